"""The best kernel of each family, found when it is first asked for."""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ... import psf as kernels
from ...compute import CAMERA_GAMMA, Array, run_all, stage, to_light
from ...lazy import cached_property
from ..detail import is_oversampled
from ..shake import (
    POLISHING,
    SEARCH_AREA,
    CameraPath,
    Copy,
    Pyramid,
    Search,
    Trial,
    find_lamps,
    highlights,
    likeliest_path,
    longer_paths,
)
from .estimate import BlurEstimate
from .evidence import Ripples
from .sharpness import sharpness
from .spectrum import RadialSpectrum
from .streak import best_streak, cepstral_streak, streak_like

_SPECTRUM_AREA = 300_000  # pixels
_RIPPLES_BAND = 0.02, 0.3  # cycles a pixel
_AFAR_SCALE, _AFAR_SIDE, _MOSTLY = 0.6, 380, 0.6  # at most; in pixels; and a share of the frame
_QUIET = 0.02  # noise over contrast
_SLIGHTEST, _SOFT = 2.2, 1.85  # a smaller radius, or twice a smaller σ, is a lens's own; and see `sharpness`
_PAPER = 15  # pixels: wider than a stroke in the copy that is looked at
_LETTERED, _LIGHT_INK = 1.5, 0.3  # fine marks over broad shapes, and the marks' skewness; between pages and photos
_INKING = 10  # rounds. A fit to ink goes on gaining for longer than one to edges
_SOUND = 0.5  # a merit: the trial is nearer to the scene than the photo is
_NODE_DRIFT, _NODE_SPACING = 1.0, (112, 512)  # pixels that a roll moves a kernel from node to node; and their limits


@dataclass(frozen=True, eq=False)
class Candidate:
    """A `form` is the string of a kernel that has one, and `psf` that kernel at full size."""

    family: str
    path: CameraPath
    gamma: float
    form: str = ""
    psf: Array | None = None
    is_drawn: bool = False  # by lamps


def _finest_scale(pyramid: Pyramid) -> float:
    """Where a large photo's pixels are finer than its lens draws, no edge is sharp enough to search by."""
    is_large = pyramid.overview.scale < 1
    return 0.5 if is_large and is_oversampled(pyramid.at(1.0, _SPECTRUM_AREA).photo[None]) else 1.0


