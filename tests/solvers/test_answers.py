"""The solvers against CVXPY, whatever the problem's units and the first penalty."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from solvers.catalogue import PROBLEMS, build, error, minimiser

from admmimage import solve
from admmimage.functions import L1, L21, Box, Equal, L2Ball, Poisson, SquaredL2
from admmimage.operators import Blur, Gradient, Matrix

SOLVERS = ["admm", "douglas-rachford", "linearized"]
SAMPLE = ["tv-l1 in a box", "tv denoising", "tall lasso", "ball", "poisson", "own gradient"]
each_solver = pytest.mark.parametrize("solver", SOLVERS)


@each_solver
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_answer_is_cvxpys(name, solver):
    # On so ill-conditioned a problem the linearised dual residual levels off, though the answer is right.
    solution = solve(build(name), solver, tol=1e-4 if (name, solver) == ("trend", "linearized") else 1e-5)
    assert solution.converged
    assert error(name, solution.x) < 3e-4
    assert_allclose(solution.x, minimiser(name), atol=0.02 * abs(minimiser(name)).max())


@pytest.mark.parametrize(
    "options",
    [
        {"relaxation": 0.7},
        {"dual_step": 1.6},
        {"dual_step": 0.5},
        {"transfer": True},
        {"solver": "douglas-rachford", "relaxation": 1.0},
        {"solver": "linearized", "gradient": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", ["tall lasso", "mask", "colour", "least squares"])
def test_options_leave_the_answer_alone(name, options):
    solution = solve(build(name), **options)
    assert solution.converged
    assert error(name, solution.x) < 3e-3


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("scaled", ["objective", "data", "operator"])
@pytest.mark.parametrize(
    ("name", "solver"), [(name, "admm") for name in PROBLEMS] + [(n, "linearized") for n in SAMPLE]
)
def test_units_do_not_matter(name, solver, scaled, dtype):
    for factor in (1e-6, 1e6):
        solution = solve(build(name, dtype=dtype, **{scaled: factor}), solver, max_iter=1000)
        assert solution.converged
        assert error(name, solution.x / (factor if scaled == "data" else 1)) < 3e-3


@each_solver
@pytest.mark.parametrize("rho", [1e-8, 1e8])
@pytest.mark.parametrize("name", [*SAMPLE, "idle constraint", "least squares"])
def test_a_terrible_penalty_is_corrected(name, rho, solver):
    solution = solve(build(name, dtype=np.float32), solver, rho=rho, max_iter=2000)
    assert solution.converged
    assert error(name, solution.x) < 3e-3


@each_solver
@pytest.mark.parametrize("name", [*SAMPLE, "basis pursuit", "holes"])
def test_a_terrible_fixed_penalty_never_passes_for_convergence(name, solver):
    for rho in (1e-7, 1e7):
        solution = solve(build(name, dtype=np.float32), solver, rho=rho, adapt=False, max_iter=200)
        assert not solution.converged or error(name, solution.x) < 3e-3


@each_solver
@pytest.mark.parametrize(
    "problem",
    [
        Box(0, 1) + Equal(np.float32([0.5, 2.0])),
        L2Ball(1, np.zeros(3)) + L2Ball(1, np.full(3, 2.0)) + L1(),
        Equal(np.float32([1, 1.1])) @ Matrix(np.ones((2, 3), np.float32)) + SquaredL2(),
        Equal(np.ones((1, 5))) @ Gradient(5),
    ],
    ids=repr,
)
def test_an_infeasible_problem_does_not_converge(problem, solver):
    assert not solve(problem, solver, tol=1e-3, max_iter=1000).converged


@each_solver
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("level", [0, 0.3])
@pytest.mark.parametrize("fidelity", [L1, SquaredL2, Poisson, Equal])
def test_flat_data_come_back(fidelity, level, dtype, solver):
    b = np.full((7, 6), level, dtype)
    problem = fidelity(b) @ Blur(np.ones((3, 3)) / 9, b.shape) + 0.1 * L21() @ Gradient(b.shape) + Box(0, 1)
    for x0 in (None, b, np.eye(7, 6, dtype=dtype)):
        solution = solve(problem, solver, x0=x0)
        assert solution.converged
        assert solution.x.dtype == dtype
        assert_allclose(solution.x, b, atol=1e-3)


@each_solver
def test_zeros_and_bounds_are_exact(solver):
    assert not solve(build("tall lasso") + 1e3 * L1(), solver).x.any()
    x = solve(Box(0, 0.5) + build("tall lasso"), solver, max_iter=8).x
    assert 0 <= x.min() <= x.max() <= 0.5
