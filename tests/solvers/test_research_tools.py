"""Comparisons, multipliers, sweeps, step sizes, and the blocks and priors of research scripts."""

import time

import numpy as np
import pytest
import pywt
from scenes import photo
from scipy import optimize
from skimage import restoration, transform

import admmimage as ai
from admmimage.functions import L1, L20, L21, MCP, RED, Box, Denoiser, Equal, Lp, Poisson, SquaredL2
from admmimage.operators import (
    Blur,
    Fourier,
    Gradient,
    Mask,
    Matrix,
    Multiply,
    Radon,
    Reshape,
    Slice,
    StationaryWavelet,
    Wavelet,
    check_adjoint,
    dense_matrix,
)

RANDOM = np.random.default_rng(0)
A, B, PICTURE = RANDOM.normal(size=(30, 12)), RANDOM.normal(size=30), photo("camera", 48)
LASSO, D = SquaredL2(B) @ Matrix(A) + 3 * L1(), Gradient(PICTURE.shape)
NOISY = RANDOM.normal(PICTURE, 0.05)


def test_a_comparison_has_a_row_and_a_curve_for_each_run(tmp_path):
    best = ai.solve(LASSO, tol=1e-12)
    runs = {"$ADMM": "admm", "short": {"solver": "pdhg", "max_iter": 3}, "fista": {"solver": "fista"}}
    found = ai.solvers.compare(LASSO, runs, tol=1e-8, truth=best.x)
    assert found.optimum == pytest.approx(best.objective, rel=1e-8)
    assert [row["stopped"] for row in found.rows] == ["tolerance", "max_iter", "tolerance"]
    assert found.rows[1]["excess"] == pytest.approx(LASSO(found.solutions["short"].x) / best.objective - 1, rel=1e-4)
    assert [line.split()[0] for line in str(found).splitlines()] == ["run", *runs]
    assert [len(ax.lines) for ax in found.plot(tmp_path / "a.svg").axes] == [3, 3, 3]
    assert len(found.solutions["fista"].plot(tmp_path / "b.png").axes) == 4
    with pytest.raises(ValueError, match="different labels"):
        ai.solvers.compare(LASSO, ["admm", "admm"])


def test_the_history_has_the_psnr_and_not_the_callbacks_time(monkeypatch):
    clock = iter(range(10**6))
    monkeypatch.setattr(time, "perf_counter", lambda: next(clock))
    problem = SquaredL2(NOISY) + 0.03 * L21() @ D
    found = ai.solve(problem, max_iter=4, truth=PICTURE, callback=lambda _: [next(clock) for _ in range(99)] and None)
    assert 0 < found.history["time"][-1] < 99
    assert found.history["psnr"][-1] == pytest.approx(-10 * np.log10(np.mean((found.x - PICTURE) ** 2)))
    assert "\n" not in repr(found)


@pytest.mark.parametrize("solver", ["admm", "linearized", "pdhg", "fista", "descent", "consensus"])
def test_the_multipliers_are_the_lassos_dual_solution(solver):
    found = ai.solve(LASSO, solver, tol=1e-8)
    np.testing.assert_allclose(found.multipliers[0], A @ found.x - B, atol=1e-4)
    np.testing.assert_allclose(found.multipliers[1], -A.T @ (A @ found.x - B), atol=1e-4)


def test_multipliers_balance_behind_a_mask_in_complex_problems_and_under_a_constraint():
    x, d = PICTURE[:8, :8], Gradient((8, 8))
    for K, b in (Mask(x > 0.5) @ Blur(np.ones((2, 2)), x.shape), x), (Multiply(1j + x), x + 1j * x.T):
        fit, prior = ai.solve(SquaredL2(K(b)) @ K + 0.1 * L21() @ d, tol=1e-7).multipliers
        assert abs(K.T(fit) + d.T(prior)).max() < 1e-4 < abs(prior).max()
    found = ai.solve(ai.Constrained([SquaredL2(), SquaredL2()], [np.eye(2), np.eye(2)], np.array([2.0, 4])), tol=1e-8)
    np.testing.assert_allclose(found.multipliers[-1], [-1, -2], atol=1e-5)


