"""Where a clip changes its scene."""

from collections.abc import Iterable

import numpy as np

from ...compute import Array
from .views import cell_for, shrunk

_AREA = 600  # pixels
_CUT, _STEADY = 0.45, 0.85  # correlations of one frame with the next
CUT_CONTEXT = 4  # frames on either side that bear on a cut


def tiny(frame: Array) -> Array:
    cell = cell_for(frame.shape, _AREA)
    step = max(cell // 4, 1)
    return shrunk(np.array(frame[::step, ::step], np.float32, order="C"), cell // step)[0]


def cuts_among(thumbnails: Iterable[Array]) -> list[int]:
    """The frames that are unlike the one before, between two steady stretches. Each is given as `tiny` makes it."""
    greys = np.array([thumbnail.mean(axis=0).ravel() for thumbnail in thumbnails], np.float64)
    greys -= greys.mean(axis=1, keepdims=True)
    sizes, reach = np.linalg.norm(greys, axis=1), CUT_CONTEXT - 1
    with np.errstate(invalid="ignore", divide="ignore"):
        alike = np.einsum("tp,tp->t", greys[1:], greys[:-1]) / (sizes[1:] * sizes[:-1])
    return [
        time + 1
        for time in np.flatnonzero(alike < _CUT).tolist()
        if (np.delete(alike[max(time - reach, 0) : time + reach + 1], min(time, reach)) > _STEADY).all()
    ]
