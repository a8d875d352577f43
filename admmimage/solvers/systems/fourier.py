"""Systems that the FFT diagonalises."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...compute import Array, RealFFT, empty_spectrum, through_spectra
from ...compute.compiled import solve_spectra
from ...operators import Blur, Circulant, Gram, Stencil, shared_grid
from .base import System
from .square import Square


def fourier_grid(square: Square) -> Circulant | None:
    """For a blur that can share the system's transforms, its structure without the values, which go unused."""
    blur = square.operator
    is_periodic = isinstance(blur, Blur) and blur.adjoint_is_trusted and blur.boundary == "periodic"
    return Circulant(np.empty(0), blur.layout_grid) if is_periodic and blur.layout_grid and square.needs_image else None


class FourierSystem(System):
    """Blurs share the system's transforms: Kᵀtarget and Kx are products of spectra, so each costs one FFT."""

    name = "fft"

    @staticmethod
    def fits(x: Array, grams: Sequence[Gram]) -> bool:
        return (grid := shared_grid(grams)) is not None and grid.planes(x).flags.c_contiguous

    def __init__(self, x: Array, squares: list[Square], grams: Sequence[Any]) -> None:
        super().__init__(x, squares)
        grid = next(gram.grid for gram in grams if isinstance(gram, Circulant))
        self._blurs = [s for s in squares if fourier_grid(s)]
        others = [(square, gram) for square, gram in zip(squares, grams, strict=True) if square not in self._blurs]
        self._others = [square for square, _ in others]
        self._uniform = [(square, gram.values) for square, gram in others if not isinstance(gram, Circulant)]
        self._shaped = [square for square, gram in others if isinstance(gram, Circulant)]
        self._filters = [square for square in squares if not isinstance(square.operator, Stencil)]

        planes = grid.planes(x)
        half = (grid.rows, planes.shape[-1] // 2 + 1)
        spectra = empty_spectrum((1 + len(self._blurs), *planes.shape), x.dtype)
        self._spectra = spectra.reshape(*spectra.shape[:2], grid.rows, -1)
        transfers = [
            blur.operator.convolution_spectrum(x.dtype) for blur in self._blurs if isinstance(blur.operator, Blur)
        ]
        self._transfers = np.array(transfers, spectra.dtype).reshape(-1, *half)
        shaped = [gram.values for _, gram in others if isinstance(gram, Circulant)]
        self._grams = np.array(shaped, x.dtype).reshape(-1, *half)
        self._count = math.prod(grid.spatial)

        self._of_x = RealFFT(planes, spectra[0])
        self._of_targets = [RealFFT(grid.planes(b.target), s) for b, s in zip(self._blurs, spectra[1:], strict=True)]
        self._of_images = [RealFFT(grid.planes(b.image), s) for b, s in zip(self._blurs, spectra[1:], strict=True)]

    def solve(self) -> float:
        self.right_side(self.x, self._others)
        dtype = self.x.dtype
        blur_rho, gram_rho = (np.array([s.rho for s in group], dtype) for group in (self._blurs, self._shaped))
        uniform = sum(square.rho * factor for square, factor in self._uniform)
        # Below the floor a frequency holds only the rounding error of a blur's zero.
        floor = 0 if uniform else np.finfo(dtype).eps ** 2 * sum(s.rho * s.operator.norm() ** 2 for s in self._filters)
        scalars = np.array([uniform, self._count, floor], dtype)
        arguments = self._spectra.view(dtype), self._transfers.view(dtype), blur_rho, self._grams, gram_rho, scalars
        sources, results = [self._of_x, *self._of_targets], [self._of_x, *self._of_images]
        through_spectra(sources, partial(solve_spectra, *arguments), results)
        self._refresh_others()
        return 0.0

    def refresh_images(self) -> None:
        if self._blurs:
            self._of_x.forward()
            half = self._spectra[..., : self._transfers.shape[-1]]
            half[0] *= 1 / self._count
            np.multiply(half[0], self._transfers[:, None], out=half[1:])
            for transform in self._of_images:
                transform.inverse()
        self._refresh_others()

    def _refresh_others(self) -> None:
        for square in self._others:
            square.refresh_image()
