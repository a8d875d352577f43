"""Easy matrices D to divide by, where Σ ρAᵀA itself has no structure."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...compute import Array, inner, norm, zeros_like
from ...operators import LARGEST_BLOCK, Circulant, Diagonal, FourierFilter, Operator
from .block_fourier import MOST_AXES, BlockFilter, BlockInverse, Blocks
from .diagonal import reciprocal
from .square import Square

_LEAST_PIVOT = 1e-6  # a measured likeness is no more exact than this, so none of its values may be smaller


class DeclaredInverse:
    """Divides by Σ ρᵢDᵢ, for structures Dᵢ that the operators state. The next call overwrites the result."""

    def __init__(self, x: Array, squares: list[Square], structures: Sequence[Diagonal | Circulant]) -> None:
        grid = next((D.grid for D in structures if isinstance(D, Circulant)), None)
        self._filter = FourierFilter(grid, x.dtype) if grid else None
        self._values = [D.values if getattr(D, "grid", None) == grid else np.max(D.values) for D in structures]
        self._squares, self._spare = squares, zeros_like(x)
        self._rho: list[float] = []

    def __call__(self, v: Array) -> Array:
        if (rho := [square.rho for square in self._squares]) != self._rho:
            total = np.asarray(sum(r * values for r, values in zip(rho, self._values, strict=True)))
            self._rho, self._inverse = rho, reciprocal(total.astype(v.dtype))
        return self._filter.apply(v, self._inverse) if self._filter else np.multiply(v, self._inverse, self._spare)


def measured_inverse(x: Array, squares: list[Square]) -> BlockInverse | DeclaredInverse:
    """Divides by the convolution that each AᵀA is like at the middle of the image.

    For tomography that is the ramp filter, and for several coils their sampling pattern, blurred.
    """
    shortest = sorted(range(x.ndim), key=x.shape.__getitem__)[:-1]
    while math.prod(x.shape[axis] for axis in shortest) > LARGEST_BLOCK:
        shortest.pop()
    if x.ndim - len(shortest) > MOST_AXES:
        return DeclaredInverse(x, squares, [Diagonal(square.operator.rough_norm**2) for square in squares])
    blocks = Blocks(x.shape, tuple(axis for axis in range(x.ndim) if axis not in shortest))
    window = reduce(np.multiply.outer, map(_bohman, blocks.pixels))
    multiply = BlockFilter(blocks, zeros_like(x))
    return BlockInverse(
        multiply, squares, [_likeness(s.operator, blocks, window, multiply) for s in squares], _LEAST_PIVOT
    )


def _bohman(side: int) -> Array:
    """A window whose spectrum is nowhere negative, so that a matrix cut short by it stays positive."""
    t = abs(np.arange(side) - side // 2) / (side // 2 + 1)
    return (1 - t) * np.cos(np.pi * t) + np.sin(np.pi * t) / np.pi


def _likeness(operator: Operator, blocks: Blocks, window: Array, multiply: BlockFilter) -> Array:
    """The measured convolution, unless a plain number predicts the answer to noise better."""
    if len(operator.shift_invariant_axes) == len(blocks.shape):
        return blocks.measured(operator)
    noise = np.random.default_rng(0).standard_normal(blocks.shape)
    answer = np.array(operator.adjoint(operator.forward(noise)))
    mean, matrices = inner(noise, answer) / inner(noise, noise), blocks.measured(operator, window)
    multiply.use(matrices)
    is_like = norm(answer - multiply(noise)) < norm(answer - mean * noise)
    return matrices if is_like else blocks.uniform(mean)
