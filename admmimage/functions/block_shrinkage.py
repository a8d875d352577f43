"""Shrinkage of block DCT coefficients, compiled, one strip of blocks at a time.

A strip is held as (channels × block depth, block height, block width, blocks), so that every transform is a small
matrix times long rows. `planes`, `rows` and `columns` map positions on the padded grid to positions in the image.
"""

import numpy as np

from ..compute import ONE, ZERO, Array, jit, jit_helper


@jit_helper
def _multiply(matrix: Array, source: Array, out: Array) -> None:
    """out = matrix @ source."""
    n, length = source.shape
    if n % 4 == 0:  # two rows from four at a time, to keep the arithmetic ahead of the loads
        for k in range(0, n, 2):
            first, second = out[k], out[k + 1]
            first.fill(0)
            second.fill(0)
            for j in range(0, n, 4):
                a0, a1, a2, a3 = matrix[k, j], matrix[k, j + 1], matrix[k, j + 2], matrix[k, j + 3]
                b0, b1, b2, b3 = matrix[k + 1, j], matrix[k + 1, j + 1], matrix[k + 1, j + 2], matrix[k + 1, j + 3]
                s0, s1, s2, s3 = source[j], source[j + 1], source[j + 2], source[j + 3]
                for i in range(length):
                    v0, v1, v2, v3 = s0[i], s1[i], s2[i], s3[i]
                    first[i] += a0 * v0 + a1 * v1 + a2 * v2 + a3 * v3
                    second[i] += b0 * v0 + b1 * v1 + b2 * v2 + b3 * v3
        return
    out.fill(0)
    for k in range(n):
        for j in range(n):
            for i in range(length):
                out[k, i] += matrix[k, j] * source[j, i]


@jit_helper
def _transform(strip: Array, spare: Array, across: Array, down: Array, along: Array) -> None:
    layers, height, width, blocks = strip.shape
    for layer in range(layers):
        _multiply(down, strip[layer].reshape(height, width * blocks), spare[layer].reshape(height, width * blocks))
        for row in range(height):
            _multiply(along, spare[layer, row], strip[layer, row])
    if layers > 1:
        flat, mixed = strip.reshape(layers, -1), spare.reshape(layers, -1)
        _multiply(across, flat, mixed)
        for layer in range(layers):
            for i in range(flat.shape[1]):
                flat[layer, i] = mixed[layer, i]


@jit_helper
def _gather(x: Array, planes: Array, rows: Array, columns: Array, strip: Array) -> None:
    layers, height, width, blocks = strip.shape
    for layer in range(layers):
        channel, plane = divmod(layer, len(planes))
        for row in range(height):
            line = x[channel, planes[plane], rows[row]]
            for j in range(width):
                for block in range(blocks):
                    strip[layer, row, j, block] = line[columns[block * width + j]]


@jit_helper
def _shrink(coefficients: Array, guide: Array, level: float, is_wiener: bool, area: int, weights: Array) -> None:
    """Also gives each block a weight: the less noise it lets through, the more it counts."""
    weights.fill(1)
    for k in range(len(coefficients)):
        if k % area == 0:  # means are never shrunk, or smooth colours would band
            continue
        row, pilot = coefficients[k], guide[k]
        for i in range(row.size):
            power = pilot[i] * pilot[i]
            gain = power / (power + level) if is_wiener else ONE if power > level else ZERO
            row[i] *= gain
            weights[i] += gain * gain
    for i in range(weights.size):
        weights[i] = ONE / weights[i]


@jit
def shrink_blocks(
    x: Array,
    pilot: Array,
    level: Array,
    shifts: Array,
    maps: tuple[Array, Array, Array],
    bases: tuple[Array, Array, Array],
    window: Array,
    total: Array,
    first: int,
    last: int,
) -> None:
    """Add, for each shift of the grid of blocks, rows `first` to `last` of the weighted estimate to `total`,
    whose extra, last channel gathers the weights. A coefficient is zeroed if its square is below `level[0]`, or,
    given a `pilot`, multiplied by the Wiener gain p²/(p² + level[0])."""
    channels, depth, _, width = x.shape
    across, down, along = bases
    deep, high, wide = len(across) // channels, len(down), len(along)
    blocks = (len(maps[2]) - wide) // wide
    shape = (len(across), high, wide, blocks)
    strip, spare = np.empty(shape, x.dtype), np.empty(shape, x.dtype)
    guide = np.empty(shape, x.dtype) if pilot.size else strip
    weights, line = np.empty(blocks, x.dtype), np.empty((2, blocks * wide), x.dtype)
    back = across.T.copy(), down.T.copy(), along.T.copy()
    for dz, dy, dx in shifts:
        columns = maps[2][wide - dx :]
        for z in range(-dz, depth, deep):
            for y in range(first - (first + dy) % high, last, high):
                planes, rows = maps[0][deep + z : 2 * deep + z], maps[1][high + y :]
                _gather(x, planes, rows, columns, strip)
                _transform(strip, spare, across, down, along)
                if pilot.size:
                    _gather(pilot, planes, rows, columns, guide)
                    _transform(guide, spare, across, down, along)
                coefficients, guides = strip.reshape(-1, blocks), guide.reshape(-1, blocks)
                _shrink(coefficients, guides, level[0], pilot.size > 0, deep * high * wide, weights)
                _transform(strip, spare, *back)
                for block in range(blocks):
                    for j in range(wide):
                        line[1, block * wide + j] = weights[block] * window[1, j]
                for plane in range(max(z, 0), min(z + deep, depth)):
                    for row in range(max(y, first), min(y + high, last)):
                        shares, taper = line[1, dx:], window[0, row - y]
                        for channel in range(channels):
                            values = strip[channel * deep + plane - z, row - y]
                            for j in range(wide):
                                for block in range(blocks):
                                    line[0, block * wide + j] = values[j, block]
                            out, estimate = total[channel, plane, row], line[0, dx:]
                            for i in range(width):
                                out[i] += taper * shares[i] * estimate[i]
                        out = total[channels, plane, row]
                        for i in range(width):
                            out[i] += taper * shares[i]
