"""Systems that couple a few values at each pixel, and are convolutions across the pixels.

The values may be the variables of total generalised variation, or a real and an imaginary part. The FFT leaves one
small matrix for each frequency. Those are measured from impulses, so no operator has to declare them.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...compute import (
    Array,
    RealFFT,
    Shape,
    aligned_zeros,
    empty_spectrum,
    jit,
    jit_helper,
    thread_count,
    through_spectra,
)
from ...operators import LARGEST_BLOCK, Circulant, Operator, multiple_of_identity
from .base import System
from .square import Square

MOST_AXES = 3  # of a planned FFT
_ROUNDING = 1e-14  # of a spectrum's largest value; a margin over what measuring it leaves at a zero


def convolution_axes(operators: Sequence[Operator]) -> Shape:
    """The axes along which every AᵀA is a convolution, or none if the others hold too many values."""
    shape = operators[0].in_shape if operators else ()
    axes = set(range(len(shape)))
    for operator in operators:
        axes &= operator.shift_invariant_axes if axes else axes
    axes = set(sorted(axes, key=shape.__getitem__)[-MOST_AXES:])
    block = math.prod(side for axis, side in enumerate(shape) if axis not in axes)
    return tuple(sorted(axes)) if block <= LARGEST_BLOCK else ()


class Blocks:
    """Arrays of `shape` as (values at a pixel, *pixels), and matrices of (values, values, *frequencies) on them."""

    def __init__(self, shape: Shape, axes: Shape) -> None:
        self.shape, self.pixels = shape, tuple(shape[axis] for axis in axes)
        self._order = (*(axis for axis in range(len(shape)) if axis not in axes), *axes)
        self.size, self._axes = math.prod(shape) // math.prod(self.pixels), tuple(range(-len(axes), 0))

    def gathered(self, x: Array) -> Array:
        return x.transpose(self._order).reshape(self.size, *self.pixels)

    def scattered(self, blocks: Array) -> Array:
        return blocks.reshape([self.shape[axis] for axis in self._order]).transpose(np.argsort(self._order))

    def uniform(self, value: float) -> Array:
        return value * np.eye(self.size).reshape(self.size, self.size, *[1] * len(self.pixels))

    def measured(self, operator: Operator, window: Array | float = 1.0) -> Array:
        """The matrices of AᵀA, from its answers to impulses at the middle pixel, times a window about that."""
        from scipy import fft

        if (factor := multiple_of_identity(gram := operator.checked_gram())) is not None:
            return self.uniform(factor)
        if isinstance(gram, Circulant) and self._order[-len(self.pixels) :] == gram.grid.spatial_axes:
            return self.uniform(1.0) * gram.values
        answers = np.zeros((self.size, self.size, *self.pixels))
        for value in range(self.size):
            impulse = np.zeros((self.size, *self.pixels))
            impulse[value, *(side // 2 for side in self.pixels)] = 1
            answers[:, value] = self.gathered(np.asarray(operator.adjoint(operator.forward(self.scattered(impulse)))))
        matrices = fft.rfftn(
            fft.ifftshift(np.multiply(answers, window, out=answers), self._axes),
            axes=self._axes,
            workers=thread_count(),
        )
        if self.size == 1:
            return matrices.real
        matrices += matrices.swapaxes(0, 1).conj()
        matrices *= 0.5
        return matrices


class BlockFilter:
    """Multiplies by a matrix at each frequency, with planned transforms. It works in `x`, if the layout allows."""

    def __init__(self, blocks: Blocks, x: Array) -> None:
        self._blocks, own = blocks, blocks.gathered(x)
        is_view = own.flags.c_contiguous and np.may_share_memory(own, x)
        buffer = own if is_view else aligned_zeros(own.shape, x.dtype)
        self._array = x if is_view else blocks.scattered(buffer)
        planes = buffer.reshape(blocks.size, *[1] * (MOST_AXES - len(blocks.pixels)), *blocks.pixels)
        spectra = empty_spectrum((2, *planes.shape), x.dtype)
        self._there, self._back = (RealFFT(planes, spectrum) for spectrum in spectra)
        self._spectra = spectra.reshape(2, blocks.size, -1, spectra.shape[-1]).view(x.dtype)

    def use(self, matrices: Array) -> None:
        *leading, last = self._blocks.pixels
        full = np.empty((*matrices.shape[:2], *leading, last // 2 + 1), np.result_type(self._array, np.complex64))
        np.multiply(matrices, 1 / math.prod(self._blocks.pixels), out=full)
        self._matrices = full.reshape(*full.shape[:2], -1, full.shape[-1]).view(self._array.dtype)

    def __call__(self, v: Array) -> Array:
        """The product, which the next call overwrites."""
        if v is not self._array:
            self._array[...] = v
        through_spectra([self._there], partial(_multiply_blocks, self._matrices, *self._spectra), [self._back])
        return self._array


def inverted(matrices: Array, least: float = 0.0) -> Array:
    """Gauss-Jordan elimination at all frequencies at once, which for Hermitian matrices needs no exchange of rows.

    It overwrites its argument. A pivot is at least the share `least` of its diagonal's peak. Where it is only rounding,
    nothing determines that unknown, and it is left at 0.
    """
    M = matrices
    peaks = [float(abs(M[k, k]).max()) for k in range(len(M))]
    for k, peak in enumerate(peaks):
        pivot = np.maximum(abs(M[k, k].real), least * peak)
        reciprocal = np.divide(1, pivot, out=np.zeros_like(pivot), where=pivot > _ROUNDING * peak)
        row, column = M[k] * reciprocal, M[:, k].copy()
        for other in (other for other in range(len(M)) if other != k):
            M[other] -= column[other] * row
        column *= -reciprocal
        M[k], M[:, k] = row, column
        M[k, k] = reciprocal
    return M


class BlockInverse:
    """Divides by Σ ρᵢ matricesᵢ, at the squares' present penalties."""

    def __init__(self, multiply: BlockFilter, squares: list[Square], matrices: list[Array], least: float = 0.0) -> None:
        self._multiply, self._squares, self._matrices, self._least = multiply, squares, matrices, least
        self._rho: list[float] = []

    def __call__(self, v: Array) -> Array:
        if (rho := [square.rho for square in self._squares]) != self._rho:
            total = np.zeros(np.broadcast_shapes(*(M.shape for M in self._matrices)), np.result_type(*self._matrices))
            for r, matrices in zip(rho, self._matrices, strict=True):
                total += r * matrices
            self._rho = rho
            self._multiply.use(inverted(total, self._least))
        return self._multiply(v)


