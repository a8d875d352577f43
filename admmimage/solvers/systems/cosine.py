"""Systems that the DCT diagonalises: those of reflective boundaries."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...compute import Array, thread_count
from ...operators import Cosine, Gram, shared_grid
from .base import System
from .square import Square


class CosineSystem(System):
    name = "dct"

    @staticmethod
    def fits(x: Array, grams: Sequence[Gram]) -> bool:
        return shared_grid(grams, Cosine) is not None

    def __init__(self, x: Array, squares: list[Square], grams: Sequence[Any]) -> None:
        super().__init__(x, squares)
        self._planes = next(gram.grid for gram in grams if isinstance(gram, Cosine)).channels_first(x)
        self._values = [np.asarray(gram.values, x.dtype) for gram in grams]
        self._rho: list[float] = []

    def solve(self) -> float:
        from scipy import fft

        if (rho := [square.rho for square in self.squares]) != self._rho:
            total = np.asarray(sum(r * values for r, values in zip(rho, self._values, strict=True)))
            floor = np.finfo(total.dtype).eps ** 2 * total.max()  # below it lies only the rounding of a blur's zero
            self._rho, self._inverse = rho, np.divide(1, total, out=np.zeros_like(total), where=total > floor)
        self.right_side(self.x)
        options = {"axes": range(1, self._planes.ndim), "workers": thread_count()}
        self._planes[...] = fft.idctn(fft.dctn(self._planes, **options) * self._inverse, overwrite_x=True, **options)
        self.refresh_images()
        return 0.0
