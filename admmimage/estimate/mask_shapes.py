"""What a mask's shape, and the picture along its edge, say about it. Masks here are boolean planes."""

import numpy as np

from ..compute import Array

_CLUSTERED = 0.15  # lines one pixel wide give 0.25, and independent pixels 0
_FEWEST_STEPS = 40
_STANDS_OUT, _FAINTEST_RIM, _LEAST_RIM = 0.1, 0.02, 0.05  # of white, twice; and as a share of the damage's contrast


def is_clustered(marks: Array) -> bool:
    """Whether marked pixels make strokes and spots, and are not scattered: how much likelier is a neighbour's mark?"""
    if not (count := np.count_nonzero(marks)):
        return False
    pairs = marks[1:] & marks[:-1], marks[:, 1:] & marks[:, :-1], marks[1:, 1:] & marks[:-1, :-1]
    together = sum(map(np.count_nonzero, (*pairs, marks[1:, :-1] & marks[:-1, 1:]))) / (4 * count)
    return bool(together - count / marks.size > _CLUSTERED * (1 - count / marks.size))


def leaves_rim(holes: Array, plane: Array, span: float) -> bool:
    """Whether the pixels just outside are still tinged with what is inside, compared with those two steps further."""
    inside, rim = [], []
    for marks, values in (holes, plane), (holes.T, plane.T):
        for way in 1, -1:
            m, v = marks[::way], values[::way]
            rows, columns = np.nonzero(m[:-3] & ~m[1:-2])
            is_clear = ~m[rows + 2, columns] & ~m[rows + 3, columns]
            within, near, far = (v[rows + step, columns][is_clear] / span for step in (0, 1, 3))
            inside.append(within - far)
            rim.append(near - far)
    contrasts, rims = np.concatenate(inside), np.concatenate(rim)
    is_known = np.isfinite(contrasts + rims)
    if np.count_nonzero(is_known) < _FEWEST_STEPS or abs(contrast := np.median(contrasts[is_known])) < _STANDS_OUT:
        return False
    return bool(np.median(rims[is_known]) * np.sign(contrast) > max(_FAINTEST_RIM, _LEAST_RIM * abs(contrast)))
