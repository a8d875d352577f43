"""Paths from tracks. The spectra cannot tell a track's sign, so the edges of a trial settle that."""

import math
from functools import partial

import numpy as np

from ...compute import Array, run_all
from .copies import Copy
from .local_spectra import PATCH, LocalSpectra
from .path import CameraPath
from .search import SEARCH_AREA, Search
from .tracks import likeliest_track
from .trial import Trial

_AREA = 600_000  # pixels
_ROLL_STEP, _MOST_ROLLS = 1.2, 17  # the first in pixels at a corner of the frame
_LONGEST = 42  # pixels that the longest shake is shrunk to, which is well within a patch
_NEARER = 2.5  # tracks are found from 8 to 50 pixels, so two scales this far apart leave no gap
_MILD_AREA, _MILD_EXTENTS = 300**2, (4, 24)  # pixels
_PERFECTING = 2  # rounds


def far_scale(search: Search) -> float:
    """From so far, the longest shake fits a patch."""
    return min(_LONGEST / (2 * search.largest_reach(1)), _whole_scale(search))


def near_scale(search: Search) -> float:
    """For the paths that are too short to show from afar."""
    return min(max(_whole_scale(search), _NEARER * far_scale(search)), search.scales[-1])


def _whole_scale(search: Search) -> float:
    return min(math.sqrt(_AREA / math.prod(search.pyramid.shape)), search.pyramid.overview.scale)


def tracked_path(search: Search, scale: float, may_roll: bool, shortest: float = 0) -> CameraPath | None:
    """None if the copy is smaller than a patch, or the path's length is below `shortest`."""
    copy = search.pyramid.at(scale, _AREA)
    if min(copy.photo.shape) < PATCH:
        return None
    is_whole = copy.photo.size > 0.9 * scale**2 * math.prod(search.pyramid.shape)
    return _signed(
        search, likeliest_track(LocalSpectra.of([copy], search.gamma), may_roll and is_whole), copy, shortest
    )


def mild_path(search: Search) -> CameraPath | None:
    """In a large photo, from patches at full size all over the frame. No smaller copy shows a few pixels of shake."""
    copies = search.pyramid.spread(1.0, _MILD_AREA, 3)
    if min(copies[0].photo.shape) < PATCH:
        return None
    return _signed(search, likeliest_track(LocalSpectra.of(copies, search.gamma), False, _MILD_EXTENTS), copies[0], 0)


def _signed(search: Search, track: Array, copy: Copy, shortest: float) -> CameraPath | None:
    scale = copy.scale
    step = max(_ROLL_STEP, np.ptp(track[:, 0]) / _MOST_ROLLS)
    paths = [CameraPath.along(sign * track / [step, 1, 1], step / copy.radius, scale) for sign in (1, -1)]
    if paths[0].length < shortest and not paths[0].roll_step:
        return None
    is_rolled = bool(paths[0].roll_step)
    tried = search.pyramid.at(search.scoring_scale(paths[0]) if is_rolled else scale, SEARCH_AREA)

    def credit(path: CameraPath) -> float:
        trial = Trial(tried, path, search.gamma)
        return trial.merit if is_rolled else trial.explained

    path = paths[np.argmax(run_all([partial(credit, path) for path in paths]))]
    return path if is_rolled else search.perfected(path, scale, _PERFECTING)
