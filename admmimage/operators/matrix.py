"""Matrices as operators."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import checks
from ..compute import Array, Shape, precision
from .base import Operator
from .structure import Explicit


class Matrix(Operator):
    """y = A·ravel(x), for an array, a SciPy sparse matrix or a SciPy `LinearOperator` A, real or complex.

    Args:
        matrix: A, of shape (rows, columns). The output has shape (rows,).
        in_shape: The shape of x, with as many elements as A has columns; by default a vector.

    >>> Matrix([[1, 2], [3, 4], [5, 6]])([1.0, 1.0])
    array([ 3.,  7., 11.])
    """

    adjoint_is_trusted = True

    def __init__(self, matrix: Any, in_shape: Shape | int | None = None) -> None:
        stored = not hasattr(matrix, "rmatvec")
        self.adjoint_is_trusted = self.adjoint_is_trusted and stored
        self.matrix = checked_matrix("the matrix", matrix, checks.finite_array) if stored else matrix
        rows, columns = self.matrix.shape
        super().__init__(columns if in_shape is None else in_shape, rows)
        if math.prod(self.in_shape) != columns:
            raise ValueError(f"the matrix has {columns} columns, which does not fit in_shape {self.in_shape}")
        self.dtype = precision(self.matrix.dtype)
        self.makes_complex_values = np.dtype(self.matrix.dtype).kind == "c"
        self._transpose = self.matrix.T

    def forward(self, x: Array) -> Array:
        return self.matrix @ x.ravel()

    def adjoint(self, y: Array) -> Array:
        x = np.conj(self._transpose @ y.conj()) if self.makes_complex_values else self._transpose @ y
        return x.reshape(self.in_shape)

    def gram(self) -> Explicit | None:
        return Explicit(self.matrix) if self.adjoint_is_trusted else None

    def as_stored_matrix(self) -> Any:
        return self.matrix if self.adjoint_is_trusted else None


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocsr")


def checked_matrix(name: str, matrix: Any, check: Callable[[str, Any], Array] = checks.real_array) -> Any:
    """A finite floating-point matrix: a 2-D array, or a sparse one in CSR form."""
    if is_sparse(matrix):
        from scipy import sparse

        matrix = sparse.csr_array(matrix)
        if matrix.nnz:
            check(name, matrix.data)
    else:
        matrix = check(name, matrix)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(f"{name} must have rows and columns, not shape {matrix.shape}")
    return matrix if matrix.dtype in (np.float32, np.float64) or matrix.dtype.kind == "c" else matrix.astype(np.float64)