class BlockFourier(System):
    name = "block-fft"
    dead_band = 1.3  # a smaller change of a penalty is not worth inverting the blocks again
    is_dear = True

    def __init__(self, x: Array, squares: list[Square], axes: Shape) -> None:
        super().__init__(x, squares)
        blocks = Blocks(x.shape, axes)
        self._divide = BlockInverse(BlockFilter(blocks, x), squares, [blocks.measured(s.operator) for s in squares])

    def solve(self) -> float:
        self.right_side(self.x)
        if (x := self._divide(self.x)) is not self.x:
            self.x[...] = x
        self.refresh_images()
        return 0.0


# Here complex arrays come as pairs of reals, which vectorise better.


@jit_helper
def _add_product(out: Array, m: Array, v: Array) -> None:
    for i in range(out.size // 2):
        a, b, c, d = m[2 * i], m[2 * i + 1], v[2 * i], v[2 * i + 1]
        out[2 * i], out[2 * i + 1] = out[2 * i] + (a * c - b * d), out[2 * i + 1] + (a * d + b * c)


@jit
def _multiply_blocks(matrices: Array, spectra: Array, out: Array, first: int, last: int) -> None:
    """out[i] = Σⱼ matrices[i, j] · spectra[j] in columns `first` to `last`. Spectra are (size, rows, padded width)."""
    size, _, rows, width = matrices.shape
    start, end = 2 * first, min(2 * last, width)
    for row in range(rows):
        for i in range(size):
            total = out[i, row, start:end]
            total.fill(0)
            for j in range(size):
                _add_product(total, matrices[i, j, row, start:], spectra[j, row, start:])