@pytest.mark.parametrize("solver", ["pdhg", "linearized"])
def test_a_given_step_is_taken(solver):
    steps = {"rho": 0.5, "relaxation": 1} if solver == "linearized" else {"dual_step": 0.5}
    problem, x, y, z = L1() + SquaredL2(B) @ Matrix(A), np.zeros(12), np.zeros(30), np.zeros(30)
    for _ in range(5):  # the textbook iterations
        pull = y if solver == "pdhg" else y + 0.5 * (A @ x - z)
        x, last = L1().prox(x - 0.01 * A.T @ pull, 0.01), x
        image = A @ (2 * x - last if solver == "pdhg" else x)
        z = SquaredL2(B).prox(image + y / 0.5, 1 / 0.5)
        y = y + 0.5 * (image - z)
    np.testing.assert_allclose(ai.solve(problem, solver, step_size=0.01, max_iter=5, **steps).x, x, atol=1e-10)
    assert ai.solve(problem, solver, step_size=0.02).objective == pytest.approx(ai.solve(problem).objective, rel=1e-3)


def test_a_sweep_from_warm_starts_takes_about_half_the_iterations():
    cold, warm, last = 0, 0, None
    for weight in np.geomspace(0.02, 0.1, 10):
        problem = SquaredL2(NOISY) + weight * L21() @ D
        alone, last = ai.solve(problem, tol=1e-3), ai.solve(problem, tol=1e-3, x0=last)
        cold, warm = cold + alone.iterations, warm + last.iterations
        assert last.objective == pytest.approx(alone.objective, rel=2e-3)
    assert warm < 0.6 * cold


@pytest.mark.parametrize("cost", [0.003 * L20(), 0.02 * Lp(0.5, axes=0), 0.05 * MCP(0.2, axes=0)])
def test_nonconvex_total_variation_settles_and_denoises(cost):
    problem = SquaredL2(NOISY) + cost @ D
    found = ai.solve(problem)
    assert found.converged
    assert np.std(found.x - PICTURE) < 0.9 * np.std(NOISY - PICTURE)


@pytest.mark.parametrize("cost", [MCP(2), MCP(0.3), Lp(0.1), Lp(0.7), Lp(1)])
def test_a_prox_is_the_least_on_a_fine_grid(cost):
    grid, v = np.linspace(-4, 4, 8001), np.linspace(-3, 3, 41) + 0.013
    values = np.array([cost(point[None]) for point in grid])
    best = grid[np.argmin(0.8 * values + 0.5 * (grid - v[:, None]) ** 2, axis=1)]
    np.testing.assert_allclose(cost.prox(v, 0.8), best, atol=1e-3)


def test_a_poisson_background_against_a_numerical_minimiser():
    S, light = Slice(20, np.s_[::2]) @ Blur([1, 2, 1], 20), np.linspace(1, 5, 10)
    counts, matrix = RANDOM.poisson(8 + light).astype(float), dense_matrix(S)
    found = ai.solve(Poisson(counts, background=light) @ S + 0.2 * SquaredL2() + Box(0), tol=1e-7)

    def cost(x):
        return np.sum(matrix @ x + light - counts * np.log(matrix @ x + light)) + 0.1 * x @ x

    best = optimize.minimize(cost, np.ones(20), bounds=[(0, None)] * 20, tol=1e-12)
    np.testing.assert_allclose(found.x, best.x, atol=2e-3)
    assert found.objective == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize(("shape", "axes"), [((5, 6, 7), (2, 0)), ((3, 4, 2, 5), (-1, 1)), ((4, 6), 1)])
@pytest.mark.parametrize("boundary", ["periodic", "open"])
def test_operators_over_some_axes(shape, axes, boundary):
    x, G = RANDOM.random(shape), Gradient(shape, boundary=boundary, axes=axes)
    listed = np.atleast_1d(axes).tolist()
    for axis, differences in zip(listed, G(x), strict=True):
        np.testing.assert_allclose(differences, np.diff(x, axis=axis, append=x.take([-(boundary == "open")], axis)))
    np.testing.assert_allclose(Fourier(shape, axes)(x), np.fft.fftn(x, axes=listed, norm="ortho"))
    assert L21(axes)(x) == pytest.approx(np.sqrt(np.square(x).sum(tuple(listed))).sum())
    matrix = dense_matrix(G)
    assert G.norm() == pytest.approx(np.linalg.norm(matrix, 2))
    smooth = np.linalg.solve(np.eye(x.size) + matrix.T @ matrix, x.ravel())
    np.testing.assert_allclose(ai.solve(SquaredL2(x) + SquaredL2() @ G, tol=1e-9).x.ravel(), smooth, atol=1e-6)


