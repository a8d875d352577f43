"""What products with AᵀA alone tell of an operator: its norm, and the axes along which it is a convolution."""

import math
from collections.abc import Callable

import numpy as np

from ..compute import Array, Shape, inner, norm

Normal = Callable[[Array], Array]

LARGEST_BLOCK = 12  # values at one pixel that the FFT solve may couple: three colours of four variables
_ROUNDING = 1e-11  # a margin over that of a few FFTs in double precision


def accurate_norm(normal: Normal, start: Array) -> float:
    """To about four digits. `start` is noise of x's shape, real or complex, in double precision."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    def on_reals(v: Array) -> Array:
        x = np.ascontiguousarray(v).view(start.dtype).reshape(start.shape)
        return np.array(normal(x), start.dtype).ravel().view(np.float64)

    first = start.ravel().view(np.float64)
    scale = norm(on_reals(first)) / norm(first)  # the eigensolver's tolerance is absolute for tiny operators
    if scale == 0:
        return 0.0
    unit = LinearOperator((first.size,) * 2, lambda v: on_reals(v) / scale, dtype=np.float64)
    return math.sqrt(scale * eigsh(unit, 1, v0=first, tol=1e-3, return_eigenvectors=False)[0])


def lanczos_norm(normal: Normal, start: Array, steps: int) -> float:
    """From below, after so many products. On an image's crowded spectrum the error is about 1/steps²."""
    v, last, diagonal, beside = start / norm(start), np.zeros_like(start), [], [0.0]
    for _ in range(steps):
        w = normal(v)
        diagonal.append(inner(v, w))
        w = w - diagonal[-1] * v - beside[-1] * last
        beside.append(norm(w))
        if beside[-1] <= 1e-6 * max(diagonal):  # no new direction is left
            break
        last, v = v, w / beside[-1]
    return math.sqrt(max(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[1:-1], -1))[-1], 0.0))


def invariant_axes(normal: Normal, shape: Shape) -> frozenset[int]:
    """Those along which AᵀA commutes with a circular shift; none, if the others hold over `LARGEST_BLOCK` values."""
    x, axes, block = np.random.default_rng(0).random(shape) - 0.5, set(), 1
    answer = np.array(normal(x))
    for axis in sorted(range(len(shape)), key=lambda axis: -shape[axis]):
        if norm(normal(np.roll(x, 1, axis)) - np.roll(answer, 1, axis)) <= _ROUNDING * norm(answer):
            axes.add(axis)
        elif (block := block * shape[axis]) > LARGEST_BLOCK:
            return frozenset()
    return frozenset(axes)
