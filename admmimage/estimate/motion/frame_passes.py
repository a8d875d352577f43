"""Shrinking and warping a frame of (height, width, channels), compiled.

A view is a 3 × 3 matrix that takes a pixel (row, column, 1) of the result to its place in the source.
"""

import math

import numpy as np

from ...compute import ONE, Array, jit, jit_helper
from ...compute.compiled import cubic_weights, place_in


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
    for i in range(len(parts)):
        weights[0, i], weights[1, i], weights[2, i], weights[3, i] = cubic_weights(parts[i])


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
