"""Fits over sets that are not convex. They usually find a good point, and nothing guarantees the best one."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..functions import Boolean, Box, Function, Problem, Rank, Sparsity, SquaredL2
from ..operators import Matrix
from ..solvers import Solution, solve
from .regression import closely, least_squares
from .separation import partly_known

# Chosen by hand.
_SOFT_START, _GROWTH = 0.05, 1.02  # the first penalty over the fit's curvature, and its growth in a step
_BOOLEAN_PENALTY_FACTOR = 10  # rounding starts from a good point, so it needs less freedom
_RANK_PENALTY = 0.5  # beside a fit whose curvature is 1


def _annealed(fit: Problem, constraint: Function, curvature: float, options: dict[str, Any]) -> Solution:
    """A soft penalty lets the iterates roam, and its slow growth then makes them settle."""
    schedule = {"rho": _SOFT_START * (curvature or 1.0), "growth": _GROWTH, "relaxation": 1.0}
    return closely(fit + constraint, **(schedule if options.get("solver", "admm") == "admm" else {}) | options)


def _mean_curvature(A: Matrix) -> float:
    return float((A.matrix * A.matrix).sum()) / A.in_shape[0]


def best_subset(A: Any, b: ArrayLike, count: int, **options: Any) -> Solution:
    """Seek the least ½‖Ax − b‖² with at most `count` nonzero entries. A heuristic.

    Args:
        A: A dense or sparse matrix.
        b: A number for each of A's rows.
        count: The most nonzero entries.
        **options: For `solve`. `tol` is 1e-6.

    Returns:
        A solution whose `x` is the least-squares fit on the columns that were chosen.

    >>> best_subset(np.eye(3), [1.0, -3.0, 2.0], 2).x.round(6)
    array([ 0., -3.,  2.])
    """
    from scipy import sparse

    operator = least_squares(A, b)[1]
    lengths = np.sqrt(np.ravel((operator.matrix * operator.matrix).sum(axis=0)))
    scales = 1 / np.where(lengths > 0, lengths, 1)  # sizes can be compared only on columns of one length
    fit, _ = least_squares(operator.matrix @ sparse.diags_array(scales), b)
    solution = _annealed(fit, Sparsity(count), 1.0, options)
    chosen, x = np.flatnonzero(solution.x), np.zeros(len(scales))
    columns = operator.matrix[:, chosen]
    x[chosen] = np.linalg.lstsq(checks.dense(columns), np.asarray(b, float))[0]
    return replace(solution, x=x, stored_objective=least_squares(A, b)[0](x), resume_from=None, stored_multipliers=None)


def boolean_least_squares(A: Any, b: ArrayLike, **options: Any) -> Solution:
    """Seek the least ½‖Ax − b‖² with every entry 0 or 1, from the best x between them. A heuristic.

    Args:
        A: A dense or sparse matrix.
        b: A number for each of A's rows.
        **options: For `solve`. `tol` is 1e-6.

    Returns:
        A solution whose `x` holds zeros and ones.

    >>> boolean_least_squares(np.eye(3), [0.9, 0.2, 2.0]).x
    array([1., 0., 1.])
    """
    fit, operator = least_squares(A, b)
    options.setdefault("x0", solve(fit + Box(0, 1)).x)
    return _annealed(fit, Boolean(), _BOOLEAN_PENALTY_FACTOR * _mean_curvature(operator), options)


def low_rank(M: ArrayLike, rank: int, **options: Any) -> Solution:
    """Seek the least ½‖X − M‖² with X of this rank at most. NaN in M is missing, which makes it a heuristic.

    Args:
        M: A matrix. NaN is missing.
        rank: The largest rank.
        **options: For `solve`. `solver` is "linearized" and `tol` 1e-6.

    Returns:
        A solution whose `x` is X, with the gaps filled.

    >>> float(low_rank([[1, 2, 3], [2, 4, 6], [3, 6, np.nan]], 1).x[2, 2].round(2))
    9.0
    """
    matrix = partly_known(M)
    if "solver" not in options:  # with no operator, linearising is exact
        options = {"solver": "linearized", "rho": _RANK_PENALTY, "adapt": False, "relaxation": 1.0} | options
    return closely(Rank(rank) + SquaredL2(matrix.astype(np.float64)), **options)
