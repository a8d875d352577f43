"""What a sensor or a program has laid over a picture: a colour mosaic, a dither, offsets of lines, empty margins.

These take planes in the pixels' own units.
"""

import numpy as np

from ..compute import Array

# In a scene or in white noise, neighbours differ no more than pixels two apart do. Chance gives up to this ratio.
_ALTERNATING = 1.1
_PHASES_DIFFER = 0.3  # of the typical step between neighbours
_MOST_TONES, _COARSE = 16, 0.05  # of a dither; and the step between two, as a share of the nominal range
_BUSY, _ONE_TONE, _MOSTLY = 0.1, 0.8, 0.6  # shares: of neighbours that differ, of those by one tone, and of the darkest
_SMALLEST = 32  # pixels a side
_UNLIKE = 2.5  # times the step within a plane. Slices of simulated volumes stayed under 1.6
_SEGMENTS, _SHORTEST_LINE = 4, 64
# An offset must stand out from how its line's segments differ, and be faint beside the picture, unlike a bar code's.
_STANDS_OUT, _FAINT = 2.0, 0.12
_EDGE, _MOST_EDGES = 3.5, 0.1  # a step of so many deviations is the scene's; and their share of the lines
_WHITE = 0.25  # the most that the correlation of the steps may differ from that of independent offsets
_SCENE_SHARE = 0.05  # weighs the offsets' own size, so that changes over more than some 30 lines stay with the scene
_CLIFF, _LEAST_MARGIN = 3.0, 0.005  # deviations of the noise, and a share of the pixels


def _steps(plane: Array, axis: int, lag: int = 1) -> Array:
    lines = np.moveaxis(plane, axis, 0)
    with np.errstate(invalid="ignore"):  # between infinities
        return np.subtract(lines[lag:], lines[:-lag], dtype=np.float64)


def _deviation(values: Array) -> float:
    """Robust, about the median."""
    known = values[np.isfinite(values)]
    return 1.48 * float(np.median(abs(known - np.median(known)))) if known.size else 0.0


def roughness(plane: Array) -> float:
    """About the standard deviation of white noise. Means, since the medians of a few counts are 0."""
    steps = abs(_steps(_steps(plane, -1), 0)).ravel()
    calm = np.sort(steps[np.isfinite(steps)])
    calm = calm[: round(0.9 * calm.size)]
    return float(calm.mean() / 1.61) if calm.size else 0.0


def _alternates(plane: Array) -> bool:
    return min(plane.shape) >= _SMALLEST and all(
        np.nanmean(_steps(plane, axis) ** 2) > _ALTERNATING * np.nanmean(_steps(plane, axis, 2) ** 2) for axis in (0, 1)
    )


def _toggles(plane: Array, nominal: float) -> bool:
    """Whether it keeps changing between one coarse tone and the next. Counts that were scaled up skip tones, unless
    they are so few that most are 0."""
    known = plane[: 4 * _SHORTEST_LINE]
    tones, ranks = np.unique(known, return_inverse=True)
    jumps = abs(np.diff(ranks.reshape(known.shape)))
    is_busy = min(plane.shape) >= _SMALLEST and np.mean(jumps > 0) > _BUSY and np.mean(ranks == 0) < _MOSTLY
    return bool(
        is_busy and np.median(np.diff(tones)) > _COARSE * nominal and np.mean(jumps[jumps > 0] == 1) > _ONE_TONE
    )


