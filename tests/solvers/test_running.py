"""The iterates themselves, the loop's services, and users' own classes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from solvers.catalogue import build, error

from admmimage import DivergenceError, solve
from admmimage.functions import L1, Box, Function, SquaredL2
from admmimage.operators import Blur, Gradient, Identity, Linear, Mask, Matrix, dense_matrix

normal = np.random.default_rng(0).standard_normal
A, B, SIGNAL = normal((12, 5)), normal(12), normal(12)
ROBUST_FIT, RHO = L1(B) @ Matrix(A), 2.0
each_solver = pytest.mark.parametrize("solver", ["admm", "douglas-rachford", "linearized"])


def iterates(solver, **options):
    seen = []
    solve(ROBUST_FIT, solver, rho=RHO, adapt=False, tol=0, max_iter=15, callback=lambda s: seen.append(s.x), **options)
    return seen


def shrink_to_data(v):
    return B + np.sign(v - B) * np.maximum(abs(v - B) - 1 / RHO, 0)


@pytest.mark.parametrize(("alpha", "tau"), [(1, 1), (1.7, 1), (1, 1.5)])
@pytest.mark.parametrize("solver", ["admm", "linearized"])
def test_admm_follows_its_formula(solver, alpha, tau):
    x, z, u = np.zeros(5), np.zeros(12), np.zeros(12)
    inverse = np.linalg.pinv(A) if solver == "admm" else A.T / np.linalg.norm(A, 2) ** 2
    for found in iterates(solver, relaxation=alpha, dual_step=tau):
        x = x - inverse @ (A @ x - z + u)
        h = alpha * A @ x + (1 - alpha) * z
        z = shrink_to_data(h + u)
        u = u + tau * (h - z)
        assert_allclose(found, x, atol=1e-8)


def test_douglas_rachford_follows_its_formula():
    w = np.zeros(12)
    for found in iterates("douglas-rachford", relaxation=1.5):
        x = np.linalg.pinv(A) @ w
        w = w + 1.5 * (shrink_to_data(2 * A @ x - w) - A @ x)
        assert_allclose(found, x, atol=1e-8)


@pytest.mark.parametrize("alpha", [1, 1.6])
def test_douglas_rachford_on_the_dual_reproduces_admm(alpha):
    """The dual minimises bᵀλ over |λ| ≤ 1 and Aᵀλ = 0. Its iterate is w = λ + ρz."""
    found, w = iterates("admm", relaxation=alpha), np.zeros(12)
    for x in found[1:]:
        multiplier = np.clip(w - RHO * B, -1, 1)
        reflected = 2 * multiplier - w
        assert_allclose(x, -np.linalg.pinv(A) @ reflected / RHO, atol=1e-8)
        w = w + alpha * (reflected - A @ np.linalg.pinv(A) @ reflected - multiplier)


@each_solver
@pytest.mark.parametrize("name", ["tv-l1 in a box", "wide lasso", "own gradient"])
def test_warm_starts(name, solver):
    first = solve(build(name), solver, tol=1e-5)
    kept = first.x.copy()
    resumed, again = (solve(build(name), solver, x0=first) for _ in range(2))
    assert resumed.converged
    assert resumed.iterations <= 3
    np.testing.assert_allclose(resumed.x, again.x, rtol=0, atol=1e-12)
    from_array = solve(build(name), solver, x0=first.x)
    assert error(name, from_array.x) < 3e-3
    assert_array_equal(first.x, kept)


def test_a_solution_starts_a_different_problem():
    solution = solve(build("ball"), x0=solve(build("tv-l1 in a box")))
    assert error("ball", solution.x) < 3e-3


def test_history_callback_and_max_iter():
    problem, states = build("tv-l1 in a box"), []
    solution = solve(problem, max_iter=7, rho=[3, None, 0.5], callback=states.append, record_objective=True)
    history = solution.history
    assert (solution.iterations, solution.converged) == (7, False)
    assert {name: len(column) for name, column in history.items()} == dict.fromkeys(
        ["primal", "dual", "rho", "time", "objective"], 7
    )
    assert_array_equal(history["rho"][0, ::2], [3, 0.5])
    assert_array_equal(history["primal"], [state.primal for state in states])
    assert history["objective"][-1] == solution.objective == pytest.approx(problem(solution.x))
    assert solve(problem, callback=lambda state: state.iteration == 4).iterations == 4
    assert (solve(problem, rho=2, adapt=False, max_iter=9).history["rho"] == 2).all()


@each_solver
def test_inputs_are_only_read(solver):
    b, x0, a = B.copy()[::-1], np.ones(10)[::2], np.asfortranarray(A)
    for array in (b, x0, a):
        array.flags.writeable = False
    x = solve(L1(b) @ Matrix(a) + SquaredL2(x0), solver, x0=x0, tol=1e-7).x
    assert_allclose(x, solve(L1(B[::-1]) @ Matrix(A) + SquaredL2(1), tol=1e-7).x, atol=1e-4)


@each_solver
@pytest.mark.parametrize("base", [L1, SquaredL2, Box])
def test_an_overridden_prox_is_honoured(base, solver):
    class Positive(base):
        def prox(self, v, step):
            return np.maximum(v, 0)

    options = {"gradient": True} if solver == "linearized" else {}
    assert_allclose(solve(SquaredL2(B) + Positive(), solver, **options).x, B.clip(0), atol=1e-3)


@each_solver
@pytest.mark.parametrize(
    ("base", "arguments"), [(Blur, ([1, 3], 12)), (Gradient, [12]), (Identity, [12]), (Mask, [B > 0]), (Matrix, [A.T])]
)
def test_an_overridden_forward_is_honoured(base, arguments, solver):
    weights, plain = np.arange(1, 13) / 6, base(*arguments)

    class Weighted(base):
        def forward(self, x):
            return super().forward(weights * x)

        def adjoint(self, y):
            return weights * plain.adjoint(y)

    found, expected = (
        solve(SquaredL2(SIGNAL) + 0.2 * L1() @ operator, solver, tol=1e-6).x
        for operator in (Weighted(*arguments), Matrix(dense_matrix(plain) * weights))
    )
    assert_allclose(found, expected, atol=1e-3)


class Broken(Function):
    def __init__(self, prox):
        self._prox = prox

    def prox(self, v, step):
        return self._prox(v)


class Steep(Function):
    lipschitz = 1.0  # far too small

    def gradient(self, x):
        return 50 * x


class HalfOverridden(Matrix):
    def forward(self, x):
        return 2 * super().forward(x)


@each_solver
@pytest.mark.parametrize(
    ("term", "exception", "message"),
    [
        (L1() @ Linear(np.cumsum, np.cumsum, 12), ValueError, "adjoint .* is wrong"),
        (L1() @ HalfOverridden(A.T), ValueError, "adjoint .* is wrong"),
        (Broken(lambda v: v[1:]), ValueError, "prox of Broken turned shape"),
        (Broken(lambda v: None), ValueError, "prox of Broken"),
        (Broken(lambda v: v * np.nan), ValueError, "prox of Broken returned NaN"),
        (Broken(lambda v: 30 * v), ValueError, "prox of Broken is wrong"),
        (Broken(lambda v: -v), ValueError, "prox of Broken is wrong"),
        (Steep(), DivergenceError, "diverged"),
        (Function(), ValueError, "needs a prox"),
    ],
)
def test_broken_parts_are_named(term, exception, message, solver):
    with pytest.raises(exception, match=message):
        solve(term + SquaredL2(B), solver)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "newton"}, "solver must be one of"),
        ({"tol": -1}, "tol"),
        ({"max_iter": 0}, "max_iter"),
        ({"rho": 0}, "rho"),
        ({"rho": [1, 2]}, "rho needs one number"),
        ({"relaxation": 2}, "relaxation"),
        ({"dual_step": 1.62}, "dual_step"),
        ({"dual_step": 1.5, "relaxation": 1.5}, "both"),
        ({"x0": np.ones(4)}, "x0 has shape"),
        ({"x0": np.full(5, np.nan)}, "x0 contains NaN"),
        ({"callback": 3}, "callback"),
        ({"gradient": True}, "no option 'gradient'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve(ROBUST_FIT, **options)


@each_solver
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_objective_outlives_a_refilled_buffer(dtype, solver):
    b = B.reshape(3, 4).astype(dtype)
    solution = solve(SquaredL2(b) + L1(), solver)
    expected = np.sum((solution.x - b) ** 2) / 2 + abs(solution.x).sum()
    b[:] = 0
    assert solution.objective == pytest.approx(expected, 1e-5)


def test_a_picture_does_not_pay_for_its_objective(monkeypatch):
    monkeypatch.setattr(L1, "value", lambda *_: pytest.fail("the objective was computed"))
    assert solve(SquaredL2(np.eye(4, dtype=np.float32)) + L1() @ Gradient((4, 4)), tol=0.008).converged


@each_solver
@pytest.mark.parametrize("offset", [1e4, 1e7])
def test_an_offset_in_the_data_does_not_end_the_run_early(offset, solver):
    median = solve(L1(B[:11] + offset) @ Matrix(np.ones((11, 1))), solver)
    assert median.converged
    assert median.objective == pytest.approx(abs(B[:11] - np.median(B[:11])).sum(), 2e-3)