def test_total_variation_along_axes_is_that_of_each_plane():
    planes = np.stack([NOISY[:12, :12], NOISY[20:32, :12]])
    both = ai.solve(SquaredL2(planes) + 0.05 * L21() @ Gradient(planes.shape, axes=(1, 2)), tol=1e-7).x
    turned = Reshape((2, 12, 12), (1, 2, 12, 12)) @ Gradient((12, 12))
    each = [ai.solve(SquaredL2(plane) + 0.05 * L21(axes=1) @ turned, tol=1e-7).x for plane in planes]
    np.testing.assert_allclose(both, each, atol=1e-4)


@pytest.mark.parametrize(("values", "shape"), [((3, 4, 5), (4, 5)), ((4, 1), (2, 4, 5)), ((3, 1), (1, 5))])
def test_multiply_broadcasts(values, shape):
    M, x = Multiply(weights := RANDOM.random(values) + 1j, shape), RANDOM.random(shape)
    np.testing.assert_allclose(M(x), weights * x)
    np.testing.assert_allclose(M.as_stored_matrix() @ x.ravel(), M(x).ravel())
    np.testing.assert_allclose(M.gram().values * x, M.T(M(x)))
    check_adjoint(M)


@pytest.mark.parametrize("kind", [Wavelet, StationaryWavelet])
def test_biorthogonal_wavelets_have_exact_adjoints_and_details_spare_the_coarse_band(kind):
    for details in False, True:
        check_adjoint(kind((13, 18), "cdf97", 2, details=details))
    assert abs(kind((16, 16), "cdf97", 2, details=True)(np.ones((16, 16)))).max() < 1e-9
    M = Mask(RANDOM.random(PICTURE.shape) < 0.5)
    plain, free = (
        ai.solve(L1() @ kind(PICTURE.shape, "db2", 2, details=d) + Equal(M(PICTURE)) @ M, tol=1e-2) for d in (0, 1)
    )
    assert np.std(free.x - PICTURE) < np.std(plain.x - PICTURE)


def test_cdf_9_7_is_that_of_pywavelets():
    expected = pywt.coeffs_to_array(pywt.wavedecn(PICTURE, "bior4.4", "periodization", 2))[0]
    np.testing.assert_allclose(Wavelet(PICTURE.shape, "cdf97", 2)(PICTURE)[0], expected, atol=1e-12)


def test_the_low_rank_part_has_its_rank():
    truth = RANDOM.normal(size=(60, 3)) @ RANDOM.normal(size=(3, 60))
    assert np.linalg.matrix_rank(ai.models.separate(truth + 10 * (RANDOM.random(truth.shape) < 0.05)).low_rank) == 3


def test_red_with_a_linear_denoiser_ends_at_the_closed_form():
    W = Blur(ai.psf.gaussian(1), PICTURE.shape)
    found = ai.solve(SquaredL2(NOISY) + 2 * RED(lambda x, sigma: W(x), 0.1), tol=1e-8)
    transfer = np.fft.fft2(W(np.pad([[1.0]], (0, 47))))
    np.testing.assert_allclose(found.x, np.fft.ifft2(np.fft.fft2(NOISY) / (3 - 2 * transfer)).real, atol=1e-5)
    assert found.stopped == "tolerance"


@pytest.mark.parametrize("steps", [None, 12])
def test_plug_and_play_beats_filtered_back_projection_in_fixed_steps(steps):
    truth, angles = (
        np.pad(np.kron([[1, 0.3], [0.5, 0.8]], np.ones((16, 16))), 16),
        np.linspace(0, 180, 14, endpoint=False),
    )
    R = Radon(truth.shape, angles)
    b = RANDOM.normal(R(truth), 0.3)
    means = Denoiser(lambda x, sigma: restoration.denoise_nl_means(x, 5, 4, 0.8 * sigma, sigma=sigma))
    found = ai.solve(SquaredL2(b) @ R + 0.3**2 / 4 * means, max_iter=steps)
    assert np.std(found.x - truth) < 0.7 * np.std(transform.iradon(b, angles, 64, circle=False) - truth)
    assert found.stopped == "steps"


@pytest.mark.parametrize(("relaxation", "dual_step"), [(1, 1), (1.5, 1), (1, 1.5)])
def test_admm_is_douglas_rachford_if_its_dual_step_is_1(relaxation, dual_step):
    problem, options = L1(NOISY) + 0.5 * L21() @ D, {"rho": 3, "adapt": False, "max_iter": 9, "relaxation": relaxation}
    first, second = ai.solve(problem, dual_step=dual_step, **options), ai.solve(problem, "douglas-rachford", **options)
    assert np.allclose(first.x, second.x) == (dual_step == 1)
