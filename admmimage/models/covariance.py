"""Gaussian graphical models: which variables depend on which, from their covariance."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import _checks
from ..compute.arrays import Array
from ..functions import Constrained, Function, Problem
from ..functions.matrices import LogDet, dense, symmetric_matrix
from ..solvers import Solution, solve


class _WeightedL1(Function):
    """Σ weightsᵢ|xᵢ|."""

    def __init__(self, weights: Array) -> None:
        self._weights = weights

    def value(self, x: Array) -> float:
        return float((self._weights * abs(x)).sum())

    def prox(self, v: Array, step: float) -> Array:
        return v - v.clip(-step * self._weights, step * self._weights)


def _standardized(S: Any, weight: float) -> tuple[Array, Array]:
    """S checked, and divided by units dᵢdⱼ in which the fitted covariance has a diagonal of ones; and those units."""
    S = dense(symmetric_matrix("the covariance S", S)).astype(np.float64)
    values = np.linalg.eigvalsh(S)
    if values[0] < -1e-5 * values[-1]:
        raise ValueError(f"the covariance S must be positive semidefinite, but has the eigenvalue {values[0]:.3g}")
    deviations = np.sqrt(S.diagonal().clip(0) + weight)
    units = np.outer(deviations, deviations)
    if not weight and (not units.all() or np.linalg.matrix_rank(S / units) < len(S)):
        raise ValueError("the covariance S is singular, so it has no inverse: give a weight above 0")
    return S / units, units


def _solve_in_units(problem: Problem | Constrained, units: Array, start: Any, options: dict[str, Any]) -> Solution:
    """Solve a problem in the variable units·X, while the start, the callback and the answer speak of X."""
    if (x0 := options.get("x0")) is not None:
        given = _checks.real_array("x0", x0.x if isinstance(x0, Solution) else x0)
        if given.shape != units.shape:
            raise ValueError(f"x0 has shape {given.shape}, but S has shape {units.shape}")
        start = replace(x0, x=units * given) if isinstance(x0, Solution) else units * given
    if callable(callback := options.get("callback")):
        options["callback"] = lambda state: callback(
            replace(state, _solver=SimpleNamespace(answer=lambda: state.x / units))
        )
    solution = solve(problem, **{"tol": 1e-6} | options | {"x0": start})
    offset = float(np.log(units.diagonal()).sum())
    if "objective" in solution.history:
        solution.history["objective"] += offset
    return replace(solution, x=solution.x / units, _objective=lambda X: problem._objective(units * X) + offset)


def inverse_covariance(S: Any, weight: float, **options: Any) -> Solution:
    """Minimise ⟨S, X⟩ − log det X + weight·‖X‖₁, the diagonal included. Zeros in X are exact.

    >>> inverse_covariance([[0.9, 0.05], [0.05, 0.4]], 0.1).x.round(3)
    array([[1., 0.],
           [0., 2.]])
    """
    S, units = _standardized(S, _checks.number("weight", weight, 0))
    return _solve_in_units(_WeightedL1(weight / units) + LogDet(S), units, np.eye(len(S)), options)
