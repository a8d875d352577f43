"""Which pixels differ from the scene, by more than they usually do, and are no shadow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...compute import Array, run_all
from ...compute.compiled import block_means, repeated, smooth
from ...estimate.motion import cell_for, inverse, rescaled_view, warped
from .frame_passes import compare_frames
from .frames import evenly_spread
from .scene import Scene

# These did best on eleven labelled clips, and change the result little within a factor of 1.5.
_DEVIATIONS, _USUAL_MULTIPLE = 3, 2.1  # of a pixel's own deviation, and of the typical pixel's
_FAINTEST, _CONTRAST_SHARE = 0.035, 0.25  # of the span, and of the contrast of what moves
_SHADES = 0.4, 1.15  # the ratios of brightness that a shadow or a reflection gives
_TINT, _TINT_IN_THE_DARK, _EVENNESS = 0.04, 0.012, 0.07  # of the brightness; of the span; and the ratio's spread
_VOTING_PASSES, _CLOSING_PASSES = 2, 2
_MASK_AREA = 120_000  # pixels: a larger frame is compared at every second or third pixel
_MEASURED_FRAMES = 24
_LIFT = 0.04  # of the span: keeps ratios finite in the dark


def compared(frame: Array, background: Array, span: float) -> Array:
    """The distance, the ratio of brightness, and the distance in hue; at the mask's size."""
    step = cell_for(frame.shape, _MASK_AREA)
    out = np.empty((3, -(-frame.shape[0] // step), -(-frame.shape[1] // step)), np.float32)
    compare_frames(frame, background, step, _LIFT * span, out)
    return out


@dataclass(frozen=True, eq=False)
class Thresholds:
    """For each pixel of the scene's picture, at the mask's size. None is below the `least`."""

    by_pixel: Array
    least: float

    @classmethod
    def chosen(cls, scene: Scene, frames: Sequence[Array]) -> "Thresholds":
        """Well above a pixel's own deviation while it is clear, and a fair share of the contrast of what moves."""
        shape, span = frames[0].shape, scene.levels.span
        step, cell = cell_for(shape, _MASK_AREA), cell_for(shape)
        sides = tuple(-(-side // step) for side in scene.picture.shape[:2])

        def distance(time: int) -> Array:
            frame = scene.levels.working(frames[time])
            own = compared(frame, scene.at(time, frame), span)[0]
            return warped(own[..., None], rescaled_view(scene.views[time], step), sides)[..., 0]

        some = evenly_spread(len(scene.times), _MEASURED_FRAMES)
        distances = np.nan_to_num(run_all([partial(distance, time) for time in scene.times[some]]))
        rows, columns = (np.arange(0, side, step) // cell for side in scene.picture.shape[:2])
        clear = (smooth(smooth(scene.clear[some].astype(np.float32))) > 0.6)[:, rows][:, :, columns]
        sums = smooth(smooth(np.array([(distances**2 * clear).sum(axis=0), clear.sum(axis=0)], np.float32)))
        deviation = np.sqrt(sums[0] / (sums[1] + 0.01))
        floor = max(_USUAL_MULTIPLE * float(np.median(deviation[::3, ::3])), _FAINTEST * span)
        moving = distances[:, ::3, ::3][(distances[:, ::3, ::3] > 2 * floor) & ~clear[:, ::3, ::3]]
        least = max(floor, _CONTRAST_SHARE * float(np.median(moving))) if moving.size > 1e-4 * distances.size else floor
        return cls(np.maximum(_DEVIATIONS * deviation, least), least)

    def seen_from(self, view: Array, shape: tuple[int, ...]) -> Array:
        if not view.size or self.by_pixel.size == 1:
            return self.by_pixel
        step = cell_for(shape, _MASK_AREA)
        sides = tuple(-(-side // step) for side in shape[:2])
        turned = warped(self.by_pixel[..., None], inverse(rescaled_view(view, step)), sides)[..., 0]
        return np.fmax(turned, self.least)


def moving_pixels(frame: Array, background: Array, span: float, threshold: Array, with_shadows: bool) -> Array:
    distance, ratio, hue = compared(frame, background, span)
    excess = distance / threshold
    if not with_shadows:
        excess[_is_shade(distance, ratio, hue, excess > 1, span)] = 0
    mask, step = _tidied(excess), cell_for(frame.shape, _MASK_AREA)
    return mask if step == 1 else repeated(mask, frame.shape[:2], step)


def _is_shade(distance: Array, ratio: Array, hue: Array, changed: Array, span: float) -> Array:
    """A shadow scales the scene evenly, so it keeps both its colour and its texture."""
    brightness = distance / (abs(1 - ratio) + 1e-3)
    keeps_colour = hue < _TINT_IN_THE_DARK * span + _TINT * ratio * brightness
    # Only among changed pixels, or the shadow's own edge would count against it.
    count, total, square = smooth(smooth(np.array([changed, changed * ratio, changed * ratio * ratio], np.float32)))
    return (
        (ratio > _SHADES[0]) & (ratio < _SHADES[1]) & keeps_colour & (count * square <= (1 + _EVENNESS**2) * total**2)
    )


def _blurred(mask: Array, passes: int) -> Array:
    values = mask[None].astype(np.float32)
    for _ in range(passes):
        values = smooth(values)
    return values[0]


def _tidied(excess: Array) -> Array:
    """From distance over threshold: a vote among neighbours, then the patches that somewhere stand well clear,
    with their gaps closed and their holes filled."""
    from scipy import ndimage

    labels, count = ndimage.label(_blurred(excess > 1, _VOTING_PASSES) > 0.5)
    is_real = np.bincount(labels[excess > 2], minlength=count + 1) >= 4
    is_real[0] = False
    if not is_real.any():
        return np.zeros(excess.shape, bool)
    mask = is_real.take(labels)
    # The closing is so wide that half the size will do for it.
    closed = _blurred(_blurred(block_means(mask.astype(np.float32)), _CLOSING_PASSES) > 0.2, _CLOSING_PASSES) > 0.8
    mask |= repeated(closed, mask.shape)
    gaps, count = ndimage.label(~mask)
    is_hole = np.ones(count + 1, bool)
    is_hole[np.concatenate([gaps[0], gaps[-1], gaps[:, 0], gaps[:, -1]])] = False
    is_hole[0] = True
    return is_hole.take(gaps)
