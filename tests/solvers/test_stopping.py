"""What `converged` promises: an objective within 1% of CVXPY's, whatever the offsets, outliers, weights and units."""

from functools import cache

import cvxpy as cp
import numpy as np
import pytest

import admmimage as ai
from admmimage.functions import L1, Box, Constrained, Equal, Poisson, SquaredL2
from admmimage.operators import Blur, Linear, Matrix, check_adjoint
from admmimage.solvers import SOLVERS

ROWS, COLUMNS = 30, 8
SUITED = {name: ["lasso", "fused", "squares"] for name in ("stochastic", "sag", "svrg", "svrg-bb")}
SUITED["fista"] = ["lasso", "squares"]
TWISTS = ["plain", "units", "offset", "outlier", "heavy", "light", "columns"]
FORMS = ["lasso", "fused", "robust", "pinned", "squares"]


@cache
def drawn(form, twist, seed):
    """A problem, its optimum, and the size of its outlier's cost.

    CVXPY is given the problem before it is shifted and scaled, which changes the optimum in a known way.
    """
    random = np.random.default_rng([seed, FORMS.index(form), TWISTS.index(twist)])
    A, truth = random.normal(size=(ROWS, COLUMNS)), np.repeat(random.normal(size=2), COLUMNS // 2)
    F = np.eye(COLUMNS) if form in ("lasso", "robust") else np.diff(np.eye(COLUMNS), axis=0)
    b = A @ truth + (1e-3 if twist == "light" else 0.3) * random.normal(size=ROWS)
    weight = {"heavy": 10 ** random.uniform(3, 7), "light": 1e-5}.get(twist, 2.0)
    if twist == "columns":
        A, weight = A * 10 ** random.uniform(-3, 1, COLUMNS), 1e-3
    if form == "squares":
        weight = 0.0
    if twist == "outlier":
        b[3] = 1e3

    x = cp.Variable(COLUMNS)
    loss = cp.norm1(A @ x - b) if form == "robust" else cp.sum_squares(A @ x - b) / 2
    pins = random.normal(size=(2, COLUMNS))
    constraints = [pins @ x == pins @ truth] if form == "pinned" else []
    divisor = weight if form == "pinned" and twist == "heavy" else 1
    reference = cp.Problem(cp.Minimize((loss + weight * cp.norm1(F @ x)) / divisor), constraints)
    best, excess = divisor * reference.solve(cp.CLARABEL), 0.0
    if twist == "outlier" and form == "robust":  # further out, it moves the optimum and not the minimiser
        b[3] = 10 ** random.uniform(5, 9)
        excess = b[3] - (A @ x.value)[3]
        best += b[3] - 1e3

    shift = 10 ** random.uniform(3, 7) * random.normal(size=COLUMNS) if twist == "offset" else np.zeros(COLUMNS)
    cost, unit = 10 ** random.uniform(-6, 6, 2) if twist == "units" else (1.0, 1.0)
    fit = (L1 if form == "robust" else SquaredL2)(b + A @ shift) @ Matrix(A / unit)
    penalty = weight / unit * L1(F @ shift if shift.any() else None)
    problem = fit + (penalty if len(F) == COLUMNS else penalty @ Matrix(F))
    if form == "pinned":
        problem += Equal(pins @ (truth + shift)) @ Matrix(pins / unit)
    return cost * problem, cost * best, excess


def runs(solver, twist, seed=0, **options):
    for form in SUITED.get(solver, FORMS):
        problem, best, excess = drawn(form, twist, seed)
        found = ai.solve(problem, solver, **options)
        yield form, found, abs(found.objective - best) / (best - excess)


@pytest.mark.parametrize("twist", TWISTS[1:])
@pytest.mark.parametrize("solver", SOLVERS)
def test_converged_means_within_one_percent(solver, twist):
    for form, found, error in runs(solver, twist, tol=1e-3, max_iter=60):
        assert type(found.converged) is bool
        assert error < 0.01 if found.converged else found.stopped == "max_iter" and found.iterations == 60, form


@pytest.mark.parametrize("twist", TWISTS[1:])
@pytest.mark.parametrize("solver", ["pdhg", "fista"])
def test_the_baselines_keep_the_promise_in_long_runs(solver, twist):
    for form, found, error in runs(solver, twist, tol=1e-3, max_iter=600):
        assert error < 0.01 if found.converged else found.stopped == "max_iter" and found.iterations == 600, form


@pytest.mark.parametrize("solver", sorted(set(SOLVERS) - {"stochastic"}))
def test_the_rule_can_be_met(solver):
    for form, found, error in runs(solver, "plain", tol=1e-3):
        assert found.converged, form
        assert error < 0.01, form


@pytest.mark.parametrize("twist", TWISTS[1:])
def test_admm_meets_it_on_every_twist(twist):
    for form, found, error in runs("admm", twist):
        assert found.converged, form
        assert error < 0.01, form


@pytest.mark.parametrize("solver", ["many-block", "back-substitution", "descent"])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_an_offset_in_a_constraint(offset, solver):
    """The median, as the least ‖r‖₁ with x + r = b."""
    b = np.random.default_rng(0).normal(size=11)
    found = ai.solve(Constrained([None, L1()], [np.ones((11, 1)), np.eye(11)], b + offset), solver, tol=1e-3)
    assert found.converged
    assert found.objective == pytest.approx(abs(b - np.median(b)).sum(), rel=0.01)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("fidelity", [L1, SquaredL2])
def test_an_optimum_of_zero_is_met_to_rounding(fidelity, dtype):
    A = np.random.default_rng(0).normal(size=(ROWS, COLUMNS)).astype(dtype)
    problem = fidelity(A @ np.ones(COLUMNS, dtype)) @ Matrix(A)
    found = ai.solve(problem)
    assert found.converged
    assert found.objective < max(1e-11, 30 * np.finfo(dtype).eps) * problem(np.zeros(COLUMNS))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("bounded", [True, False])
def test_a_converged_run_has_a_finite_objective(bounded, dtype):
    star = np.zeros((16, 16))
    star[5, 9] = 300
    K = Blur(ai.psf.gaussian(1), star.shape)
    problem = Poisson(np.random.default_rng(0).poisson(K(star).clip(0)).astype(dtype)) @ K + 0.01 * L1()
    found = ai.solve(problem + Box(0) if bounded else problem, max_iter=5000 if bounded else 500)
    assert found.converged or not bounded
    assert np.isfinite(found.objective) or not found.converged


def test_a_negative_mean_beyond_rounding_is_still_impossible():
    assert Poisson([0.0, 4.0])([-1e-9, 4.0]) == np.inf


def test_a_wrong_factor_in_an_adjoint_is_caught_at_every_size():
    for size in range(1, 300):
        with pytest.raises(ValueError, match="adjoint"):
            check_adjoint(Linear(lambda x: x, lambda y: 1.002 * y, size), tol=1e-3)


@pytest.mark.parametrize("size", [10, 1_000_000])
def test_an_adjoint_that_is_wrong_only_at_the_border_is_caught(size):
    def adjoint(y):
        return -np.diff(y, prepend=0, append=y[-1] / 10)

    with pytest.raises(ValueError, match="adjoint"):
        check_adjoint(Linear(np.diff, adjoint, size), tol=1e-3)
