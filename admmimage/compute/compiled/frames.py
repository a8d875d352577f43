"""The passes over every pixel of a video frame, of shape (height, width, channels).

A view is a 3 × 3 matrix that takes a pixel (row, column, 1) of the result to its place in the source.
Small arrays hold one value for each square `cell` of pixels, and are (channels, rows, columns).
"""

import math

import numpy as np

from ..arrays import Array
from ..compiler import HALF, ONE, ZERO, jit, jit_helper

_CLIPPED_WEIGHT, _STEEP = np.float32(1e-3), np.float32(2.5)


@jit_helper
def place_in(view: Array, y: int, x: int) -> tuple[float, float]:
    depth = view[2, 0] * y + view[2, 1] * x + view[2, 2]
    return (view[0, 0] * y + view[0, 1] * x + view[0, 2]) / depth, (
        view[1, 0] * y + view[1, 1] * x + view[1, 2]
    ) / depth


@jit
def shrink_frame(
    frame: Array, view: Array, rows: int, columns: int, cell: int, stride: int, means: Array, peaks: Array
) -> None:
    """The mean and the largest of every `stride`th value in each cell of a picture of so many rows and columns, or NaN.

    An empty view is the identity."""
    height, width, channels = frame.shape
    counts = np.empty((channels, means.shape[2]), np.float32)
    first = (cell - 1) % stride // 2
    for row in range(means.shape[1]):
        counts.fill(0)
        for c in range(channels):
            for column in range(means.shape[2]):
                means[c, row, column], peaks[c, row, column] = 0, -np.inf
        for y in range(min(row * cell + first, rows - 1), min((row + 1) * cell, rows), stride):
            for column in range(means.shape[2]):
                for x in range(min(column * cell + first, columns - 1), min((column + 1) * cell, columns), stride):
                    i, j = y, x
                    if view.size:
                        down, right = place_in(view, y, x)
                        if not (-0.5 < down < height - 0.5 and -0.5 < right < width - 0.5):
                            for c in range(channels):
                                counts[c, column] = np.nan
                            break
                        i, j = int(down + 0.5), int(right + 0.5)
                    for c in range(channels):
                        value = np.float32(frame[i, j, c])
                        if value == value:
                            means[c, row, column] += value
                            counts[c, column] += ONE
                            peaks[c, row, column] = max(peaks[c, row, column], value)
        for c in range(channels):
            for column in range(means.shape[2]):
                means[c, row, column] /= counts[c, column]


@jit_helper
def cubic_weights(t: float, weights: Array) -> None:
    """Catmull-Rom's, which keep an edge sharp."""
    weights[0], weights[3] = -0.5 * t * (1 - t) * (1 - t), -0.5 * t * t * (1 - t)
    weights[1] = 1 + t * t * (1.5 * t - 2.5)
    weights[2] = 1 - weights[0] - weights[1] - weights[3]


@jit
def warp_rows(image: Array, view: Array, out: Array, first: int, last: int) -> None:
    """By cubic interpolation, with NaN outside the image.

    A row is cut into runs whose sources lie side by side, since only those can be worked on with vectors."""
    height, width, channels = image.shape
    count, sources = out.shape[1], image.reshape(height, -1)
    downs, rights = np.empty(count), np.empty(count)
    along_y, along_x = np.empty((4, count * channels), np.float32), np.empty((4, count * channels), np.float32)
    parts = np.empty((2, count * channels), np.float32)
    for y in range(first, last):
        result = out[y].reshape(-1)
        result.fill(0)
        for x in range(count):
            downs[x], rights[x] = place_in(view, y, x)
        for c in range(channels):
            for x in range(count):
                parts[0, x * channels + c] = downs[x] - np.floor(downs[x])
                parts[1, x * channels + c] = rights[x] - np.floor(rights[x])
        _cubic_rows(parts[0], along_y)
        _cubic_rows(parts[1], along_x)
        x = 0
        while x < count:
            start, x = x, x + 1
            if not (-0.5 <= downs[start] <= height - 0.5 and -0.5 <= rights[start] <= width - 0.5):
                for c in range(channels):
                    result[start * channels + c] = np.nan
                continue
            top, left = math.floor(downs[start]), math.floor(rights[start])
            end = min(count, start + width - 2 - left) if left > 0 and 0 <= top < height - 1 else x
            while x < end and top <= downs[x] < top + 1 and 0 <= rights[x] - (left + x - start) < 1:
                x += 1
            for k in range(4):
                source = sources[min(max(top + k - 1, 0), height - 1)]
                _add_run(source, left, width, channels, along_x, along_y[k], result, start * channels, x * channels)


