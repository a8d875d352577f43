"""Small lights far brighter than white. No kernel is exact enough to take their streaks away, so they are cut out of
the photo, restored by themselves, and added to the restored scene."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...compute import Array, to_light, to_stored
from ...estimate import filled
from ...operators import Frame, Operator
from ..inputs import Window
from .model import Model

_CELL = 8  # pixels
_CLIPPED = 0.95  # in light
_DARK = 0.4  # in light: surroundings brighter than this hide a lamp's rings
_FAINTEST_STREAK = 0.03  # in light, above the surroundings
_LAMP = 2.5  # times white: a dimmer highlight is better left to the network
_ITERATIONS, _ACCELERATION = 14, 1.6  # of Richardson-Lucy, and the power that each of its factors is raised to
_GHOST = 0.12  # of the brightest light nearby: what remains of a streak


def cut_out_lamps(photo: Array, model: Model) -> tuple[Array, Array | None]:
    """The photo with NaN for their streaks, and their light if there are any. Each group is restored in its window."""
    from scipy import ndimage

    gamma, reach = model.tones.gamma, max(model.kernel_shape) // 2
    if not (is_clipped := (brightest := np.fmax.reduce(photo)) > to_stored(np.array(_CLIPPED), gamma)).any():
        return photo, None
    brightest = filled(brightest[None])[0]
    # A white petal or sign has a dark background too, but unlike a lamp it fills much of its neighbourhood.
    seeds = is_clipped & (ndimage.uniform_filter(to_light(brightest, gamma), reach + 11) < _DARK)
    cut, lamps = np.zeros(seeds.shape, bool), np.zeros_like(photo)
    for window, own in _groups(seeds, 2 * reach + 6):
        near = replace(model, field=model.field and model.field.within(window), boundary="open")
        frame = near.frame((1, *own.shape))
        streaks, light = _restored(to_light(filled(photo[:, *window]), gamma), own, near.blur(frame), frame, reach)
        cut[window] |= streaks
        lamps[:, *window] += light
    return (np.where(cut, np.nan, photo), lamps) if cut.any() else (photo, None)


def _groups(seeds: Array, margin: int) -> Iterator[tuple[Window, Array]]:
    """For each group of seeds that lie near one another: a window with this margin, and the group within it."""
    from scipy import ndimage

    cells = np.zeros([-(-side // _CELL) for side in seeds.shape], bool)
    cells[tuple(np.transpose(np.argwhere(seeds) // _CELL))] = True
    labels, _ = ndimage.label(ndimage.maximum_filter(cells, 2 * -(-margin // _CELL) + 1))
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        window = tuple(
            slice(_CELL * part.start, min(_CELL * part.stop, n)) for part, n in zip(box, seeds.shape, strict=True)
        )
        height, width = seeds[window].shape
        yield window, seeds[window] & (labels[box] == label).repeat(_CELL, 0).repeat(_CELL, 1)[:height, :width]


def _restored(light: Array, seeds: Array, blur: Operator, frame: Frame, reach: int) -> tuple[Array, Array | float]:
    """Where the streaks lie, and the lamps' light. `blur` is for one channel on `frame`."""
    from scipy import ndimage

    brightness = light.max(axis=0)
    surroundings = ndimage.grey_opening(ndimage.uniform_filter(brightness, 3), reach + 11)
    is_clipped = brightness > _CLIPPED
    near = ndimage.maximum_filter(seeds, 2 * reach + 1)
    streaks = ndimage.maximum_filter(near & (brightness > 1.8 * surroundings + _FAINTEST_STREAK), 3)
    excess = (brightness - surroundings).clip(0) * streaks

    def wide(plane: Array) -> Array:
        return np.nan_to_num(frame.observed(plane[None]))

    seen, is_bound = wide(excess), wide(is_clipped.astype(np.float32)) > 0
    lamps = gathered = blur.T(seen).clip(1e-6)
    for _ in range(_ITERATIONS):
        ratio = (seen + 1e-3) / (blur(lamps).clip(0) + 1e-3)
        lamps = lamps * blur.T(np.where(is_bound, np.maximum(ratio, 1), ratio)).clip(1e-6) ** _ACCELERATION
    peaks = ndimage.maximum_filter(lamps, (1, 2 * reach + 1, 2 * reach + 1))
    lamps *= (peaks > _LAMP) & (lamps > _GHOST * np.minimum(peaks, 2 * _LAMP))
    cut = ndimage.maximum_filter(streaks & (frame.cropped(blur(lamps))[0] > _FAINTEST_STREAK), 5)
    if not cut.any():
        return cut, 0.0
    tints = np.concatenate([frame.cropped(blur.T(wide(channel * streaks)) / gathered) for channel in light])
    return cut, frame.cropped(lamps) * tints / tints.max(axis=0).clip(1e-6)
