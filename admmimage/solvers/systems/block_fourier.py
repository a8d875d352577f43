"""Systems that couple a few values at each pixel, and are convolutions across the pixels.

The values may be the variables of total generalised variation, or a real and an imaginary part. The FFT leaves one
small matrix for each frequency. Those are measured from impulses, so no operator has to declare them.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from ...compute import Array, RealFFT, Shape, aligned_zeros, empty_spectrum, thread_count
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
        self._filters: dict[DTypeLike, _BlockFilter] = {}

    def _gathered(self, x: Array) -> Array:
        return x.transpose(self._order).reshape(self.size, *self.pixels)

    def _scattered(self, blocks: Array) -> Array:
        return blocks.reshape([self.shape[axis] for axis in self._order]).transpose(np.argsort(self._order))

    def uniform(self, value: float) -> Array:
        return value * np.eye(self.size).reshape(self.size, self.size, *[1] * len(self.pixels))

    def measured(self, operator: Operator, window: Array | float = 1.0) -> Array:
        """The matrices of AᵀA, from its answers to impulses at the middle pixel, times a window about that."""
        from scipy import fft

        if (factor := multiple_of_identity(gram := operator.checked_gram())) is not None:
            return self.uniform(factor)
        if isinstance(gram, Circulant) and self.size == 1 and gram.grid.spatial == self.pixels:
            return gram.values[None, None]
        answers = np.zeros((self.size, self.size, *self.pixels))
        for value in range(self.size):
            impulse = np.zeros((self.size, *self.pixels))
            impulse[value, *(side // 2 for side in self.pixels)] = 1
            answers[:, value] = self._gathered(np.asarray(operator.adjoint(operator.forward(self._scattered(impulse)))))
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

    def applied(self, matrices: Array, x: Array) -> Array:
        """The product, which the next call overwrites."""
        if x.dtype not in self._filters:
            self._filters[x.dtype] = _BlockFilter(self.size, self.pixels, x.dtype)
        return self._scattered(self._filters[x.dtype].applied(matrices, self._gathered(x)))


class _BlockFilter:
    """Planned transforms, with buffers of their own."""

    def __init__(self, size: int, pixels: Shape, dtype: DTypeLike) -> None:
        self._buffer, self._scale = aligned_zeros((size, *pixels), dtype), 1 / math.prod(pixels)
        planes = self._buffer.reshape(size, *[1] * (MOST_AXES - len(pixels)), *pixels)
        spectra = [empty_spectrum(planes.shape, dtype) for _ in range(2)]
        self._there, self._back = (RealFFT(planes, spectrum) for spectrum in spectra)
        self._spectra, self._products = (s.reshape(size, *pixels[:-1], -1)[..., : pixels[-1] // 2 + 1] for s in spectra)
        self._spare = self._products.copy()

    def applied(self, matrices: Array, blocks: Array) -> Array:
        np.multiply(blocks, self._scale, out=self._buffer)
        self._there.forward()
        np.multiply(matrices[:, 0], self._spectra[0], out=self._products)
        for value in range(1, len(blocks)):
            self._products += np.multiply(matrices[:, value], self._spectra[value], out=self._spare)
        self._back.inverse()
        return self._buffer


def inverted(matrices: Array, dtype: DTypeLike, least: float = 0.0) -> Array:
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
    return M.astype(np.result_type(dtype, np.complex64) if np.iscomplexobj(M) else dtype)


class BlockInverse:
    """Divides by Σ ρᵢ matricesᵢ, at the squares' present penalties."""

    def __init__(self, blocks: Blocks, squares: list[Square], matrices: Sequence[Array], least: float = 0.0) -> None:
        self._blocks, self._squares, self._matrices, self._least = blocks, squares, matrices, least
        self._rho: list[float] = []

    def __call__(self, v: Array) -> Array:
        if (rho := [square.rho for square in self._squares]) != self._rho:
            total = np.zeros(np.broadcast_shapes(*(M.shape for M in self._matrices)), np.result_type(*self._matrices))
            for r, matrices in zip(rho, self._matrices, strict=True):
                total += r * matrices
            self._rho, self._inverse = rho, inverted(total, v.dtype, self._least)
        return self._blocks.applied(self._inverse, v)


class BlockFourier(System):
    name = "block-fft"
    dead_band = 1.3  # a smaller change of a penalty is not worth inverting the blocks again
    is_dear = True

    def __init__(self, x: Array, squares: list[Square], axes: Shape) -> None:
        super().__init__(x, squares)
        blocks = Blocks(x.shape, axes)
        self._divide = BlockInverse(blocks, squares, [blocks.measured(square.operator) for square in squares])

    def solve(self) -> float:
        self.right_side(self.x)
        self.x[...] = self._divide(self.x)
        self.refresh_images()
        return 0.0
