"""Functions of a matrix's singular values."""

from collections.abc import Callable

import numpy as np

from ..compute import Array, as_inexact
from .base import Function

_ROWS_AT_ONCE = 4096  # bounds the memory of the copy in double precision


def as_matrix(x: Array) -> Array:
    """Rows along the first axis, and everything else along the second."""
    if x.ndim < 2:
        raise ValueError(f"singular values need a matrix, not an array of shape {x.shape}")
    return x.reshape(len(x), -1)


def _right_singular(tall: Array) -> tuple[Array, Array]:
    """Singular values, rising, and right vectors, from the small Gram matrix. That squares them, so it is double."""
    gram = np.zeros((tall.shape[1],) * 2, np.result_type(tall, np.float64))
    for first in range(0, len(tall), _ROWS_AT_ONCE):
        rows = tall[first : first + _ROWS_AT_ONCE].astype(gram.dtype, copy=False)
        gram += rows.conj().T @ rows
    squares, vectors = np.linalg.eigh(gram)
    return np.sqrt(squares.clip(0)), vectors


def with_singular_values(x: Array, change: Callable[[Array], Array]) -> Array:
    """U change(s) Vᵀ for x = U s Vᵀ, with s in rising order. Nothing is formed that is larger than x."""
    matrix = as_matrix(as_inexact(x))
    is_tall = matrix.shape[0] >= matrix.shape[1]
    values, vectors = _right_singular(matrix if is_tall else matrix.T)
    changed = change(values)
    kept = (changed > 0) & (values > 0)
    basis = vectors[:, kept].astype(matrix.dtype)
    scaled = basis * (changed[kept] / values[kept]).astype(matrix.dtype)
    factors = [matrix, scaled, basis.conj().T] if is_tall else [basis.conj(), scaled.T, matrix]
    return np.linalg.multi_dot(factors).reshape(x.shape) if kept.any() else np.zeros(x.shape, matrix.dtype)


class Nuclear(Function):
    """‖X‖* = Σ sᵢ(X), the sum of the singular values. Its prox is U max(s − t, 0) Vᵀ.

    An array of more than two dimensions is a matrix with one row for each index of its first axis.

    >>> Nuclear().prox(np.diag([3.0, 1.0]), 2.0)
    array([[1., 0.],
           [0., 0.]])
    """

    is_least_at_center = True

    def value(self, x: Array) -> float:
        return float(np.linalg.svd(as_matrix(x), compute_uv=False).sum(dtype=np.float64))

    def prox(self, v: Array, step: float) -> Array:
        return with_singular_values(np.asarray(v), lambda values: values - step)
