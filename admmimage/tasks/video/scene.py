"""The empty scene during one window of frames: one picture at full size, and each frame's light on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...compute import Array, over_slabs
from ...compute.compiled import smooth
from ...estimate import filled
from ...estimate.motion import IN_PLACE, cell_for, inverse, moved, rescaled_view, warped
from .bleaching import bleaching_rates, fading
from .exposure import gains
from .frame_passes import add_frame_rows, light_frame
from .frames import Levels, evenly_spread, thumbnails
from .lights import changes_of_light
from .panning import Canvas
from .start import FEW, calm_background, distances, frame_change, tolerance_of, without_ghosts

_SAMPLED_FRAMES = 90
_AVERAGED, _AVERAGED_IF_MOVING = 20, 2  # frames for each cell. More would soften what is not quite in register
_DARK = 0.1  # of the span: keeps the light's ratio finite in black cells
_OVEREXPOSED = 1.12  # times the least gain: in such a frame, what is clipped shows better in another


@dataclass(frozen=True, eq=False)
class Scene:
    """Cell by cell, frame t shows the `picture` under gains[t] and the change Σₖ basis[t, k] · shades[k], and
    faded at the `rates`, if there are any.

    `views[t]` takes the picture's pixels to the frame's. `clear[i]` marks the cells in which frame `times[i]` shows the
    scene, and `unseen` is the share of them that no two frames agree on. If the camera pans, the picture is larger than
    a frame, and `seen` marks the pixels that some frame showed.
    """

    picture: Array
    gains: Array
    basis: Array
    shades: Array
    views: Sequence[Array]
    levels: Levels
    times: Array
    clear: Array
    unseen: float
    seen: Array | None
    rates: Array | None

    def light(self, time: int) -> Array:
        """The gain and the offset of each cell."""
        light = _light(self.gains[time], self.basis[time], self.shades, self.levels)
        return light if self.rates is None else light * fading(self.rates, time, len(self.views))

    def at(self, time: int, frame: Array) -> Array:
        """In the frame's own coordinates and working type. Where that looks past the picture, it is the frame."""
        view, levels = self.views[time], self.levels
        is_bytes = frame.dtype == np.uint8 and not view.size
        picture, light, cell = self.picture, self.light(time), cell_for(frame.shape)
        if self.seen is not None:
            picture, light = warped(picture, inverse(view), frame.shape), _light_in_frame(light, view, frame.shape)
        lit = np.empty(frame.shape, np.uint8 if is_bytes else np.float32)
        light_frame(picture, cell, light, levels.black, levels.white, is_bytes / 2, lit)
        if view.size:
            lit = warped(lit, inverse(view)) if self.seen is None else lit
            np.copyto(lit, frame, where=np.isnan(lit if self.seen is None else picture))
        return lit


def fitted_scene(
    frames: Sequence[Array], canvas: Canvas, levels: Levels, weight: float | None, earlier: Array | None = None
) -> Scene:
    """The `earlier` window's picture stands in where these frames never show the scene."""
    views, shape, cell = canvas.views, canvas.shape or frames[0].shape[:2], cell_for(frames[0].shape)
    small, clipped = thumbnails(frames, views, levels, shape)
    times = evenly_spread(len(frames), _SAMPLED_FRAMES)
    if (rates := bleaching_rates(small[times], times)) is not None:
        small /= fading(rates, np.arange(len(frames)), len(frames))
    stirs = frame_change(small[times])
    reference = times[(stirs.mean(axis=(1, 2)) + clipped[times].mean(axis=(1, 2, 3))).argmin()]
    exposures = gains(small[times], clipped[times], small[reference])
    exposures /= np.median(exposures, axis=0)
    some = _evened(small[times], clipped[times], exposures)
    (start, spread), is_moving = calm_background(some), any(view.size for view in views)
    tolerance = tolerance_of(start, spread, is_moving)
    start = without_ghosts(start, some, tolerance)
    if earlier is not None:
        remembered = thumbnails([earlier], [IN_PLACE], Levels(levels.span, 0, -np.inf, np.inf))
        remembered_gain = gains(*remembered, start)
        memory = remembered[0] / remembered_gain[..., None, None]
        start = without_ghosts(start, memory, tolerance)
    start = np.nan_to_num(filled(start))

    exposures = gains(small, clipped, start)
    small = _evened(small, clipped, exposures)
    basis, images = changes_of_light(small, start, weight)
    start, basis = start + images[0], basis[:, 1:]
    shades = images[1:] / (abs(start) + _DARK)
    gaps = np.array([distances(small[t], start + np.tensordot(basis[t], images[1:], 1)) for t in times]) / tolerance
    clear = gaps < 1
    cell_weights = _frame_weights(gaps, small[times], is_moving)

    sums, totals = np.zeros((2, *shape, frames[0].shape[2]), np.float32)

    def add(frame: Array, weight_map: Array, light: Array) -> None:
        over_slabs(add_frame_rows, len(frame), frame.size, frame, cell, weight_map, light, levels.white, sums, totals)

    for time, weight_map, is_clear in zip(times, cell_weights, clear, strict=True):
        if weight_map.any():
            light = _light(exposures[time], basis[time], shades, levels) * fading(rates, time, len(frames))
            if len(frames) <= FEW:
                light[0] *= _local_gain(small[time], start, is_clear)
            add(warped(levels.working(frames[time]), views[time], shape), weight_map, light)
    support = (smooth(smooth(smooth(clear.astype(np.float32)))) > 0.85).sum(axis=0)  # a cell alone may agree by chance
    if earlier is not None:
        is_known = distances(memory[0], start) < tolerance
        weight_map, support = (
            np.where(clear.any(axis=0), 1e-6, 100).astype(np.float32) * is_known,
            support + 2 * is_known,
        )
        add(earlier, weight_map, _light(remembered_gain[0], basis[0, :0], shades[:0], levels))
    unseen = float(np.mean(support < np.minimum(2, (gaps == gaps).sum(axis=0) - 2)))
    return Scene(
        _mean(sums, totals),
        exposures,
        basis,
        shades,
        views,
        levels,
        times,
        clear,
        unseen,
        totals[..., 0] > 0 if canvas.shape else None,
        rates,
    )


