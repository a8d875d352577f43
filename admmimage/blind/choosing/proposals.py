"""The candidates that each source proposes for a photo's blur."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ... import psf as kernels
from ...compute import CAMERA_GAMMA, run_all, stage, to_light
from ...estimate import is_oversampled
from ...lazy import cached_property
from ..paths import (
    SEARCH_AREA,
    CameraPath,
    Pyramid,
    Search,
    far_scale,
    find_lamps,
    mild_path,
    near_scale,
    refined_by_place,
    tracked_path,
)
from ..spectra import Ripples, SoftFocus
from .candidate import Candidate

_SPECTRUM_AREA, _RIPPLES_BAND = 300_000, (0.02, 0.3)  # pixels; and cycles a pixel
# Chosen on simulated shots.
_RADII, _RADIUS_STEP = (1.6, 1 / 25), 1.08  # in pixels of a copy, and as a share of its side
_QUIET = 0.02  # noise over contrast
_PAPER = 15  # pixels: wider than a stroke in the copy that is looked at
_LETTERED, _LIGHT_INK = 1.5, 0.3  # fine marks over broad shapes, and the marks' skewness; between pages and photos
_INKING = 10  # rounds. A fit to ink goes on gaining for longer than one to edges
_LONG, _GROWING = 50, 9  # pixels, and rounds
_SEEN_FROM_AFAR, _SMALL = 30, 300  # pixels: of a path in the nearer copy; and of a photo with no room for one


class Proposals:
    def __init__(self, pyramid: Pyramid, gamma: float | None, spacing: tuple[float, ...] = (1, 1)) -> None:
        """With no `gamma`, both that of cameras and none are tried."""
        self.gammas: tuple[float, ...] = (gamma,) if gamma else (CAMERA_GAMMA, 1.0)
        overview, self._gamma = pyramid.overview, gamma or 1.0
        # Where a large photo's pixels are finer than its lens draws, no edge is sharp enough to search by.
        self._finest = 0.5 if overview.scale < 1 and is_oversampled(pyramid.at(1.0, _SPECTRUM_AREA).photo[None]) else 1
        self.lamps = find_lamps(overview, self.gammas[0], 2 * Search(pyramid, 1).largest_reach(overview.scale))
        # Streaks ring in a trial, and would be taken for sharp lines by the search.
        self.pyramid = pyramid.without(self.lamps.places) if self.lamps and self.lamps.glaring else pyramid
        self.search = self.searching(self._gamma)
        self.soft_focus = SoftFocus(pyramid.at(1.0, _SPECTRUM_AREA).photo, self._gamma, spacing)
        self._ripples: dict[tuple[float, float], Ripples] = {}

    def searching(self, gamma: float, ink: int = 0) -> Search:
        return Search(self.pyramid, gamma, ink, self._finest)

    def support(self, path: CameraPath, gamma: float, scale: float) -> float:
        """The evidence of the photo's spectrum for the gaps in the path's."""
        if (scale, gamma) not in self._ripples:
            light = to_light(self.pyramid.at(scale, _SPECTRUM_AREA).photo, gamma)
            self._ripples[scale, gamma] = Ripples(light[None], _RIPPLES_BAND)
        if not math.isclose(path.scale, scale):
            path = path.framed(min(self.pyramid.at(scale, SEARCH_AREA).photo.shape) // 4, scale, spare=0)
        return self._ripples[scale, gamma].support(path.dwell.sum(axis=0))

    @cached_property
    def free(self) -> Candidate:
        """A path of any shape, from the edges."""
        return Candidate(
            "shake", self.search.from_nothing(stage("searching for the blur")), self._gamma, source="edges"
        )

    def like_free(self, family: str, within: float) -> list[Candidate]:
        """The "disk" or "motion" with the second moments of the free path, if it is `within` that distance of it."""
        path = self.free.path
        variances, axes = path.moments
        length, angle = math.sqrt(12 * (variances[1] - variances[0]) + 1), math.atan2(-axes[0, 1], axes[1, 1])
        numbers = (
            [max(math.sqrt(2 * variances.sum()), 1)] if family == "disk" else [max(length, 2), math.degrees(angle)]
        )
        is_like = path.distance(CameraPath.of(getattr(kernels, family)(*numbers))) < within
        gammas = self.gammas if family == "disk" else [self._gamma]
        return [self._formula(family, numbers, path.scale, gamma) for gamma in gammas] if is_like else []

    def _formula(self, family: str, numbers: list[float], scale: float, gamma: float) -> Candidate:
        """From these numbers, by ever smaller moves, to where the gaps in its spectrum best match the photo's."""
        make = getattr(kernels, family)

        def supported(numbers: list[float]) -> tuple[float, list[float]]:
            return self.support(CameraPath.of(make(*numbers), scale), gamma, scale), numbers

        best = supported(numbers)
        for share in (0.08, 0.04, 0.02):
            for move in np.diag([share * numbers[0], math.degrees(share / 2)][: len(numbers)]):
                best = max(best, *(supported((best[1] + sign * move).tolist()) for sign in (-1, 1)))
        numbers = [float(f"{best[1][0] / scale:.3g}"), *(round(angle % 180, 1) for angle in best[1][1:])]
        form = f"{family}:" + ",".join(f"{number:g}" for number in numbers)
        return Candidate(family, CameraPath.of(psf := make(*numbers)), gamma, form, psf)

    def from_rings(self) -> list[Candidate]:
        """The disk whose rings the spectrum shows best."""
        scale = self.search.scale_for(self.free.path)
        largest = max(_RADII[1] * min(self.pyramid.at(scale, _SPECTRUM_AREA).photo.shape), 2 * _RADII[0])
        radii = np.exp(np.arange(math.log(_RADII[0]), math.log(largest), math.log(_RADIUS_STEP))).tolist()
        radius = max(radii, key=lambda r: self.support(CameraPath.of(kernels.disk(r), scale), self.gammas[0], scale))
        return [self._formula("disk", [radius], scale, self.gammas[0])]

    def from_slope(self) -> list[Candidate]:
        """A Gaussian, if the spectrum falls as under one."""
        if not self.soft_focus.is_possible:
            return []
        found = self.soft_focus.estimate()
        return [Candidate("gaussian", CameraPath.of(found.psf), self._gamma, found.description, found.psf)]

    def from_lamps(self) -> list[Candidate]:
        """As their streaks draw it, and fitted from there."""
        if not self.lamps:
            return []
        drawn = CameraPath.of(self.lamps.shape, self.pyramid.overview.scale).pruned(0.08)
        return [
            Candidate("shake", self.search.polished(drawn, self.search.scale_for(drawn)), self._gamma, source="edges"),
            Candidate("shake", drawn.framed(self.search.largest_reach(drawn.scale)), self._gamma, source="lamps"),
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

    def from_ink(self) -> list[Candidate]:
        """For print, which shows no edges at the coarse scales."""
        if not self.ink:
            return []
        return [Candidate("shake", self.searching(self._gamma, self.ink).from_nothing(), self._gamma, source="ink")]

    def from_track(self, may_roll: bool, is_far: bool = False) -> list[Candidate]:
        """A smooth path from the spectra of patches, which show rolls, and paths that edges pull together. One that
        `is_far` is sought in a copy so small that the longest shake fits a patch."""
        search, far, near = self.searching(self.gammas[0]), far_scale(self.search), near_scale(self.search)
        if is_far:
            has_room = far < near and min(self.pyramid.shape) > _SMALL
            return self._tracked(tracked_path(search, far, may_roll, _SEEN_FROM_AFAR / near) if has_room else None)
        return self._tracked(tracked_path(search, near, may_roll))

    def from_mild_track(self) -> list[Candidate]:
        return self._tracked(mild_path(self.searching(self.gammas[0])))

    def _tracked(self, path: CameraPath | None) -> list[Candidate]:
        if path is None:
            return []
        if path.roll_step:
            return [Candidate("turning", path, self.gammas[0])]
        return [Candidate("shake", path, self.gammas[0], source="likelihood")]

    def by_place(self, candidate: Candidate) -> Candidate:
        if candidate.source not in ("edges", "likelihood"):
            return candidate
        path, field = refined_by_place(self.searching(candidate.gamma), candidate.path, candidate.source != "edges")
        return candidate if path is candidate.path else replace(candidate, path=path, field=field)

    def finished(self, candidate: Candidate, gammas: tuple[float, ...] = ()) -> list[Candidate]:
        """Under each gamma, or these. A path that was fitted to the scene is fitted again, in print to its ink too."""
        if candidate.family == "gaussian":  # it has no gaps to show a gamma
            return []
        if candidate.source in ("", "lamps"):
            return [replace(candidate, gamma=gamma) for gamma in self.gammas]
        path, scale = candidate.path, self.search.scale_for(candidate.path)

        def by_likelihood(gamma: float) -> Candidate:
            return Candidate("shake", self.searching(gamma).perfected(path, scale), gamma, source="likelihood")

        def by_edges(gamma: float) -> Candidate:
            return Candidate("shake", self.searching(gamma).polished(path, scale), gamma, source="edges")

        def by_ink() -> Candidate:
            fitted = self.searching(self.gammas[0], self.ink).polished(path, scale, _INKING)
            return Candidate("shake", fitted, self.gammas[0], source="ink")

        # In the reduced copy of a large photo, edges do as well, and sooner.
        is_reduced = scale < 1 and self.pyramid.overview.scale < 1 and self.search.scoring_scale(path) >= scale
        fits = (partial(by_edges if is_reduced else by_likelihood, gamma) for gamma in gammas or self.gammas)
        return run_all([*fits, *[by_ink] * bool(self.ink and not gammas)])

    def turned(self, candidate: Candidate) -> list[Candidate]:
        """By half a turn, which leaves its power spectrum as it is. A fit to fine texture may end in either."""
        if not candidate.source:
            return []
        return [replace(candidate, path=replace(candidate.path, dwell=candidate.path.dwell[:, ::-1, ::-1].copy()))]

    def completed(self, candidate: Candidate) -> list[Candidate]:
        """With its faint ends, if the photo is clean and its values are light."""
        copy = self.pyramid.at(candidate.path.scale, SEARCH_AREA)
        if not candidate.source or candidate.gamma != 1 or copy.noise > _QUIET * copy.photo.std():
            return []
        return [Candidate("shake", self.searching(1).completed(candidate.path), 1.0, source="cartoons")]

    def grown(self, candidate: Candidate) -> Candidate:
        """A path in print, or a long one, goes on gaining, by a pixel at each end in each round."""
        if candidate.source == "ink":
            search = self.searching(self.gammas[0], self.ink)
            longer = search.polished(candidate.path, search.scale_for(candidate.path), _INKING)
            return replace(candidate, path=longer, gamma=search.gamma)
        if candidate.source not in ("likelihood", "cartoons") or candidate.path.length < _LONG:
            return candidate
        search = self.searching(candidate.gamma)
        return replace(candidate, path=search.perfected(candidate.path, search.scale_for(candidate.path), _GROWING))
