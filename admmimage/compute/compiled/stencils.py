"""Periodic stencils on arrays of (channels, depth, height, width), a row at a time.

Tap k adds `weights[k] * x[c, position + taps[k, 1:]]` to component `taps[k, 0] * channels + c` of the output,
which is stored as (components, depth * height, width).
"""

import numpy as np

from ..arrays import Array
from ..compiler import jit, jit_helper

IDENTITY_TAPS = np.zeros((1, 4), np.int64)


@jit_helper
def _add_scaled(out: Array, weight: float, line: Array) -> None:
    for i in range(out.size):
        out[i] += weight * line[i]


@jit_helper
def _add_shifted(out: Array, weight: float, line: Array, shift: int) -> None:
    """out[i] += weight * line[(i + shift) mod n], as two loops that vectorise."""
    shift %= line.size
    seam = line.size - shift
    _add_scaled(out[:seam], weight, line[shift:])
    _add_scaled(out[seam:], weight, line[:shift])


@jit_helper
def stencil_row(x: Array, taps: Array, weights: Array, row: int, out: Array) -> None:
    """One row of every component of Ax, into `out` of shape (components, width)."""
    channels, depth, height, _ = x.shape
    plane, line = divmod(row, height)
    out.fill(0)
    for k in range(len(taps)):
        for c in range(channels):
            source = x[c, (plane + taps[k, 1]) % depth, (line + taps[k, 2]) % height]
            _add_shifted(out[taps[k, 0] * channels + c], weights[k], source, taps[k, 3])


@jit
def stencil_forward(x: Array, taps: Array, weights: Array, out: Array, first: int, last: int) -> None:
    components, _, width = out.shape
    buffer = np.empty((components, width), x.dtype)
    for row in range(first, last):
        stencil_row(x, taps, weights, row, buffer)
        for c in range(components):
            for i in range(width):
                out[c, row, i] = buffer[c, i]


@jit
def stencil_adjoint(y: Array, taps: Array, weights: Array, out: Array, add: bool, first: int, last: int) -> None:
    channels, depth, height, _ = out.shape
    for row in range(first, last):
        plane, line = divmod(row, height)
        for c in range(channels):
            total = out[c, plane, line]
            if not add:
                total.fill(0)
            for k in range(len(taps)):
                source = (plane - taps[k, 1]) % depth * height + (line - taps[k, 2]) % height
                _add_shifted(total, weights[k], y[taps[k, 0] * channels + c, source], -taps[k, 3])


@jit
def scale_into(y: Array, scale: Array, out: Array, add: bool, first: int, last: int) -> None:
    """out = scale[0] * y, or out += scale[0] * y, on flat arrays."""
    factor, source, target = scale[0], y[first:last], out[first:last]
    if add:
        _add_scaled(target, factor, source)
    else:
        for i in range(target.size):
            target[i] = factor * source[i]
