"""A first background, from thumbnails of shape (frames, channels, rows, columns) that share one exposure.

A spot may be covered most of the time, so its commonest value alone will not do. Two other signs are used: the scene
shows when all around it is calm, and it has no outline, as whatever stands in front of it does.
"""

from functools import partial

import numpy as np

from ...compute import Array, run_all
from ...compute.compiled import smooth
from .frames import evenly_spread

FEW = 12  # frames: so few are separate photos, and any two may be compared
CHANGE = 0.045  # of the span: a cell that differs by more shows something else
_CALM_SHARE, _SURROUNDINGS = 0.1, 0.2  # of the frames, and of the frame's side
_FULL_CHANGE, _DARK = 0.12, 0.15  # a change of this share of the brightness counts in full; and a floor for the latter
# These four were chosen on drawn clips, plain and compressed, of squares that cross noisy photos.
_NOISE_STEP, _AS_CALM = 2, 0.08  # times the noise: a step that is still calm; and the activity allowed on top of that
_NOISE_SPREAD, _CODEC_SPREAD = (
    3,
    0.01,
)  # times the noise, plus this much of the span: the spread of frames that are alike
_PLAIN, _TEXTURED = 0.01, 0.05  # of the span, from one cell to the next
_SPREAD_TOLERANCE, _MOST_TOLERANCE = 3, 3 * CHANGE  # times a cell's spread in its calm frames; and the limit of that
_MISREGISTERED = 0.3  # of the step between a cell's neighbours
_MOST_COMPARED_FRAMES = 36
_SMALLEST_GHOST, _LEAST_OUTLINE = 12, 10  # cells
_OUTLINE_RATIO, _FAINT_EDGE = 0.7, 0.012  # a challenger's outline must be this much weaker; both count from the latter


def distances(small: Array, other: Array) -> Array:
    """The root mean square over the channels; NaN where either is unknown."""
    gap = small - other
    return np.sqrt(np.einsum("...cij,...cij->...ij", gap, gap) / np.float32(gap.shape[-3]))