def _tones(plane: Array) -> int:
    return len(np.unique(plane[:: len(plane) // 256 * 2 + 1]))


def is_dither(planes: Array, nominal: float) -> bool:
    """Whether (channels, height, width) has few tones, which alternate to stand for those between.

    `nominal` is the distance from black to white."""
    if not all(1 < (tones := _tones(plane)) <= _MOST_TONES for plane in planes):
        return False
    return (tones == 2 and len(planes) > 1) or all(_toggles(plane, nominal) for plane in planes)


def is_mosaic(plane: Array) -> bool:
    """Whether the four pixels of each 2 × 2 block lie under filters of their own, as in a raw frame."""
    if not _alternates(plane) or _tones(plane) <= _MOST_TONES:
        return False
    means = [np.nanmean(plane[row::2, column::2], dtype=np.float64) for row in (0, 1) for column in (0, 1)]
    return bool(np.ptp(means) > _PHASES_DIFFER * np.sqrt(np.nanmean(_steps(plane, 1) ** 2)))


def are_unlike(planes: Array) -> bool:
    """Whether each of (planes, height, width) is much further from the next than a volume's slices are."""
    across = np.median([np.nanmean(abs(step)) for step in _steps(planes, 0)])
    return bool(across > _UNLIKE * np.nanmean(abs(_steps(planes, 2))) > 0)


def _steps_of_rows(plane: Array) -> Array:
    """(segments, rows − 1): how much brighter each row is than the last."""
    steps = np.nan_to_num(_steps(plane[:, :: plane.shape[1] // 1024 + 1], 0), posinf=0, neginf=0)
    return np.array([_midmean(segment) for segment in np.array_split(steps, _SEGMENTS, axis=1)])


def _midmean(rows: Array) -> Array:
    quarter = rows.shape[1] // 4
    return np.sort(rows, axis=1)[:, quarter : rows.shape[1] - quarter].mean(axis=1)


def has_row_offsets(plane: Array) -> bool:
    """Whether each row has a level of its own, unrelated to the next one's. A scene's lines are few, or regular."""
    if min(plane.shape) < _SHORTEST_LINE:
        return False
    segments = _steps_of_rows(plane)
    steps = np.median(segments, axis=0)
    size, standard_error = _deviation(steps), _deviation(np.diff(segments, axis=0)) / np.sqrt(2)
    if not _STANDS_OUT * standard_error < size < _FAINT * np.sqrt(2) * np.ptp(plane[np.isfinite(plane)].astype(float)):
        return False
    steps = steps - np.median(steps)
    if np.mean(abs(steps) > _EDGE * size) > _MOST_EDGES:
        return False
    steps = steps.clip(-_EDGE * size, _EDGE * size)
    correlations = np.array([steps[lag:] @ steps[:-lag] for lag in range(1, 9)]) / (steps @ steps)
    chance = 2 / np.sqrt(len(steps))
    return bool(abs(correlations[0] + 0.5) < _WHITE and abs(correlations[1:]).max() < _WHITE + chance)


def row_offsets(plane: Array) -> Array:
    """The o that minimises Σ (o[r + 1] − o[r] − step[r])² + share · Σ o², over the steps that are no scene's edge."""
    from scipy.linalg import solveh_banded

    steps = np.median(_steps_of_rows(plane), axis=0)
    steps -= np.median(steps)
    weights = np.pad(abs(steps) <= _EDGE * _deviation(steps), 1).astype(float)
    bands = np.array([-weights[:-1], weights[:-1] + weights[1:] + _SCENE_SHARE])
    return solveh_banded(bands, -np.diff(weights * np.pad(steps, 1)))


def has_empty_margins(pixels: Array) -> bool:
    """Whether zeros fill regions at the border, as after a shift or a shear, and are no dark part of the scene:
    the picture is noisy, and stands clear of 0 right up to them."""
    from scipy import ndimage

    is_zero, plane = pixels == 0, np.ones((*[1] * (pixels.ndim - 2), 3, 3), bool)
    if pixels.ndim < 2 or not _LEAST_MARGIN < is_zero.mean() < 1:
        return False
    border = np.pad(np.zeros(np.maximum(np.subtract(pixels.shape[-2:], 2), 0), bool), 1, constant_values=True)
    if border.shape != pixels.shape[-2:]:
        return False
    margins = ndimage.binary_propagation(is_zero & border, plane, is_zero)
    if np.count_nonzero(is_zero & ~margins) >= 0.01 * np.count_nonzero(margins):
        return False
    inner = ~ndimage.binary_dilation(margins, plane)  # interpolation leaves a ramp of one pixel
    rim = pixels[ndimage.binary_dilation(~inner, plane) & inner].astype(float)
    return bool(rim.size and np.nanquantile(abs(rim), 0.25) > _CLIFF * roughness(np.where(inner, pixels, np.nan)) > 0)


def without_bars(image: Array) -> Array:
    """(channels, *spatial) without the rows and columns of one level at its borders, which hold no noise."""
    for axis in range(1, image.ndim) if image.ndim > 2 else ():
        others = tuple(other for other in range(1, image.ndim) if other != axis)
        varied = np.flatnonzero((np.fmax.reduce(image, others) > np.fmin.reduce(image, others)).any(axis=0))
        if len(varied) >= _SMALLEST:
            image = image[(*[slice(None)] * axis, slice(varied[0], varied[-1] + 1))]
    return image
