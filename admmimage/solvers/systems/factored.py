"""Systems of explicit matrices, factored once for each set of penalties, in double precision."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...compute import Array, norm, zeros_like
from ...operators import Diagonal, Explicit, Gram, dense_matrix, is_sparse
from .base import System
from .square import Square

# Chosen by hand.
_LARGEST_DENSE = 4000  # unknowns, whose matrix then takes 128 MB
_LARGEST_PROBED = 300  # an operator on so few unknowns is cheap to write out as a matrix
_WIDEST_BAND = 64
_DEAD_BAND = 1.5  # a smaller change of a penalty is not worth a new factorisation
_PULL, _PULL_POWER = 100, 0.8  # the pull is 100·eps^0.8 of a column: well above rounding, and far below the data

Inverse = Callable[[Array], Array]


def factored_system(x: Array, squares: list[Square], grams: Sequence[Gram]) -> System | None:
    diagonals, matrices = [], []
    for square, gram in zip(squares, grams, strict=True):
        if isinstance(gram, Diagonal):
            diagonals.append((square, np.broadcast_to(gram.values, x.shape).ravel().astype(np.float64)))
        elif isinstance(gram, Explicit):
            matrices.append((square, gram.matrix.astype(np.float64, copy=False)))
        elif x.size <= _LARGEST_PROBED and math.prod(square.operator.out_shape) <= 100 * _LARGEST_PROBED:
            matrices.append((square, dense_matrix(square.operator)))
        else:
            return None
    rows = sum(matrix.shape[0] for _, matrix in matrices)
    if all(is_sparse(matrix) and _bandwidth(matrix) <= _WIDEST_BAND for _, matrix in matrices):
        return Banded(x, squares, diagonals, matrices)
    if rows < min(x.size, _LARGEST_DENSE) and any(np.ptp(d) == 0 and d[0] > 0 for _, d in diagonals):
        return Woodbury(x, squares, diagonals, matrices)
    return Cholesky(x, squares, diagonals, matrices) if x.size <= _LARGEST_DENSE else None


def _bandwidth(matrix: Any) -> int:
    """That of MᵀM, which is the longest span of a row of M."""
    rows = matrix.tocsr()
    starts = rows.indptr[:-1][np.diff(rows.indptr) > 0]
    spans = np.maximum.reduceat(rows.indices, starts) - np.minimum.reduceat(rows.indices, starts) if rows.nnz else 0
    return int(np.max(spans))


def _dense(matrix: Any) -> Array:
    return matrix.toarray() if is_sparse(matrix) else matrix


def _cholesky(matrix: Array) -> Inverse:
    from scipy import linalg

    factor = linalg.cho_factor(matrix, overwrite_a=True, check_finite=False)
    return lambda v: linalg.cho_solve(factor, v, check_finite=False)


class _Factored(System):
    """The matrix is diag(d) + Σ ρMᵀM. A slight pull towards the last x makes it definite, and moves no solution."""

    dead_band = _DEAD_BAND

    def __init__(
        self, x: Array, squares: list[Square], diagonals: list[tuple[Square, Array]], matrices: list[tuple[Square, Any]]
    ) -> None:
        super().__init__(x, squares)
        self._diagonals, self._matrices = diagonals, matrices
        self._columns = [np.ravel((matrix * matrix).sum(axis=0)) for _, matrix in matrices]
        self._rho: list[float] = []
        self._right = zeros_like(x)
        self._prepare([matrix for _, matrix in matrices])

    def _prepare(self, matrices: list[Any]) -> None:
        raise NotImplementedError

    def _factor(self, diagonal: Array, rho: list[float]) -> Inverse:
        raise NotImplementedError

    def solve(self) -> float:
        if (rho := [square.rho for square in self.squares]) != self._rho:
            weights = [square.rho for square, _ in self._matrices]
            diagonal = sum((square.rho * values for square, values in self._diagonals), np.zeros(self.x.size))
            columns = sum(r * column for r, column in zip(weights, self._columns, strict=True))
            # Each unknown is pulled in proportion to its own column, or small columns would never be fitted.
            pull = np.maximum(_PULL * np.finfo(self.x.dtype).eps ** _PULL_POWER * columns - diagonal, 0)
            pull[pull + diagonal == 0] = 1
            self._pull = pull.reshape(self.x.shape)
            self._rho, self._inverse = rho, self._factor(diagonal + pull, weights)
        self.right_side(self._right)
        x = self._inverse(np.ravel(self._right + self._pull * self.x)).reshape(self.x.shape)
        defect = norm(self._pull * (x - self.x))
        self.x[...] = x
        self.refresh_images()
        return defect


class Cholesky(_Factored):
    name = "cholesky"

    def _prepare(self, matrices: list[Any]) -> None:
        self._grams = [_dense(matrix.T @ matrix) for matrix in matrices]

    def _factor(self, diagonal: Array, rho: list[float]) -> Inverse:
        return _cholesky(sum((r * gram for r, gram in zip(rho, self._grams, strict=True)), np.diag(diagonal)))


class Woodbury(_Factored):
    """(D + MᵀRM)⁻¹ = D⁻¹ − D⁻¹Mᵀ(R⁻¹ + MD⁻¹Mᵀ)⁻¹MD⁻¹, whose inner matrix is small when M is wide."""

    name = "woodbury"

    def _prepare(self, matrices: list[Any]) -> None:
        from scipy import sparse

        stack = sparse.vstack if all(map(is_sparse, matrices)) else lambda parts: np.vstack(list(map(_dense, parts)))
        self._stack = matrices[0] if len(matrices) == 1 else stack(matrices)
        self._heights = [matrix.shape[0] for matrix in matrices]
        self._outer = _dense(self._stack @ self._stack.T)

    def _factor(self, diagonal: Array, rho: list[float]) -> Inverse:
        M, MT = self._stack, self._stack.T
        outer = self._outer / diagonal[0] if np.ptp(diagonal) == 0 else _dense((M * (1 / diagonal)) @ MT)
        small = _cholesky(outer + np.diag(1 / np.repeat(rho, self._heights)))
        return lambda v: (v - MT @ small(M @ (v / diagonal))) / diagonal


class Banded(_Factored):
    """Factoring and solving both take time in proportion to the unknowns."""

    name = "banded"
    dead_band = 1.0

    def _prepare(self, matrices: list[Any]) -> None:
        offsets = range(max(map(_bandwidth, matrices)) + 1)
        grams = [matrix.T @ matrix for matrix in matrices]
        self._bands = [np.array([np.pad(gram.diagonal(k), (0, k)) for k in offsets]) for gram in grams]

    def _factor(self, diagonal: Array, rho: list[float]) -> Inverse:
        from scipy import linalg

        bands = np.asarray(sum(r * band for r, band in zip(rho, self._bands, strict=True)))
        bands[0] += diagonal
        factor = linalg.cholesky_banded(bands, lower=True, check_finite=False)
        return lambda v: linalg.cho_solve_banded((factor, True), v, check_finite=False)
