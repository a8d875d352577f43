"""Each method's first iterates against its formulas. A wrong step that still converges fails only here.

Those of ADMM, Douglas-Rachford, the fixed descents and majorised Bregman ADMM are beside their other tests.
"""

import numpy as np
import pytest
from numpy.linalg import solve as divide
from numpy.testing import assert_allclose
from scipy.special import expit

import admmimage as ai
from admmimage.functions import L1, Constrained, Logistic, SquaredL2
from admmimage.operators import Matrix
from admmimage.solvers.stochastic import base as sampling

normal = np.random.default_rng(0).standard_normal
A, B, C, b = normal((12, 4)), normal((12, 4)), normal((12, 4)), normal(12)
LASSO, EYE, RHO, STEPS = SquaredL2(b) @ Matrix(A) + 0.3 * L1(), np.eye(4), 2.0, 6


def iterates(problem, solver, **options):
    seen = []
    ai.solve(problem, solver, tol=0, max_iter=STEPS, callback=lambda state: seen.append(state.x), **options)
    assert len(seen) == STEPS
    return seen


def soft(v, t):
    return np.sign(v) * np.maximum(abs(v) - t, 0)


@pytest.mark.parametrize("growth", [1, 1.5])
@pytest.mark.parametrize("z0", [None, normal(12)], ids=["from Ax", "from z0"])
def test_growth_and_z0(z0, growth):
    x0 = np.arange(4.0)
    rho, z, multiplier = RHO, A @ x0 if z0 is None else z0, np.zeros(12)
    options = {"x0": x0, "z0": [z0], "rho": RHO, "relaxation": 1, "growth": growth, "adapt": growth > 1}
    for found in iterates(L1(b) @ Matrix(A), "admm", **options):
        x = np.linalg.pinv(A) @ (z - multiplier / rho)
        z = b + soft(A @ x + multiplier / rho - b, 1 / rho)
        multiplier = multiplier + rho * (A @ x - z)
        rho *= growth
        assert_allclose(found, x, atol=1e-8)


def test_z0_needs_an_entry_for_each_term():
    with pytest.raises(ValueError, match="each of the 2 terms"):
        ai.solve(LASSO, z0=[None])


def test_pdhg():
    F, sigma = np.diff(EYE, axis=0), (RHO, 0.5)
    problem = 0.3 * L1() + L1(b) @ Matrix(A) + 0.2 * SquaredL2() @ Matrix(F)
    tau = 0.99 / (sigma[0] * np.linalg.norm(A, 2) ** 2 + sigma[1] * np.linalg.norm(F, 2) ** 2)
    x, y, w = np.ones(4), np.zeros(12), np.zeros(3)
    for found in iterates(problem, "pdhg", x0=x, rho=[None, *sigma], adapt=False):
        old, x = x, soft(x - tau * (A.T @ y + F.T @ w), 0.3 * tau)
        y = np.clip(y + sigma[0] * (A @ (2 * x - old) - b), -1, 1)
        w = (w + sigma[1] * F @ (2 * x - old)) / (1 + sigma[1] / 0.2)
        assert_allclose(found, x, atol=1e-8)


def test_fista_through_a_restart():
    seen, L = [], np.linalg.norm(A, 2) ** 2
    ai.solve(LASSO, "fista", tol=0, max_iter=15, callback=lambda state: seen.append(state.x))
    x, y, t, restarts = np.zeros(4), np.zeros(4), 1, 0
    for found in seen:
        old, x = x, soft(y - A.T @ (A @ y - b) / L, 0.3 / L)
        if (y - x) @ (x - old) > 0:
            t, restarts = 1, restarts + 1
        t_old, t = t, (1 + np.sqrt(1 + 4 * t**2)) / 2
        y = x + (t_old - 1) / t * (x - old)
        assert_allclose(found, x, atol=1e-10)
    assert restarts


