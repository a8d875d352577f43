"""Systems that are diagonal in space."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...compute import Array
from ...operators import Diagonal, Gram
from .base import System
from .square import Square


def reciprocal(values: Any) -> Array:
    """1/values, or 0 where nothing determines the solution."""
    values = np.asarray(values)
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)


class Division(System):
    name = "division"

    @staticmethod
    def fits(x: Array, grams: Sequence[Gram]) -> bool:
        return all(isinstance(gram, Diagonal) for gram in grams)

    def __init__(self, x: Array, squares: list[Square], grams: Sequence[Any]) -> None:
        super().__init__(x, squares)
        self._grams = grams
        self._rho: list[float] = []

    def solve(self) -> float:
        if (rho := [square.rho for square in self.squares]) != self._rho:
            total = sum(r * np.asarray(gram.values, self.x.dtype) for r, gram in zip(rho, self._grams, strict=True))
            self._rho, self._inverse = rho, reciprocal(total)
        self.right_side(self.x)
        self.x *= self._inverse
        self.refresh_images()
        return 0.0
