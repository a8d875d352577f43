"""Whether the scene behind a blur is piecewise constant, as a phantom or a drawing is."""

import numpy as np

from ...compute import Array
from ...estimate import TVFit, busiest_crops, filled

_SIDE, _CROPS, _ITERATIONS = 128, 3, 40
_LEAST_LEVEL = 0.004  # a fit to less noise would not flatten in so few iterations
# The share of the total variation in the steepest tenth of the pixels. It was 0.43 to 0.71 on the development photos,
# about 0.5 on print, which the network restores better, and 0.9 or more on drawn shapes.
_STEEPEST, _IN_EDGES = 0.1, 0.85


def is_piecewise_constant(values: Array, kernel: Array, level: float) -> bool:
    """Nearly all that a restoration of each busy crop varies is in a few edges."""
    for crop in busiest_crops(values[len(values) // 2][None], _SIDE, _CROPS):
        fit = TVFit(kernel, filled(crop))
        fit.predict(crop, max(2 * level, _LEAST_LEVEL), _ITERATIONS)
        slopes = np.sort(np.hypot(np.diff(fit.scene[0], axis=0)[:, 1:], np.diff(fit.scene[0], axis=1)[1:]), axis=None)
        if slopes[-round(_STEEPEST * slopes.size) :].sum() < _IN_EDGES * slopes.sum():
            return False
    return True