def median(values: Array) -> Array:
    """Along the first axis, without NaN. Sorting is several times quicker than `numpy.nanmedian`."""
    ordered = np.sort(values, axis=0)
    count = np.count_nonzero(~np.isnan(ordered), axis=0)[None]
    return (np.take_along_axis(ordered, (count - 1) // 2, 0)[0] + np.take_along_axis(ordered, count // 2, 0)[0]) / 2


def frame_change(small: Array, step: float | None = None) -> Array:
    """For each frame and cell, from 0 to 1: how unlike its neighbours in time it is, or unlike all of a few photos.

    With a `step`, it is what that distance between any two frames would give.
    """

    def unlike(a: Array, b: Array) -> Array:
        change = distances(a, b) if step is None else np.float32(step)
        relative = change / (_DARK + abs(a + b).mean(axis=-3) / 2).clip(max=1)  # dark coats stir faintly
        return np.nan_to_num(relative / _FULL_CHANGE, nan=0.5).clip(0, 1)

    if len(small) <= FEW:
        pairs = np.array([smooth(unlike(small, frame)) for frame in small])
        return 0.7 * np.sort(pairs, axis=0)[1] + 0.3 * pairs.mean(axis=0)
    steps = unlike(small[1:], small[:-1])
    # Something plain changes little as it moves, so a change counts for more where there is little texture.
    wide = np.pad(small, [(0, 0), (0, 0), (0, 1), (0, 1)], "edge")
    texture = smooth(np.nan_to_num(distances(wide[..., 1:, 1:], small))).clip(_PLAIN, _TEXTURED)
    steps = (steps * _TEXTURED / np.minimum(texture[1:], texture[:-1])).clip(max=1)
    return (np.concatenate([steps[:1], steps]) + np.concatenate([steps, steps[-1:]])) / 2


def _noise(small: Array) -> float:
    """The usual distance between frames, in the part that varies from cell to cell, as motion hardly does."""
    finest = np.diff(np.diff(np.diff(small[: 2 * FEW], axis=0), axis=2), axis=3) / 2
    sizes = distances(finest, np.zeros(1, np.float32))
    return float(np.median(known)) if (known := sizes[~np.isnan(sizes)]).size else 0.0


def calm_background(small: Array) -> tuple[Array, Array]:
    """Each cell's median over its calmest frames, and their median distance from that.

    What is flat or clipped seems calmer than a noisy scene. So where most frames are alike, all that are as calm as the
    noise count, and the commonest value wins.
    """
    from scipy import ndimage

    side, noise = int(_SURROUNDINGS * min(small.shape[2:]) / (3 if len(small) <= FEW else 1)) | 1, _noise(small)

    def around(step: float | None) -> Array:
        return np.asarray(ndimage.uniform_filter(frame_change(small, step), (1, side, side)))

    activity, of_noise = run_all([partial(around, None), partial(around, _NOISE_STEP * noise)])
    activity += 2 * np.isnan(small).any(axis=1)
    seen = np.count_nonzero(~np.isnan(small[:, 0]), axis=0)[None]  # by fewer frames, if the camera pans
    count = np.ones_like(seen) if len(small) <= FEW else np.maximum(np.rint(_CALM_SHARE * seen).astype(int), 3)
    spreads = np.nan_to_num(median(distances(small, median(small))))
    is_steady = ndimage.median_filter(spreads, 5) <= _NOISE_SPREAD * noise + _CODEC_SPREAD
    is_calm = (activity <= np.take_along_axis(np.sort(activity, axis=0), count - 1, 0)) | (
        is_steady & (activity <= of_noise + _AS_CALM)
    )
    calmest = np.where(is_calm[:, None], small, np.nan)
    background = median(calmest)
    return background, np.nan_to_num(median(distances(calmest, background)))


def tolerance_of(background: Array, spread: Array, is_moving: bool) -> Array:
    """How far a clear cell may be from the background. Leaves stir, and a moving camera's edges never quite agree."""
    from scipy import ndimage

    slack = _SPREAD_TOLERANCE * smooth(spread[None])[0]
    if is_moving:
        slack = np.maximum(
            slack, _MISREGISTERED * ndimage.morphological_gradient(np.nan_to_num(background), (1, 3, 3)).max(axis=0)
        )
    return slack.clip(CHANGE, _MOST_TOLERANCE * (1 + is_moving))


def without_ghosts(background: Array, small: Array, tolerance: Array) -> Array:
    """Where a calm frame differs, the one of the two with the weaker edges around that region is the scene."""
    from scipy import ndimage

    background, edges = background.copy(), _edges(background)
    challengers = evenly_spread(len(small), _MOST_COMPARED_FRAMES)
    for time in np.tile(challengers, 3 if len(small) <= FEW else 1):
        frame = np.where(np.isnan(small[time]), background, small[time])
        differs = smooth(np.nan_to_num(distances(frame, background) > tolerance)[None].astype(np.float32))[0] > 0.3
        regions, count = ndimage.label(ndimage.binary_fill_holes(differs))
        if not count:
            continue
        grown, rim = ndimage.maximum_filter(regions, 3), ndimage.minimum_filter(regions, 5) == 0
        outline = regions[rim]
        length, theirs, ours = (np.bincount(outline, w, count + 1) for w in (None, _edges(frame)[rim], edges[rim]))
        neighbours = small[[abs(time - 1) % len(small), (time + 1) % len(small)]]
        stirs = (distances(neighbours, frame) > tolerance).any(axis=0)
        area, stir = (np.bincount(regions.ravel(), w, count + 1) for w in (None, stirs.ravel()))
        wins = (theirs < _OUTLINE_RATIO * ours) & (area >= _SMALLEST_GHOST) & (length >= _LEAST_OUTLINE)
        wins &= (stir < 0.25 * area) | (len(small) <= FEW)
        wins[0] = False
        if wins.any():
            np.copyto(background, frame, where=wins[grown])
            edges = _edges(background)
    return background


def _edges(planes: Array) -> Array:
    """The strongest next to each cell, lest a plain object's inside count for more than its outline.

    They are levelled, so that one bright line does not outweigh a whole outline.
    """
    from scipy import ndimage

    down, right = (np.diff(np.nan_to_num(planes), axis=axis, append=planes.take([-1], axis)) for axis in (1, 2))
    strength = ndimage.maximum_filter(np.sqrt(np.nan_to_num(down**2 + right**2).mean(axis=0)), 3)
    return np.sqrt(strength + _FAINT_EDGE) - 0.7 * _FAINT_EDGE**0.5
