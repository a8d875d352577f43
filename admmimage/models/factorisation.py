"""Non-negative factorisation of a matrix with gaps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, norm
from ..solvers import Callback, Residuals, Solution, Solver, checked_callback, ratio, run
from .separation import partly_known

_PENALTY = 0.02  # over the mean entry times the other side of M; chosen by hand


@dataclass(frozen=True, eq=False)
class _Factorisation:
    M: Array
    rank: int

    def objective_at(self, factors: list[Array]) -> float:
        return 0.5 * float(np.nansum((factors[0] @ factors[1] - self.M) ** 2))


class _AlternatingFactors(Solver):
    """Least squares in X, then in Y; refill Z; project the copies U of X and V of Y."""

    def __init__(self, problem: _Factorisation, seed: int) -> None:
        super().__init__(problem)
        random, (rows, columns) = np.random.default_rng(seed), problem.M.shape
        self._gaps, level = np.isnan(problem.M), float(np.nanmean(abs(problem.M)))
        self._Z = np.where(self._gaps, level, problem.M)
        # With no entry above 0 the best factors are 0, which relative residuals would never see them reach.
        size = 2 * np.sqrt(level / problem.rank) if np.nanmax(problem.M) > 0 else 0.0
        self.x = [size * random.random((rows, problem.rank)), size * random.random((problem.rank, columns))]
        self._Y, self._multipliers = self.x[1], [np.zeros_like(factor) for factor in self.x]
        self.rho = _PENALTY * level * columns or 1.0, _PENALTY * level * rows or 1.0

    def step(self) -> Residuals:
        (U, V), (u, v), (alpha, beta), Y, Z = self.x, self._multipliers, self.rho, self._Y, self._Z
        identity = np.eye(self.problem.rank)
        X = np.linalg.solve(Y @ Y.T + alpha * identity, Y @ Z.T + alpha * (U - u).T).T
        Y = self._Y = np.linalg.solve(X.T @ X + beta * identity, X.T @ Z + beta * (V - v))
        np.copyto(Z, X @ Y, where=self._gaps)
        self.x = [np.maximum(X + u, 0), np.maximum(Y + v, 0)]
        u += X - self.x[0]
        v += Y - self.x[1]
        gap = max(ratio(norm(factor - copy), norm(factor)) for factor, copy in zip((X, Y), self.x, strict=True))
        move = max(ratio(norm(new - old), norm(old)) for new, old in zip(self.x, (U, V), strict=True))
        return Residuals(gap, move, norm(X) + norm(Y))

    def answer(self) -> list[Array]:
        return [factor.copy() for factor in self.x]


def nonnegative_factors(
    M: ArrayLike, rank: int, *, tol: float = 1e-5, max_iter: int = 5000, seed: int = 0, callback: Callback | None = None
) -> Solution:
    """Seek X, Y ≥ 0 with the least ½‖XY − M‖². The problem is not convex, so another `seed` may give another answer.

    Args:
        M: A matrix. NaN is missing.
        rank: The number of X's columns and of Y's rows.
        tol: The relative change of the factors at which to stop.
        max_iter: The most iterations.
        seed: Decides the first factors.
        callback: As for `solve`.

    Returns:
        A solution whose `x` is [X, Y].

    >>> X, Y = nonnegative_factors([[1, 2, 3], [2, 4, 6], [3, 6, np.nan]], 1).x
    >>> float((X @ Y)[2, 2].round(2))
    9.0
    """
    matrix = partly_known(M).astype(np.float64)
    if matrix.ndim != 2:
        raise ValueError(f"M must be a matrix, not an array of shape {matrix.shape}")
    solver = _AlternatingFactors(_Factorisation(matrix, checks.count("rank", rank)), seed)
    tol, max_iter = checks.number("tol", tol, 0), checks.count("max_iter", max_iter)
    return run(solver, tol, max_iter, checked_callback(callback), False)
