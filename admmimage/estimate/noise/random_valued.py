"""Impulses of any value in a blurred picture, up to half of its pixels.

The blurred scene is smooth. So fit it, drop what lies far from the fit, and repeat with a falling threshold. An L1 fit
is a median, which so many impulses pull towards grey; this starts from the commonest value, which they do not move.
"""

import numpy as np

from ...compute import Array
from ..tv_fit import TVFit

# All from crops of the development photos, under 25 to 50% of impulses. Values are on [0, 1].
_TONES, _TONE_WIDTH, _REACH = np.linspace(0, 1, 26, dtype=np.float32), 0.06, 1.6
_THRESHOLDS = 0.12, 0.07, 0.04, 0.025, 0.015, 0.009, 0.006, 0.005, 0.005
_LEVEL_PER_THRESHOLD, _LEVEL_PER_NOISE, _ITERATIONS = 0.4, 0.7, 8
_WIDER_PER_SLOPE, _WIDER_AT_LAST = 13.0, 4.0  # the fit misses most at edges
_DEVIATIONS = 3.5  # of the noise: the threshold falls no lower


def random_valued_impulses(values: Array, kernel: Array) -> Array:
    """Where they are, in (channels, height, width)."""
    from scipy import ndimage

    prediction = np.stack([ndimage.median_filter(_local_mode(plane), 3) for plane in values])
    fit, threshold, floor = TVFit(kernel, prediction), _THRESHOLDS[0], 0.0
    for lower in _THRESHOLDS:
        threshold = min(threshold, max(lower, floor))
        slope = ndimage.gaussian_gradient_magnitude(prediction.mean(axis=0), 1)
        is_kept = abs(values - prediction) < threshold * (1 + _WIDER_PER_SLOPE * slope)
        level = max(_LEVEL_PER_THRESHOLD * lower, _LEVEL_PER_NOISE * floor / _DEVIATIONS)
        prediction = fit.predict(np.where(is_kept, values, np.nan), level, _ITERATIONS)
        floor = _DEVIATIONS * 1.48 * float(np.median(abs(values - prediction)[is_kept])) if is_kept.any() else 1.0
    return abs(values - prediction) > max(threshold, floor) * (1 + _WIDER_AT_LAST * slope)


def _local_mode(plane: Array) -> Array:
    """The mean of the nearby values that lie about the commonest tone there."""
    from scipy import ndimage

    most, mode, known = np.zeros_like(plane), np.full_like(plane, 0.5), np.nan_to_num(plane)
    for tone in _TONES:
        votes = np.nan_to_num(np.exp(-0.5 * (((plane - tone) / _TONE_WIDTH) ** 2).clip(max=60)))
        count, total = (ndimage.gaussian_filter(part, _REACH, truncate=2.5) for part in (votes, votes * known))
        np.divide(total, count, out=mode, where=count > most)
        np.maximum(most, count, out=most)
    return mode
