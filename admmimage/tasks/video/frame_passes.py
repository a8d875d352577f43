"""The passes over every pixel of a frame of (height, width, channels), compiled.

Small arrays hold one value for each square `cell` of pixels, and are (channels, rows, columns).
"""

import math

import numpy as np

from ...compute import ONE, ZERO, Array, jit

_CLIPPED_WEIGHT = np.float32(1e-3)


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