@jit_helper
def _cubic_rows(parts: Array, weights: Array) -> None:
    """`cubic_weights` of each."""
    for i in range(len(parts)):
        t = parts[i]
        a, e, b = -HALF * t * (ONE - t) * (ONE - t), -HALF * t * t * (ONE - t), ONE + t * t * (t + HALF * t - _STEEP)
        weights[0, i], weights[1, i], weights[2, i], weights[3, i] = a, b, ONE - a - b - e, e


@jit_helper
def _add_run(
    source: Array, left: int, width: int, channels: int, across: Array, down: Array, result: Array, start: int, end: int
) -> None:
    """Indices are unsigned, so that the loop is vectorised."""
    a, b = np.uint64(max(left - 1, 0) * channels), np.uint64(max(left, 0) * channels)
    d, e = np.uint64(min(left + 1, width - 1) * channels), np.uint64(min(left + 2, width - 1) * channels)
    for step in range(end - start):
        j, i = np.uint64(step), np.uint64(start + step)
        near = across[1, i] * source[b + j] + across[2, i] * source[d + j]
        result[i] += down[i] * (near + across[0, i] * source[a + j] + across[3, i] * source[e + j])


@jit
def add_frame_rows(
    frame: Array,
    cell: int,
    cell_weights: Array,
    light: Array,
    white: float,
    sums: Array,
    totals: Array,
    first: int,
    last: int,
) -> None:
    """Add the frame, less its `light` (gain, offset), to the weighted `sums`. Each cell has a weight."""
    _, width, channels = frame.shape
    for y in range(first, last):
        row = y // cell
        for column in range(cell_weights.shape[1]):
            if cell_weights[row, column] > 0:
                for c in range(channels):
                    inverse, offset = ONE / light[0, c, row, column], light[1, c, row, column]
                    for x in range(column * cell, min((column + 1) * cell, width)):
                        value = np.float32(frame[y, x, c])
                        if value == value:
                            weight = cell_weights[row, column] * (_CLIPPED_WEIGHT if value >= white else ONE)
                            sums[y, x, c] += weight * (value - offset) * inverse
                            totals[y, x, c] += weight


@jit
def light_frame(scene: Array, cell: int, light: Array, low: float, high: float, rounding: float, out: Array) -> None:
    """out = gain · scene + offset, within the limits."""
    height, width, channels = scene.shape
    gains, offsets = np.empty(width * channels, np.float32), np.empty(width * channels, np.float32)
    rows, results = scene.reshape(height, -1), out.reshape(height, -1)
    least, most, half = np.float32(low), np.float32(high), np.float32(rounding)
    for y in range(height):
        if y % cell == 0:
            for c in range(channels):
                for column in range(light.shape[3]):
                    gain, offset = light[0, c, y // cell, column], light[1, c, y // cell, column]
                    for x in range(column * cell, min((column + 1) * cell, width)):
                        place = np.uint64(x * channels + c)  # unsigned, which spares a test for a negative index
                        gains[place], offsets[place] = gain, offset
        values, result = rows[y], results[y]
        for i in range(width * channels):
            result[i] = min(max(gains[i] * values[i] + offsets[i], least), most) + half


@jit
def compare_frames(frame: Array, background: Array, step: int, dark: float, out: Array) -> None:
    """At every `step`th pixel: the distance, the ratio of brightness, and the distance that this ratio leaves.

    Distances are root mean squares over the channels. `dark` is added to both, and a missing pixel equals any other.
    """
    height, width, channels = frame.shape
    share, lift = ONE / np.float32(channels), np.float32(dark)
    for row in range(out.shape[1]):
        y = min(row * step + (step - 1) // 2, height - 1)
        for column in range(out.shape[2]):
            x = min(column * step + (step - 1) // 2, width - 1)
            gap = both = own = ZERO
            for c in range(channels):
                behind = np.float32(background[y, x, c]) + lift
                change = np.float32(frame[y, x, c]) + lift - behind
                gap, both, own = gap + change * change, both + change * behind, own + behind * behind
            if not gap >= ZERO:
                gap = both = ZERO
            ratio = both / own if own > ZERO else ZERO
            out[0, row, column], out[1, row, column] = math.sqrt(share * gap), ONE + ratio
            out[2, row, column] = math.sqrt(share * max(gap - ratio * both, ZERO))
