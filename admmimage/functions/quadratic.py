"""Quadratic and linear costs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, as_float, inner
from ..operators import Matrix, Operator
from .base import Function
from .eigenvalues import dense, symmetric_matrix


class Quadratic(Function):
    """½xᵀPx + pᵀx. Its prox is (I + tP)⁻¹(v − tp).

    Args:
        P: A symmetric positive semidefinite matrix, or None for a linear cost. It is decomposed once, as a dense
            matrix, so write a large sparse MᵀM as `SquaredL2() @ Matrix(M)`.
        p: An array of x's shape; by default zeros.

    >>> Quadratic(np.diag([1.0, 3.0]), [1.0, -1.0]).prox(np.array([3.0, 7.0]), 1.0)
    array([1., 2.])
    """

    takes_complex_values = False
    scaling_degree = 2.0
    lipschitz: float

    def __init__(self, P: Any, p: ArrayLike | None = None) -> None:
        if P is None and p is None:
            raise ValueError("a quadratic needs P, p or both")
        self.P = None if P is None else dense(symmetric_matrix("P", P))
        self.p = as_float(checks.real_array("p", np.zeros_like(self.P[0]) if p is None and self.P is not None else p))
        self.lipschitz = 0.0
        if self.P is None:
            return
        if self.p.size != len(self.P):
            raise ValueError(f"P has shape {self.P.shape}, but p has shape {self.p.shape}")
        values, self._vectors = np.linalg.eigh(self.P)
        if values[0] < -1e-6 * values[-1]:
            raise ValueError(f"P must be positive semidefinite, but has the eigenvalue {values[0]:.3g}")
        self._values, self.lipschitz = values.clip(0), float(values[-1])

    def compared_data(self) -> Array:
        """The least point of a P with equal eigenvalues, which gives the scale of x."""
        return np.zeros_like(self.p) if self.P is None else -self.p / self.P.dtype.type(self.lipschitz or np.inf)

    def quadratic_root(self, shape: tuple[int, ...]) -> Operator | None:
        """R with RᵀR = P."""
        return Matrix((self._vectors * np.sqrt(self._values)).T, shape) if self.lipschitz else None

    def value(self, x: Array) -> float:
        return 0.5 * inner(x, self.gradient(x) + self.p)

    def gradient(self, x: Array) -> Array:
        return self.p + (np.zeros_like(x) if self.P is None else (self.P @ x.ravel()).reshape(x.shape))

    def prox(self, v: Array, step: float) -> Array:
        moved = as_float(v) - step * self.p
        if self.P is None:
            return moved
        return (self._vectors @ (moved.ravel() @ self._vectors / (1 + step * self._values))).reshape(moved.shape)
