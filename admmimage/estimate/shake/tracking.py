"""Paths from tracks. The spectra cannot tell a track's sign, and may take the scene's straight lines for it, so the
critic settles both."""

import math
from functools import partial

import numpy as np

from ...compute import run_all
from .copies import Copy, Pyramid
from .local_spectra import PATCH, LocalSpectra
from .path import CameraPath
from .search import Search
from .tracks import likeliest_track
from .trial import Trial

_SOUGHT_AREA, _TRIED_AREA = 600_000, 250_000  # pixels of the whole frame
_ROLL_STEP, _MOST_ROLLS = 1.2, 17  # the first in pixels at a corner of the frame
_SHORTEST = 8  # pixels. In a large photo's whole frame, a shorter path shows no shape
# Merits. On simulated shots plainly wrong tracks had up to 0.2, and right ones from 0.4. A long one can do more harm.
_DISPROVED, _CREDIBLE = 0.3, 0.6
_FAIR_FOR_A_ROLL = 0.55  # no edges polish it afterwards, and on real photos those with less rang
_IN_ONE_PIECE = 0.7  # of the extent; a right path may lose a faint end
_LONGEST = 36, 50  # pixels that the longest shake is shrunk to: well within a patch, and all that fits
_MUCH_LONGER = 1.6  # a ratio beyond the error of a path's ends


def whole_frame(pyramid: Pyramid, path: CameraPath) -> Copy:
    """What a track is tried on."""
    return pyramid.at(min(path.scale, math.sqrt(_TRIED_AREA / math.prod(pyramid.shape))))


def likeliest_path(search: Search, free: CameraPath, finest: float, family: str | None) -> CameraPath | None:
    """`free` is the path that the edges gave, and `finest` the scale that suits it. `family` is what the user named."""
    pyramid = search.pyramid
    scale = min(math.sqrt(_SOUGHT_AREA / math.prod(pyramid.shape)), pyramid.overview.scale, finest)
    if scale < finest / 2 and free.extent * scale / free.scale < _SHORTEST:
        return None
    if not (paths := _both_signs(search, scale, may_roll=family != "shake")):
        return None
    merit, path = _best(search, paths)
    return path if merit > (_FAIR_FOR_A_ROLL if path.roll_step and not family else _DISPROVED) else None


def longer_paths(searches: list[Search], short: CameraPath) -> list[tuple[CameraPath, float]]:
    """With their gammas, one for each search. At a fine scale, a piece of a long path passes for all of it."""
    longest = 2 * searches[0].largest_reach(1)
    scales = [min(pixels / longest, searches[0].pyramid.overview.scale) for pixels in _LONGEST]
    least = _MUCH_LONGER * short.pruned(0.15).extent / short.scale

    def found(search: Search, scale: float) -> list[tuple[CameraPath, float]] | None:
        paths = _both_signs(search, scale, may_roll=False)
        if not paths or paths[0].extent / scale < least:
            return None
        track = _best(search, paths)[1]
        merit, path = _best(search, [track, search.polished(track, scale)])
        is_whole = path.unbroken_extent > max(least * scale, _IN_ONE_PIECE * path.extent)
        return [(path, search.gamma)] if merit > _CREDIBLE and is_whole else []

    first, *others = (partial(found, search, scale) for scale in scales for search in searches)
    return [] if (paths := first()) is None else [*paths, *(pair for more in run_all(others) for pair in more or ())]


def _both_signs(search: Search, scale: float, may_roll: bool) -> list[CameraPath]:
    """None if the frame is smaller than a patch."""
    copy = search.pyramid.at(scale)
    if min(copy.photo.shape) < PATCH:
        return []
    track = likeliest_track(LocalSpectra.of(copy, search.gamma), may_roll)
    step = max(_ROLL_STEP, np.ptp(track[:, 0]) / _MOST_ROLLS)
    return [CameraPath.along(sign * track / [step, 1, 1], step / math.hypot(*copy.centre), scale) for sign in (1, -1)]


def _best(search: Search, paths: list[CameraPath]) -> tuple[float, CameraPath]:
    """By the critic's merit."""
    merits = run_all([partial(_merit, search, path) for path in paths])
    return max(zip(merits, paths, strict=True), key=lambda pair: pair[0])


def _merit(search: Search, path: CameraPath) -> float:
    return Trial(whole_frame(search.pyramid, path), path, search.gamma).merit
