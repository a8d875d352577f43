"""A quick restoration by total variation, for what it predicts of the data."""

import math

from ..compute import Array
from ..functions import L21, SquaredL2
from ..operators import Blur, Frame, Gradient
from ..solvers import solve

_PENALTY, _DATA_PENALTY, _RELAXATION = 8.0, 0.6, 1.8  # as in the tasks' convex model


class TVFit:
    """x ≈ argmin ½‖k ∗ x − b‖² + (level² / contrast) · TV(x) over the known pixels of b, with an open border.

    Arrays are (channels, *spatial). Each `predict` goes on from the last x, and the first from `start`.
    """

    def __init__(self, kernel: Array, start: Array) -> None:
        self._frame = Frame(start.shape, kernel.shape, "open")
        self._blur, self._gradient = Blur(kernel, self._frame.shape, 0), Gradient(self._frame.shape, 0)
        self._x, self._contrast = self._frame.extended(start), float(start.std()) or 1.0

    @property
    def scene(self) -> Array:
        return self._frame.cropped(self._x)

    def predict(self, values: Array, level: float, iterations: int) -> Array:
        """k ∗ x."""
        weight = level**2 / self._contrast
        problem = SquaredL2(self._frame.observed(values)) @ self._blur + weight * L21() @ self._gradient
        penalty = _PENALTY * weight / self._contrast
        rho = [_DATA_PENALTY * math.sqrt(penalty), penalty]
        self._x = solve(problem, x0=self._x, rho=rho, adapt=False, relaxation=_RELAXATION, tol=0, max_iter=iterations).x
        return self._frame.cropped(self._blur(self._x))