def _evened(small: Array, clipped: Array, exposures: Array) -> Array:
    is_bright = exposures > _OVEREXPOSED * np.quantile(exposures, 0.1, axis=0)
    evened = small / exposures[..., None, None]
    evened[is_bright] = np.where(clipped[is_bright], np.nan, evened[is_bright])
    return evened


def _light(gain: Array, weights: Array, shades: Array, levels: Levels) -> Array:
    # Not by BLAS, which would start threads; nor by einsum, which reads unset memory if there are no shades.
    change, gain = (weights[:, None, None, None] * shades).sum(axis=0).clip(-0.9), gain[:, None, None]
    return np.array([gain * (1 + change), gain * change * (_DARK * levels.span)], np.float32)


def _light_in_frame(light: Array, view: Array, shape: tuple[int, ...]) -> Array:
    """That of the canvas's cell nearest to each of the frame's."""
    cell = cell_for(shape)
    cells = np.indices([-(-side // cell) for side in shape[:2]])
    places = np.nan_to_num(moved(inverse(rescaled_view(view, cell)), cells.reshape(2, -1))).round()
    rows, columns = places.clip(0, np.array(light.shape[2:])[:, None] - 1).astype(int)
    return (
        light.reshape(*light.shape[:2], -1)
        .take(rows * light.shape[3] + columns, 2)
        .reshape(*light.shape[:2], *cells.shape[1:])
    )


def _frame_weights(gaps: Array, small: Array, is_moving: bool) -> Array:
    """Each frame's weight in each cell of the picture: a few of those that are clear there and next to it."""
    from scipy import ndimage

    count = len(gaps)
    gaps = np.nan_to_num(gaps, nan=2.5)
    order = np.arange(count, dtype=np.float32) * 0.618 % 1
    if is_moving:  # the sharpest first; of a few photos, the first, which needs no resampling
        sharpness = np.nan_to_num(abs(np.diff(small, 2, axis=3))).mean(axis=(1, 2, 3))
        order = (np.arange(count) if count <= FEW else np.argsort(np.argsort(-sharpness))).astype(np.float32) / count
    near = ndimage.maximum_filter(gaps, (1, 3, 3))
    cost = 0.1 * order[:, None, None] + np.maximum(near, 0.7) + np.maximum(gaps, 0.7)
    most = min(_AVERAGED if not is_moving else 1 if count <= FEW else _AVERAGED_IF_MOVING, count)
    ordered = np.partition(cost, [0, most - 1], axis=0)
    cell_weights = (cost <= np.minimum(ordered[most - 1], ordered[0] + 0.3)).astype(np.float32)
    if count <= FEW:  # fades from one photo to the next; and any photo is better than none
        cell_weights = np.where(cost <= ordered[0] + 0.3, smooth(cell_weights), 0) + np.float32(1e-10) * (most > 1)
    return cell_weights


def _local_gain(small: Array, start: Array, is_clear: Array) -> Array:
    """What remains of a photo's own light, which would show as seams between photos."""
    from scipy import ndimage

    sigma = 0, *[min(start.shape[1:]) / 12] * 2
    theirs, ours = (
        ndimage.gaussian_filter(np.where(is_clear, abs(x) + _DARK, 0), sigma) + 1e-3 for x in (small, start)
    )
    return theirs / ours


def _mean(sums: Array, totals: Array) -> Array:
    with np.errstate(invalid="ignore"):
        sums /= totals
    if not totals.all():
        sums[...] = np.nan_to_num(np.moveaxis(filled(np.moveaxis(sums, -1, 0)), 0, -1))
    return sums.copy()  # a view would hold on to the totals too
