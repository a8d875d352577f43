"""Proximal maps that act on each pixel alone, compiled: prox(v) = argmin t·f(z) + ½‖z − v‖².

Arrays are (components, rows, width). `settings` holds t, low and high in the arrays' own precision.
"""

import math

import numpy as np

from ..arrays import Array
from ..compiler import FOUR, HALF, ONE, ZERO, jit, jit_helper

ABSOLUTE, SQUARE, POISSON, EQUAL, BOX, GROUP, COUNT = range(7)


@jit_helper
def _clip(v: float, low: float, high: float) -> float:
    v = low if v < low else v
    return high if v > high else v


@jit_helper
def _where_seen(z: float, v: float, b: float, low: float, high: float) -> float:
    """z, unless the datum b says nothing against v: it is missing, or saturated and v lies beyond it."""
    silent = (b != b) | ((b >= high) & (v > b)) | ((b <= low) & (v < b))
    return v if silent else z


@jit_helper
def _prox_about(kind: int, v: Array, b: Array, settings: Array) -> None:
    t, low, high = settings[0], settings[1], settings[2]
    if kind == ABSOLUTE:  # |z − b|
        for i in range(v.size):
            z = _clip(b[i], v[i] - t, v[i] + t)
            v[i] = _where_seen(z, v[i], b[i], low, high)
    elif kind == SQUARE:  # ½(z − b)²
        kept, taken = ONE / (ONE + t), t / (ONE + t)  # a mean, so that a small step is not lost beside b
        for i in range(v.size):
            v[i] = _where_seen(kept * v[i] + taken * b[i], v[i], b[i], low, high)
    elif kind == POISSON:  # z − b log z
        for i in range(v.size):
            shifted = v[i] - t
            root = math.sqrt(shifted * shifted + FOUR * t * b[i])
            # The second form is the first without its cancellation.
            z = HALF * (shifted + root) if shifted >= ZERO else HALF * FOUR * t * b[i] / (root - shifted)
            v[i] = _where_seen(z, v[i], b[i], low, high)
    else:  # z = b
        for i in range(v.size):
            v[i] = _where_seen(b[i], v[i], b[i], low, high)


@jit_helper
def _shrink_groups(v: Array, t: float, is_hard: bool, factor: Array) -> None:
    components, width = v.shape
    factor.fill(0)
    for c in range(components):
        for i in range(width):
            factor[i] += v[c, i] * v[c, i]
    for i in range(width):
        length = math.sqrt(factor[i])
        soft = ONE - t / length if length > t else ZERO
        factor[i] = (ONE if HALF * factor[i] > t else ZERO) if is_hard else soft
    for c in range(components):
        for i in range(width):
            v[c, i] *= factor[i]


@jit_helper
def prox_row(kind: int, v: Array, center: Array, row: int, settings: Array, spare: Array) -> None:
    """Replace one row, (components, width), by its prox. An empty `center` means zero; `spare` starts as zeros."""
    components, width = v.shape
    if kind in (GROUP, COUNT):
        _shrink_groups(v, settings[0], kind == COUNT, spare)
    elif kind == BOX:
        low, high = settings[1], settings[2]
        for c in range(components):
            for i in range(width):
                v[c, i] = _clip(v[c, i], low, high)
    else:
        for c in range(components):
            _prox_about(kind, v[c], center[c, row] if center.size else spare, settings)


@jit
def prox_rows(kind: int, v: Array, center: Array, settings: Array, first: int, last: int) -> None:
    components, _, width = v.shape
    buffer, spare = np.empty((components, width), v.dtype), np.zeros(width, v.dtype)
    for row in range(first, last):
        for c in range(components):
            for i in range(width):
                buffer[c, i] = v[c, row, i]
        prox_row(kind, buffer, center, row, settings, spare)
        for c in range(components):
            for i in range(width):
                v[c, row, i] = buffer[c, i]