def test_bregman():
    beta, x, z, u = 0.5, np.zeros(4), np.zeros(4), np.zeros(4)
    metric = A.T @ A + RHO * EYE
    for found in iterates(LASSO, "bregman", rho=RHO, adapt=False, proximity=beta):
        x = divide((1 + beta) * metric, A.T @ b + RHO * (z - u) + beta * metric @ x)
        u = u + x - z
        z = soft((x + u + beta * z) / (1 + beta), 0.3 / (RHO * (1 + beta)))
        assert_allclose(found, z, atol=1e-8)


def nearest(M, target):
    """argmin ½‖x‖² + ρ/2 ‖Mx − target‖²."""
    return divide(EYE + RHO * M.T @ M, RHO * M.T @ target)


@pytest.mark.parametrize(("solver", "alpha"), [("many-block", 1), ("back-substitution", 0.8)])
def test_three_blocks(solver, alpha):
    By, Cz, u = np.zeros((3, 12))
    problem = Constrained([SquaredL2()] * 3, [A, B, C], b)
    for found in iterates(problem, solver, rho=RHO, adapt=False, relaxation=alpha):
        x = nearest(A, b - u - By - Cz)
        y = nearest(B, b - u - A @ x - Cz)
        z = nearest(C, b - u - A @ x - B @ y)
        u = u + alpha * (A @ x + B @ y + C @ z - b)
        substituted = Cz - C @ z if solver == "back-substitution" else 0
        By, Cz = By - alpha * (By - B @ y - substituted), Cz - alpha * (Cz - C @ z)
        assert_allclose(found, [x, y, z], atol=1e-8)


@pytest.mark.parametrize("solver", ["random-descent", "random-parallel-descent"])
def test_random_descent_takes_the_running_mean(solver):
    draws = 2 * np.random.default_rng(5).beta(1.3, 0.7, STEPS)
    x, z, u = np.zeros(4), np.zeros(4), np.zeros(12)
    problem = Constrained([SquaredL2()] * 2, [A, B], b)
    for k, found in enumerate(iterates(problem, solver, rho=RHO, adapt=False, relaxation=1.3, seed=5), 1):
        x_new = nearest(A, b - u - B @ z)
        seen = x if "parallel" in solver else x_new
        z_new = nearest(B, b - u - A @ seen)
        r, Ax, Bz = A @ x_new + B @ z_new - b, A @ (seen - x_new), B @ (z - z_new)
        length = draws[:k].mean() * (1 + r @ (Ax + Bz) / (Ax @ Ax + Bz @ Bz + r @ r))
        x, z, u = x - length * (x - x_new), z - length * (z - z_new), u + length * r
        assert_allclose(found, [x_new, z_new], atol=1e-8)


@pytest.mark.parametrize(("solver", "pieces"), [("consensus", 1), ("row-splitting", 3)])
def test_consensus(solver, pieces):
    rho, z, u = RHO / pieces, np.zeros(4), np.zeros((pieces, 4))
    options = {"blocks": pieces} if pieces > 1 else {}
    for found in iterates(LASSO, solver, rho=RHO, adapt=False, relaxation=1.5, **options):
        shares = zip(np.split(A, pieces), np.split(b, pieces), u, strict=True)
        x = np.array([divide(M.T @ M + rho * EYE, M.T @ data + rho * (z - u_i)) for M, data, u_i in shares])
        h = 1.5 * x - 0.5 * z
        z = soft((h + u).mean(axis=0), 0.3 / (pieces * rho))
        u = u + h - z
        assert_allclose(found, z, atol=1e-8)


