"""Least squares with an L1 penalty."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array
from ..functions import L1, Box, Problem, SquaredL2, as_problem
from ..operators import Matrix, Operator
from ..solvers import Solution, solve
from .reformulation import require_earlier_solution, solve_equivalent

_TOL = 1e-6


def least_squares(A: Any, b: ArrayLike) -> tuple[Problem, Matrix]:
    """½‖Ax − b‖², and A as an operator."""
    if isinstance(A, Operator):
        raise TypeError("A must be an array or a sparse matrix, not an Operator: for one, write the problem for solve")
    operator, data = Matrix(A), checks.real_array("b", b)
    if data.shape != operator.out_shape:
        raise ValueError(f"A has {operator.out_shape[0]} rows, but b has shape {data.shape}")
    return SquaredL2(data.astype(np.float64)) @ operator, operator


def closely(problem: Problem, **options: Any) -> Solution:
    """A model's answer is read as numbers, not looked at as a picture, so it needs more digits."""
    options.setdefault("tol", _TOL)
    return solve(problem, **options)


def lasso(A: Any, b: ArrayLike, weight: float, *, dual: bool = False, **options: Any) -> Solution:
    """Minimise ½‖Ax − b‖² + weight·‖x‖₁.

    Args:
        A: A dense or sparse matrix.
        b: A number for each of A's rows.
        weight: A larger one gives more zeros. From ‖Aᵀb‖∞ on, x is 0.
        dual: Whether to solve min bᵀy + ½‖y‖² subject to ‖Aᵀy‖∞ ≤ weight instead, whose multiplier is −x.
        **options: For `solve`. `tol` is 1e-6.

    Returns:
        A solution whose `x` has a coefficient for each column, with exact zeros.

    >>> lasso(np.eye(3), [3.0, 0.5, -2.0], 1).x.round(4)
    array([ 2.,  0., -1.])
    """
    fit, operator = least_squares(A, b)
    weight = checks.number("weight", weight, 0)
    primal = fit + weight * L1()
    if not dual:
        return closely(primal, **options)
    if options.get("solver", "admm") not in ("admm", "douglas-rachford"):
        raise ValueError(
            "the dual lasso reads x from a multiplier, so it takes the solver 'admm' or 'douglas-rachford'"
        )
    require_earlier_solution(options)

    def read(dual_x: Array, memory: Any) -> Array:
        ((_, rho, target, u),) = memory.splits
        return np.where(abs(target + u) >= weight * (1 - 1e-9), -rho * u, 0.0)

    problem = SquaredL2(-np.asarray(b, np.float64)) + Box(-weight, weight) @ operator.T
    return solve_equivalent(problem, read, primal, {"tol": _TOL} | options)


def generalized_lasso(A: Any, b: ArrayLike, F: Any, weight: float, **options: Any) -> Solution:
    """Minimise ½‖Ax − b‖² + weight·‖Fx‖₁.

    Args:
        A: A dense or sparse matrix, or None for the identity.
        b: A number for each of A's rows.
        F: A dense or sparse matrix with as many columns as A.
        weight: A larger one brings more of Fx to zero.
        **options: For `solve`. `tol` is 1e-6.

    Returns:
        A solution whose `x` has a coefficient for each column.

    >>> generalized_lasso(None, [0.0, 4.0], [[1, -1]], 1).x.round(4)
    array([1., 3.])
    """
    data = checks.real_array("b", b).astype(np.float64)
    fit = as_problem(SquaredL2(data)) if A is None else least_squares(A, data)[0]
    if (penalised := Matrix(F)).in_shape != fit.shape:
        raise ValueError(f"F has {penalised.in_shape[0]} columns, but x has shape {fit.shape}")
    return closely(fit + checks.number("weight", weight, 0) * L1() @ penalised, **options)


def trend_filter(b: ArrayLike, weight: float, order: int = 2, **options: Any) -> Solution:
    """Minimise ½‖x − b‖² + weight·‖Dx‖₁, for the differences D of this order, in time proportional to len(b).

    Args:
        b: A signal, evenly sampled.
        weight: A larger one gives fewer steps or kinks.
        order: 1 is total variation, and fits steps; 2 fits a line with kinks; 3 fits parabolas.
        **options: For `solve`.

    Returns:
        A solution whose `x` is the trend.

    >>> trend_filter([0.0, 0.0, 3.0, 3.0], 1, order=1).x.round(4)
    array([0.5, 0.5, 2.5, 2.5])
    """
    from scipy import sparse

    signal, order = checks.real_array("b", b), checks.count("order", order)
    if signal.ndim != 1 or len(signal) <= order:
        raise ValueError(f"b must be a signal of more than {order} samples, not an array of shape {signal.shape}")
    taps = np.diff(np.eye(order + 1), order)[:, 0]
    D = sparse.diags_array(list(taps), offsets=range(order + 1), shape=(len(signal) - order, len(signal)))
    options.setdefault("tol", 1e-4)  # long straight runs converge slowly, in digits that do not show
    polynomial, least_weight = _polynomial_trend(signal, order)
    if checks.number("weight", weight, 0) < least_weight:
        return generalized_lasso(None, signal, D, weight, **options)
    # The answer is known, where ADMM is at its worst. A run with nothing left to do honours the options.
    solution = generalized_lasso(None, polynomial, D, 0, **options | {"x0": polynomial})
    value = SquaredL2(signal)(polynomial)
    if "objective" in solution.history:
        solution.history["objective"] += value
    return replace(solution, x=polynomial, stored_objective=value, resume_from=None, stored_multipliers=None)


def _polynomial_trend(signal: Array, order: int) -> tuple[Array, float]:
    """The best x with Dx = 0, and the weight from which it is the answer: ‖y‖∞, where Dᵀy = b − x."""
    times = np.arange(len(signal))
    polynomial = np.polynomial.Legendre.fit(times, signal.astype(np.float64), order - 1)(times)
    multiplier = signal - polynomial
    for _ in range(order):
        multiplier = np.cumsum(multiplier)[:-1]
    return polynomial, float(abs(multiplier).max())