class Candidates:
    def __init__(
        self,
        pyramid: Pyramid,
        gamma: float | None,
        spacing: tuple[float, ...],
        given: CameraPath | None = None,
        afar: float | None = None,
    ) -> None:
        """With no `gamma`, both that of cameras and none are tried. A `given` path takes the place of the search.

        `afar` is the finest scale of a second look."""
        self.given, self._is_afar, self._finest = given, bool(afar), afar or _finest_scale(pyramid)
        self.gammas: tuple[float, ...] = (gamma,) if gamma else (CAMERA_GAMMA, 1.0)
        self._gamma = gamma or 1.0
        overview = pyramid.overview
        lamps = find_lamps(overview, self.gammas[0], 2 * Search(pyramid, 1).largest_reach(overview.scale))
        self._lamps = lamps and CameraPath.of(lamps.shape, overview.scale).pruned(0.08)
        self.lamp_count = lamps.count if lamps else 0
        # Streaks ring in a trial, and would be taken for sharp lines by the search.
        self.pyramid, self._spacing = pyramid.without(lamps.places) if lamps else pyramid, spacing
        self._search = self._searching(self._gamma)
        self._ripples: dict[tuple[float, float], Ripples] = {}

    def _searching(self, gamma: float, ink: int = 0) -> Search:
        return Search(self.pyramid, gamma, ink, self._finest)

    def from_afar(self) -> "Candidates":
        """Those of a smaller copy without its highlights. Fine grain and glints can pull a path together to a dot."""
        places = highlights(self.pyramid.overview)
        pyramid = self.pyramid.without(places) if places.mean() < _MOSTLY else self.pyramid
        finest = min(_AFAR_SCALE, _AFAR_SIDE / min(pyramid.shape), pyramid.overview.scale)
        return Candidates(pyramid, self.gammas[0] if len(self.gammas) == 1 else None, self._spacing, afar=finest)

    def at_a_glance(self) -> "Candidates":
        """The same without the search for shake, which only the round kernels can do without."""
        path, glance = self.gaussian[0].path, copy.copy(self)
        glance.given = path
        return glance

    def of(self, family: str) -> list[Candidate]:
        return getattr(self, family)

    @cached_property
    def _free(self) -> CameraPath:
        """The path that the other candidates start from."""
        return self.given or self._search.from_nothing(stage("searching for the blur"))

    @cached_property
    def copy(self) -> Copy:
        """What all but the rolls are compared on."""
        own = self.pyramid.at(self._search.scale_for(self._free), SEARCH_AREA)
        if self._lamps is None or (scale := self._search.scale_for(self._lamps)) >= own.scale:
            return own
        # Bright things pass for long streaks. At their scale a shorter path, though right, would not show.
        is_hidden = scale < own.scale / 2 and Trial(own, self._free, self._gamma).merit > _SOUND
        return own if is_hidden else self.pyramid.at(scale, SEARCH_AREA)

    def support(self, path: CameraPath, gamma: float) -> float:
        """The evidence of the photo's spectrum for the gaps in the path's, at the scale of `copy`."""
        scale = self.copy.scale
        if (scale, gamma) not in self._ripples:
            self._ripples[scale, gamma] = Ripples(self._light(scale, gamma), _RIPPLES_BAND)
        if not math.isclose(path.scale, scale):
            path = path.framed(min(self.copy.photo.shape) // 4, scale, spare=0)
        return self._ripples[scale, gamma].support(path.dwell.sum(axis=0))

    def _light(self, scale: float, gamma: float) -> Array:
        return to_light(self.pyramid.at(scale, _SPECTRUM_AREA).photo, gamma)[None]

    @cached_property
    def _spectra(self) -> dict[float, RadialSpectrum]:
        return {gamma: RadialSpectrum(self._light(1.0, gamma), self._spacing) for gamma in self.gammas}

    @cached_property
    def _side(self) -> int:
        return min(self.pyramid.at(1.0, _SPECTRUM_AREA).photo.shape)

    @cached_property
    def _gaussian_fit(self) -> tuple[float, float]:
        return self._spectra[self.gammas[-1]].best_gaussian(self._side / 20)

    @cached_property
    def _disk_fits(self) -> dict[float, tuple[float, float]]:
        return {gamma: spectrum.best_disk(self._side / 10) for gamma, spectrum in self._spectra.items()}

    @cached_property
    def roundness(self) -> tuple[str, float]:
        """The round family that fits a soft photo's spectrum, and how many times better than any path; else 0."""
        spectrum = self._spectra[self.gammas[-1]]
        (as_gaussian, sigma), (as_disk, radius) = self._gaussian_fit, self._disk_fits[self.gammas[-1]]
        family, size = ("gaussian", 2 * sigma) if as_gaussian < as_disk else ("disk", radius)
        if not _SLIGHTEST < size < self._side / 15 or sharpness(self._light(1.0, 1.0)) > _SOFT:
            return family, 0.0
        return family, spectrum.best_path(self._side / 4)[0] / min(as_gaussian, as_disk)

    @cached_property
    def gaussian(self) -> list[Candidate]:
        gamma = self.gammas[-1]  # lenses do not make this blur; programs do, to the stored values
        _, sigma = self._gaussian_fit
        psf = kernels.gaussian([sigma / step for step in self._spacing])
        return [Candidate("gaussian", CameraPath.of(psf), gamma, f"gaussian:{sigma:g}", psf)]

    @cached_property
    def disk(self) -> list[Candidate]:
        """The radius that the spectrum's slope gives, or the free-form kernel's; whichever puts the rings right."""
        free = self._free
        places = np.indices(free.dwell.shape[1:]).reshape(2, -1)
        spread = math.sqrt(2 * np.trace(np.cov(places, aweights=free.dwell.ravel(), bias=True))) / free.scale
        (_, fitted), gamma = min((fit, g) for g, fit in self._disk_fits.items())
        if self.given:  # the radius that `roundness` vouches for
            return [self._disk_among([self._disk_fits[self.gammas[-1]][1]], gamma)]
        return [self._disk_among([fitted, *(max(spread, 1) * np.array([0.88, 1, 1.13]))], gamma)]

    def _disk_among(self, radii: Iterable[float], gamma: float) -> Candidate:
        def support(radius: float) -> float:
            return self.support(CameraPath.of(kernels.disk(radius)), gamma)

        radius = float(f"{max(max(radii, key=support) * np.array([0.95, 1, 1.05]), key=support):.3g}")
        return Candidate("disk", CameraPath.of(psf := kernels.disk(radius)), gamma, f"disk:{radius:g}", psf)

    @cached_property
    def motion(self) -> list[Candidate]:
        scale, gamma, free = self.copy.scale, self._gamma, self._free
        longest = 2 * self._search.largest_reach(scale)
        length, angle = streak_like(free.dwell[0])
        starts = (
            cepstral_streak(self._light(scale, gamma), min(longest, min(self.copy.photo.shape) // 3)),
            (length * scale / free.scale, angle),
        )

        def support(kernel: Array) -> float:
            return self.support(CameraPath.of(kernel, scale), gamma)

        length, angle = best_streak(max(starts, key=lambda start: support(kernels.motion(*start))), support)
        length = round(length / scale, 1)
        psf = kernels.motion(length, angle)
        return [Candidate("motion", CameraPath.of(psf), gamma, f"motion:{length:g},{angle:g}", psf)]

    @cached_property
    def shake(self) -> list[Candidate]:
        """Found from nothing; and from the lamps' streaks, or from a straight one, where those explain more."""
        paths, gamma, scale = [self._free], self._gamma, self.copy.scale
        if self._is_afar:
            paths.append(self._search.from_cartoons())
        if self._lamps is not None:
            paths.append(self._search.polished(self._lamps, scale))
        straight = self.motion[0].path
        if self.support(straight, gamma) > max(0.003, *(self.support(path, gamma) for path in paths)):
            paths.append(self._search.polished(straight, scale, 5))
        drawn = [] if self._lamps is None else [self._lamps.framed(self._search.largest_reach(self._lamps.scale))]
        return [
            *(Candidate("shake", path, gamma) for path in paths),
            *(Candidate("shake", path, gamma, is_drawn=True) for path in drawn),
        ]

    @cached_property
    def ink(self) -> int:
        """−1 for dark print, 1 for light print, and 0 for any other picture."""
        from scipy import ndimage

        for scale in self._search.scales[1:3] or self._search.scales:
            photo = self.pyramid.at(scale, SEARCH_AREA / 4).photo
            paper, light = (ndimage.uniform_filter(photo, side) for side in (_PAPER, 3 * _PAPER))
            marks = photo - paper
            if np.mean(abs(marks)) > _LETTERED * np.mean(abs(paper - light)):
                return 1 if np.mean(marks**3) > _LIGHT_INK * marks.std() ** 3 else -1
        return 0

    @cached_property
    def lettered(self) -> list[Candidate]:
        """For print, which shows no edges at the coarse scales: shake from its ink, and a disk from its rings alone."""
        if not self.ink:
            return []
        search = self._searching(self._gamma, self.ink)
        paths = run_all(
            [partial(search.from_nothing), partial(search.polished, self.motion[0].path, self.copy.scale, 4)]
        )
        radii = np.geomspace(1.5, min(self.copy.photo.shape) / 25, 20) / self.copy.scale
        return [*(Candidate("shake", path, self._gamma) for path in paths), self._disk_among(radii, self.gammas[0])]

    def finished(self, candidate: Candidate) -> list[Candidate]:
        """Under each gamma. A path that was fitted to the scene is fitted again, and in print to its ink too."""
        if candidate.form or candidate.is_drawn or candidate.path.roll_step:
            return [replace(candidate, gamma=gamma) for gamma in self.gammas]
        scale = self._search.scale_for(candidate.path)
        fits = [(gamma, 0, POLISHING) for gamma in self.gammas] + [(self.gammas[0], self.ink, _INKING)] * abs(self.ink)
        paths = run_all([partial(self._searching(g, ink).polished, candidate.path, scale, n) for g, ink, n in fits])
        return [Candidate("shake", path, gamma) for path, (gamma, _, _) in zip(paths, fits, strict=True)]

    @property
    def is_quiet(self) -> bool:
        return self.copy.noise < _QUIET * float(self.copy.photo.std())

    def completed(self, candidate: Candidate) -> list[Candidate]:
        """From it, and afresh, with the faint ends that only a clean photo in linear light shows."""
        paths = run_all([partial(self._search.from_cartoons, start) for start in (candidate.path, None)])
        return [Candidate("shake", path, candidate.gamma) for path in paths]

    def tracked(self, family: str | None) -> Candidate | None:
        """A smooth path from the spectra of patches. This finds rolls, and paths that the search pulls together."""
        path = likeliest_path(self._searching(self.gammas[0]), self._free, self.copy.scale, family)
        return Candidate("turning" if path.roll_step else "shake", path, self.gammas[0]) if path else None

    def longer_than(self, short: CameraPath) -> list[Candidate]:
        """Much longer paths, which show only from afar."""
        searches = [self._searching(gamma) for gamma in self.gammas]
        return [Candidate("shake", path, gamma) for path, gamma in longer_paths(searches, short)]

    def estimate(self, candidate: Candidate, confidence: float) -> BlurEstimate:
        """At the photo's full size."""
        if candidate.psf is not None:
            return BlurEstimate(candidate.psf, candidate.family, confidence, candidate.form, candidate.gamma)
        shape = self.pyramid.shape
        path = candidate.path.framed(max(shape), 1.0, spare=0)
        psf = path.dwell.sum(axis=0).astype(np.float64)
        height, width = np.ptp(np.argwhere(psf > 0), axis=0) + 1
        words, field = f"camera shake of {width}×{height} pixels", None
        if len(path.dwell) > 1:
            roll = math.sqrt(12) * path.roll_spread  # the sweep of an even roll with this spread
            words += f" with a roll of {math.degrees(roll):.1f}°"
            closest = max(_NODE_SPACING[0], 2 * max(psf.shape))  # patches overlap by a kernel, which costs time
            drift = _NODE_DRIFT / candidate.path.scale
            spacing = max(min(drift / (path.roll_spread + 1e-9), _NODE_SPACING[1]), closest)
            nodes = [np.linspace(-1, 1, 2 * max(round(side / spacing / 2), 1) + 1) * (side - 1) / 2 for side in shape]
            field = path.kernels(np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, 2))
            field = field * (field > 0.02 * field.max(axis=(1, 2), keepdims=True))
            field = (field / field.sum(axis=(1, 2), keepdims=True)).reshape(*map(len, nodes), *field.shape[1:])
        family = "shake" if field is None else "turning"
        return BlurEstimate(psf / psf.sum(), family, confidence, words, candidate.gamma, field)
