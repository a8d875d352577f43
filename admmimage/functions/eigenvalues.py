"""Functions of a symmetric matrix's eigenvalues."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..compute import Array, as_float, inner, norm
from ..operators import checked_matrix, is_sparse
from .base import Function
from .sets import Constraint


def symmetric_matrix(name: str, matrix: Any) -> Any:
    """A dense or sparse matrix that is symmetric to rounding, made exactly so."""
    matrix = checked_matrix(name, matrix)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, not of shape {matrix.shape}")
    if (gap := abs(matrix - matrix.T).max()) > 1e-6 * abs(matrix).max():
        raise ValueError(f"{name} must be symmetric, but differs from its transpose by up to {gap:.3g}")
    return (matrix + matrix.T) / 2


def dense(matrix: Any) -> Array:
    return np.asarray(matrix.toarray() if is_sparse(matrix) else matrix)


def _symmetric_part(x: Array) -> Array:
    if x.ndim != 2 or x.shape[0] != x.shape[1]:
        raise ValueError(f"eigenvalues need a square matrix, not an array of shape {x.shape}")
    return (x + x.T) / 2


def with_eigenvalues(x: Array, change: Callable[[Array], Array]) -> Array:
    """Q max(change(d), 0) Qᵀ, where Q d Qᵀ is the symmetric part of x."""
    values, vectors = np.linalg.eigh(_symmetric_part(x))
    changed = change(values)
    root = vectors[:, changed > 0] * np.sqrt(changed[changed > 0])
    return root @ root.T


class LogDet(Function):
    """⟨S, X⟩ − log det X for a symmetric positive definite X, with S = 0 by default.

    Its prox turns each eigenvalue d of V − tS into (d + √(d² + 4t)) / 2.

    Args:
        S: A symmetric matrix, such as a sample covariance.

    >>> LogDet().prox(np.diag([0.0, 3.0]), 4.0)
    array([[2., 0.],
           [0., 4.]])
    """

    takes_complex_values = False
    scaling_degree = 0.0

    def __init__(self, S: Any = None) -> None:
        self.S = None if S is None else dense(symmetric_matrix("S", S))

    def value(self, x: Array) -> float:
        values = np.linalg.eigvalsh(_symmetric_part(x))
        if values[0] <= 0 or norm(x - x.T) > 1e-6 * norm(x):
            return math.inf
        return (0.0 if self.S is None else inner(self.S, x)) - float(np.log(values).sum())

    def prox(self, v: Array, step: float) -> Array:
        def positive_root(d: Array) -> Array:
            larger = (abs(d) + np.sqrt(d**2 + 4 * step)) / 2
            return np.where(d > 0, larger, step / larger)  # the plain formula cancels for negative d

        v = as_float(v)
        if self.S is not None and self.S.shape != v.shape:
            raise ValueError(f"LogDet has S of shape {self.S.shape}, but is given shape {v.shape}")
        return with_eigenvalues(v if self.S is None else v - step * self.S, positive_root)


class PositiveSemidefinite(Constraint):
    """The constraint X = Xᵀ ⪰ 0. Its prox sets the negative eigenvalues of V's symmetric part to 0.

    >>> PositiveSemidefinite().prox(np.diag([4.0, -1.0]), 1.0)
    array([[4., 0.],
           [0., 0.]])
    """

    takes_complex_values = False

    def prox(self, v: Array, step: float) -> Array:
        return with_eigenvalues(as_float(v), lambda values: values)
