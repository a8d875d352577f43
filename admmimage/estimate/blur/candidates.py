"""The best kernel of each family, found when it is first asked for."""

import copy
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ... import psf as kernels
from ...compute import CAMERA_GAMMA, Array, run_all, stage, to_light
from ...lazy import cached_property
from ..detail import is_oversampled
from ..shake import (
    SEARCH_AREA,
    CameraPath,
    Copy,
    Pyramid,
    Search,
    find_lamps,
    highlights,
    tracked_path,
)
from .candidate import Candidate
from .evidence import Ripples
from .round_fits import RoundFits
from .streak import best_streak, cepstral_streak, streak_like

_SPECTRUM_AREA = 300_000  # pixels
_RIPPLES_BAND = 0.02, 0.3  # cycles a pixel
_AFAR_SCALE, _AFAR_SIDE, _MOSTLY = 0.6, 380, 0.6  # at most; in pixels; and a share of the frame
_QUIET = 0.02  # noise over contrast
_PAPER = 15  # pixels: wider than a stroke in the copy that is looked at
_LETTERED, _LIGHT_INK = 1.5, 0.3  # fine marks over broad shapes, and the marks' skewness; between pages and photos
_LONG, _GROWING = 50, 9  # pixels, and rounds. They gain 0.2 dB on simulated shots
_INKING = 10  # rounds. A fit to ink goes on gaining for longer than one to edges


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
        self.given, self._finest = given, afar or _finest_scale(pyramid)
        self.gammas: tuple[float, ...] = (gamma,) if gamma else (CAMERA_GAMMA, 1.0)
        self._gamma = gamma or 1.0
        overview = pyramid.overview
        lamps = find_lamps(overview, self.gammas[0], 2 * Search(pyramid, 1).largest_reach(overview.scale))
        self._lamps = lamps and CameraPath.of(lamps.shape, overview.scale).pruned(0.08)
        self.lamp_count = lamps.count if lamps else 0
        # Streaks ring in a trial, and would be taken for sharp lines by the search.
        self.pyramid = pyramid.without(lamps.places) if lamps and lamps.glaring else pyramid
        self._spacing = spacing
        self.search = self._searching(self._gamma)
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
        return self.given or self.search.from_nothing(stage("searching for the blur"))

    @cached_property
    def copy(self) -> Copy:
        """What the search ended on."""
        return self.pyramid.at(self.search.scale_for(self._free), SEARCH_AREA)

    def support(self, path: CameraPath, gamma: float, scale: float | None = None) -> float:
        """The evidence of the photo's spectrum for the gaps in the path's, by default at the scale of `copy`."""
        scale = scale or self.copy.scale
        if (scale, gamma) not in self._ripples:
            self._ripples[scale, gamma] = Ripples(self._light(scale, gamma), _RIPPLES_BAND)
        if not math.isclose(path.scale, scale):
            path = path.framed(min(self.pyramid.at(scale, SEARCH_AREA).photo.shape) // 4, scale, spare=0)
        return self._ripples[scale, gamma].support(path.dwell.sum(axis=0))

    def _light(self, scale: float, gamma: float) -> Array:
        return to_light(self.pyramid.at(scale, _SPECTRUM_AREA).photo, gamma)[None]

    @cached_property
    def round_fits(self) -> RoundFits:
        return RoundFits(self.pyramid.at(1.0, _SPECTRUM_AREA).photo, self.gammas, self._spacing)

    @cached_property
    def gaussian(self) -> list[Candidate]:
        gamma, sigma = self.gammas[-1], self.round_fits.sigma
        psf = kernels.gaussian([sigma / step for step in self._spacing])
        return [Candidate("gaussian", CameraPath.of(psf), gamma, f"gaussian:{sigma:g}", psf)]

    @cached_property
    def disk(self) -> list[Candidate]:
        """The radius that the spectrum's slope gives, or the free-form kernel's; whichever puts the rings right."""
        free = self._free
        places = np.indices(free.dwell.shape[1:]).reshape(2, -1)
        spread = math.sqrt(2 * np.trace(np.cov(places, aweights=free.dwell.ravel(), bias=True))) / free.scale
        (_, fitted), gamma = min((fit, g) for g, fit in self.round_fits.disks.items())
        if self.given:  # the radius that `roundness` vouches for
            return [self._disk_among([self.round_fits.disk[1]], gamma)]
        return [self._disk_among([fitted, *(max(spread, 1) * np.array([0.88, 1, 1.13]))], gamma)]

    def _disk_among(self, radii: Iterable[float], gamma: float) -> Candidate:
        def support(radius: float) -> float:
            return self.support(CameraPath.of(kernels.disk(radius)), gamma)

        radius = float(f"{max(max(radii, key=support) * np.array([0.95, 1, 1.05]), key=support):.3g}")
        return Candidate("disk", CameraPath.of(psf := kernels.disk(radius)), gamma, f"disk:{radius:g}", psf)

    @cached_property
    def motion(self) -> list[Candidate]:
        scale, gamma, free = self.copy.scale, self._gamma, self._free
        longest = 2 * self.search.largest_reach(scale)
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
        if self._lamps is not None:
            paths.append(self.search.polished(self._lamps, min(scale, self.search.scale_for(self._lamps))))
        straight = self.motion[0].path
        if self.support(straight, gamma) > max(0.003, *(self.support(path, gamma) for path in paths)):
            paths.append(self.search.polished(straight, scale, 5))
        drawn = [] if self._lamps is None else [self._lamps.framed(self.search.largest_reach(self._lamps.scale))]
        return [
            *(Candidate("shake", path, gamma, source="edges") for path in paths),
            *(Candidate("shake", path, gamma, source="lamps") for path in drawn),
        ]

    @cached_property
    def ink(self) -> int:
        """−1 for dark print, 1 for light print, and 0 for any other picture."""
        from scipy import ndimage

        for scale in self.search.scales[1:3] or self.search.scales:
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
        return [
            *(Candidate("shake", path, self._gamma, source="ink") for path in paths),
            self._disk_among(radii, self.gammas[0]),
        ]

    def tracked(self, family: str | None, scale: float, shortest: float = 0) -> list[Candidate]:
        """A smooth path from the spectra of patches. This finds rolls, and paths that the search pulls together."""
        gamma = self.gammas[0]
        if not (path := tracked_path(self._searching(gamma), scale, family != "shake", shortest)):
            return []
        return [
            Candidate("turning", path, gamma)
            if path.roll_step
            else Candidate("shake", path, gamma, source="likelihood")
        ]

    def finished(self, candidate: Candidate) -> list[Candidate]:
        """Under each gamma. A path that was fitted to the scene is fitted again, and in print to its ink too."""
        if candidate.source in ("", "lamps"):
            return [replace(candidate, gamma=gamma) for gamma in self.gammas]
        path, scale, likeliest = candidate.path, self.search.scale_for(candidate.path), self.gammas[0]
        coarser = min(self.search.scale_to_judge(path), scale)

        def perfected(gamma: float) -> Candidate:
            return Candidate("shake", self._searching(gamma).perfected(path, scale), gamma, source="likelihood")

        def polished(gamma: float = likeliest) -> Candidate:
            """Where the critic can see through it. The edges of a longer path would pull it together."""
            search = self._searching(gamma)
            fitted = search.polished(path, coarser)
            if coarser == scale:
                return Candidate("shake", fitted, gamma, source="edges")
            return Candidate("shake", search.perfected(fitted, scale, 1), gamma, source="likelihood")

        def inked() -> Candidate:
            fitted = self._searching(likeliest, self.ink).polished(path, scale, _INKING)
            return Candidate("shake", fitted, likeliest, source="ink")

        if coarser == scale < 1 and self.pyramid.overview.scale < 1:  # in a shrunk copy, edges do as well, and sooner
            return run_all([*(partial(polished, gamma) for gamma in self.gammas), *[inked] * abs(self.ink)])
        return run_all([*(partial(perfected, gamma) for gamma in self.gammas), inked if self.ink else polished])

    def grown(self, candidate: Candidate) -> Candidate:
        """A long path goes on gaining from its likelihood, by a pixel at each end in each round."""
        if candidate.source not in ("likelihood", "cartoons") or candidate.path.length < _LONG:
            return candidate
        search = self._searching(candidate.gamma)
        return replace(candidate, path=search.perfected(candidate.path, search.scale_for(candidate.path), _GROWING))

    def completed(self, candidate: Candidate) -> list[Candidate]:
        """With its faint ends, if the photo is clean and its values are light."""
        if not candidate.source or candidate.gamma != 1 or self.copy.noise > _QUIET * self.copy.photo.std():
            return []
        return [Candidate("shake", self._searching(1).completed(candidate.path), 1.0, source="cartoons")]