def test_block_splitting():
    halves, sigma = [slice(0, 2), slice(2, 4)], RHO / np.linalg.norm(A, 2) ** 2
    x, u, (q, w) = np.zeros(4), np.zeros((2, 4)), np.zeros((2, 2, 12))
    for found in iterates(LASSO, "block-splitting", rho=RHO, adapt=False, relaxation=1):
        copies, p = np.zeros((2, 4)), np.zeros((2, 12))
        for i, rows in enumerate([slice(0, 6), slice(6, 12)]):
            for j, columns in enumerate(halves):
                M = A[rows, columns]
                pull = RHO / 2 * (x - u[i])[columns] + sigma * M.T @ (q - w)[j, rows]
                copies[i, columns] = divide(RHO / 2 * np.eye(2) + sigma * M.T @ M, pull)
                p[j, rows] = M @ copies[i, columns]
        x, s = soft((copies + u).mean(axis=0), 0.3 / RHO), (p + w).sum(axis=0)
        q = p + w + ((sigma * s + 2 * b) / (sigma + 2) - s) / 2
        u, w = u + copies - x, w + p - q
        assert_allclose(found, x, atol=1e-8)


def test_decentralized_on_a_ring():
    centers, rho = A[:3], RHO / 2  # a node shares its penalty between its two edges
    z, (u_next, u_last) = np.zeros((3, 4)), np.zeros((2, 3, 4))  # edge i joins nodes i and i + 1
    problem = L1(centers[0]) + SquaredL2(centers[1]) + SquaredL2(centers[2])
    for found in iterates(problem, "decentralized", rho=RHO, adapt=False, relaxation=1):
        v = (z - u_next + np.roll(z, 1, 0) - u_last) / 2
        x = (centers + 2 * rho * v) / (1 + 2 * rho)
        x[0] = centers[0] + soft(v[0] - centers[0], 1 / (2 * rho))
        z = (x + u_next + np.roll(x + u_last, -1, 0)) / 2
        u_next, u_last = u_next + x - z, u_last + x - np.roll(z, 1, 0)
        assert_allclose(found, x[0], atol=1e-8)


@pytest.mark.parametrize("solver", ["stochastic", "sag", "svrg", "svrg-bb"])
def test_stochastic_epochs(solver, monkeypatch):
    """Only the draws are taken from the solver."""
    epochs, run_epoch = [], sampling.run_epoch
    monkeypatch.setattr(sampling, "run_epoch", lambda *given: (epochs.append(given[2]), run_epoch(*given)))
    signs, batch, rho = np.sign(A.sum(axis=1) + b), 6, 0.5
    found = iterates(Logistic(signs) @ Matrix(A) + 0.1 * L1(), solver, rho=rho, batch_size=batch)

    def gradients(x):
        return (-signs * expit(-signs * (A @ x)))[:, None] * A

    metric = (A**2).sum(axis=0) / 4
    curvatures = (A**2 / metric).sum(axis=1) / 4
    chances = 0.8 * curvatures / curvatures.sum() + 0.2 / len(A)
    safe = 1 / (np.linalg.norm(A / np.sqrt(metric), 2) ** 2 / 4 + (curvatures / chances).max() / batch)
    x, y, u = np.zeros((3, 4))
    eta, stored, unclipped = safe, gradients(x), 0
    for k, batches in enumerate(epochs, 1):
        snapshot = x
        eta = {"stochastic": safe / np.sqrt(k), "sag": safe / 2}.get(solver, eta)
        for rows in batches:
            stored[rows] = gradients(x)[rows]
            known = gradients(snapshot) * (solver != "stochastic")
            v = known.sum(axis=0) + ((gradients(x) - known) / chances[:, None])[rows].mean(axis=0)
            v = stored.sum(axis=0) if solver == "sag" else v
            x = x - (v + rho * (x - y + u)) / (metric / eta + rho)
            y = soft(x + u, 0.1 / rho)
            u = u + x - y
        assert_allclose(found[k - 1], y, atol=1e-8)
        if solver == "svrg-bb":
            move, change = x - snapshot, (gradients(x) - gradients(snapshot)).sum(axis=0)
            eta = np.clip(move @ (metric * move) / (len(batches) * move @ change), safe, 16 * safe)
            unclipped += safe < eta < 16 * safe
    assert solver != "svrg-bb" or unclipped >= 2
