"""Small lights far brighter than white. No kernel is exact enough to take their streaks away, so they are cut out of
the photo, restored by themselves, and added to the restored scene."""

import numpy as np

from ...compute import Array, to_light
from ...estimate import filled
from ...operators import Frame, Operator

_CLIPPED = 0.95  # in light
_DARK = 0.4  # in light: surroundings brighter than this hide a lamp's rings
_FAINTEST_STREAK = 0.03  # in light, above the surroundings
_LAMP = 2.5  # times white: a dimmer highlight is better left to the network
_ITERATIONS, _HASTE = 14, 1.6  # of Richardson-Lucy, and the power that each of its factors is raised to
_GHOST = 0.12  # of the brightest light nearby: what remains of a streak


def cut_out_lamps(photo: Array, blur: Operator, frame: Frame, gamma: float, reach: int) -> tuple[Array, Array | None]:
    """The photo with NaN for their streaks, and their light if there are any. `blur` is for one channel on `frame`."""
    from scipy import ndimage

    light = to_light(filled(photo), gamma)
    brightness = light.max(axis=0)
    surroundings = ndimage.grey_opening(ndimage.uniform_filter(brightness, 3), reach + 11)
    is_clipped = brightness > _CLIPPED
    # A white petal or sign has a dark background too, but unlike a lamp it fills much of its neighbourhood.
    if not (seeds := is_clipped & (ndimage.uniform_filter(brightness, reach + 11) < _DARK)).any():
        return photo, None
    near = ndimage.maximum_filter(seeds, 2 * reach + 1)
    streaks = ndimage.maximum_filter(near & (brightness > 1.8 * surroundings + _FAINTEST_STREAK), 3)
    excess = (brightness - surroundings).clip(0) * streaks

    def wide(plane: Array) -> Array:
        return np.nan_to_num(frame.observed(plane[None]))

    seen, is_bound = wide(excess), wide(is_clipped.astype(np.float32)) > 0
    lamps = gathered = blur.T(seen).clip(1e-6)
    for _ in range(_ITERATIONS):
        ratio = (seen + 1e-3) / (blur(lamps).clip(0) + 1e-3)
        lamps = lamps * blur.T(np.where(is_bound, np.maximum(ratio, 1), ratio)).clip(1e-6) ** _HASTE
    peaks = ndimage.maximum_filter(lamps, (1, 2 * reach + 1, 2 * reach + 1))
    lamps *= (peaks > _LAMP) & (lamps > _GHOST * np.minimum(peaks, 2 * _LAMP))
    cut = ndimage.maximum_filter(streaks & (frame.cropped(blur(lamps))[0] > _FAINTEST_STREAK), 5)
    if not cut.any():
        return photo, None
    tints = np.concatenate([frame.cropped(blur.T(wide(channel * streaks)) / gathered) for channel in light])
    return np.where(cut, np.nan, photo), frame.cropped(lamps) * tints / tints.max(axis=0).clip(1e-6)
