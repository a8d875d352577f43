import itertools
import pickle

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import Lasso

import admmimage as ai


def regression(rows, columns, nonzero=3, noise=0.1):
    random = np.random.default_rng(0)
    A = random.normal(size=(rows, columns)) * (random.random((rows, columns)) < 0.6)
    x = np.zeros(columns)
    x[random.choice(columns, nonzero, replace=False)] = 1
    return A, A @ x + noise * random.normal(size=rows), x


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("form", [np.array, sparse.csc_matrix])
@pytest.mark.parametrize("shape", [(60, 20), (25, 80)])
def test_lasso_agrees_with_scikit_learn(shape, form, dual):
    A, b, _ = regression(*shape)
    expected = Lasso(0.8 / len(b), fit_intercept=False, tol=1e-12, max_iter=10**5).fit(A, b).coef_
    solution = ai.models.lasso(form(A), b, 0.8, dual=dual)
    np.testing.assert_allclose(solution.x, expected, atol=1e-4)
    assert np.array_equal(abs(solution.x) > 1e-12, expected != 0)
    assert solution.objective == pytest.approx(0.5 * np.sum((A @ expected - b) ** 2) + 0.8 * abs(expected).sum(), 1e-5)


def test_the_dual_lasso_shows_only_the_lasso():
    (A, b, _), seen = regression(25, 80), []
    first = ai.models.lasso(A, b, 0.8, dual=True, record_objective=True, callback=lambda state: seen.append(state.x))
    values = [np.sum((A @ x - b) ** 2) / 2 + 0.8 * abs(x).sum() for x in seen]
    np.testing.assert_allclose(first.history["objective"], values)
    assert np.array_equal(seen[-1], first.x)
    assert ai.models.lasso(A, b, 0.8, dual=True, x0=first).iterations < first.iterations / 4


@pytest.mark.parametrize(
    ("model", "arguments"),
    [
        ("lasso", (np.eye(2), [1, 2], 1)),
        ("generalized_lasso", (None, [1, 2], np.eye(2), 1)),
        ("trend_filter", ([1, 2, 4], 1)),
        ("best_subset", (np.eye(2), [1, 2], 1)),
        ("boolean_least_squares", (np.eye(2), [1, 2])),
        ("low_rank", (np.eye(2), 1)),
        ("nonnegative_factors", (np.eye(2), 1)),
        ("separate", (np.eye(2, dtype=np.float32),)),
        ("sparse_logistic", (np.eye(2), [0, 1], 1)),
        ("fused_logistic", (np.eye(2), [0, 1], 1, {(0, 1)})),
        ("inverse_covariance", (np.eye(2), 1)),
        ("latent_graph", (np.eye(2), 1, 1)),
        ("sdp", (np.eye(2), [np.eye(2)], [1])),
        ("tv_wavelet", (ai.operators.Mask(np.eye(8)), np.eye(8, dtype=np.float32), 0.1)),
    ],
)
def test_every_solution_can_be_pickled(model, arguments):
    solution = getattr(ai.models, model)(*arguments, max_iter=3)
    assert pickle.loads(pickle.dumps(solution)).objective == solution.objective


def test_generalized_lasso_agrees_with_cvxpy():
    (A, b, _), F, x = regression(30, 12), np.random.default_rng(1).normal(size=(8, 12)), cp.Variable(12)
    cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b) / 2 + 0.5 * cp.norm1(F @ x))).solve(cp.CLARABEL)
    np.testing.assert_allclose(ai.models.generalized_lasso(A, b, F, 0.5).x, x.value, atol=1e-4)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_trend_filter_agrees_with_cvxpy(order):
    b, x = np.cumsum(np.random.default_rng(0).normal(size=400)), cp.Variable(400)
    cp.Problem(cp.Minimize(cp.sum_squares(x - b) / 2 + 20 * cp.norm1(cp.diff(x, order)))).solve(cp.CLARABEL)
    solution = ai.models.trend_filter(b, 20, order)
    assert solution.converged
    np.testing.assert_allclose(solution.x, x.value, atol=0.02)


@pytest.mark.parametrize(("order", "weight"), [(2, 1e6), (3, 1e8), (4, 1e11)])
def test_a_huge_weight_leaves_a_polynomial(order, weight):
    b, t = np.cumsum(np.random.default_rng(0).normal(size=1000)), np.linspace(-1, 1, 1000)
    expected, solution = np.polyval(np.polyfit(t, b, order - 1), t), ai.models.trend_filter(b, weight, order)
    assert solution.converged
    np.testing.assert_allclose(solution.x, expected, atol=1e-8)
    assert solution.objective == pytest.approx(np.sum((b - expected) ** 2) / 2)


def test_a_large_weight_does_not_end_the_run_early():
    b, t = np.cumsum(np.random.default_rng(0).normal(size=1000)), np.arange(1000)
    solution = ai.models.generalized_lasso(None, b, sparse.csr_array(np.diff(np.eye(1000), 2).T), 1e6, tol=1e-4)
    assert solution.converged
    assert solution.objective == pytest.approx(np.polyfit(t, b, 1, full=True)[1][0] / 2, 2e-3)


def test_a_long_signal_forms_no_square_matrix():
    steps = np.repeat([0.0, 5.0], 150_000)
    assert abs(ai.models.trend_filter(steps, 1, order=1, max_iter=30).x - steps).max() < 0.5


def test_best_subset_matches_exhaustive_search_on_unequal_columns():
    A, b, _ = regression(30, 12, noise=0.5)
    A *= np.geomspace(0.01, 100, 12)
    best = min(np.linalg.lstsq(A[:, chosen], b)[1][0] for chosen in itertools.combinations(range(12), 3))
    for form in (np.array, sparse.csr_array):
        assert ai.models.best_subset(form(A), b, 3).objective == pytest.approx(best / 2)


def test_boolean_least_squares_recovers_a_pattern():
    A, b, x = regression(32, 40, nonzero=20)
    assert np.array_equal(ai.models.boolean_least_squares(A, b).x, x)


def gappy_product():
    random = np.random.default_rng(0)
    M = random.random((40, 3)) ** 2 @ random.random((3, 30)) ** 2
    return M, np.where(random.random(M.shape) < 0.3, np.nan, M)


def test_low_rank_is_the_truncated_svd_and_fills_gaps():
    M, gappy = gappy_product()
    U, s, Vt = np.linalg.svd(M)
    np.testing.assert_allclose(ai.models.low_rank(M, 1).x, s[0] * np.outer(U[:, 0], Vt[0]), atol=1e-4)
    np.testing.assert_allclose(ai.models.low_rank(gappy, 3).x, M, atol=1e-3)


@pytest.mark.parametrize("scale", [1e-5, 1, 1e5])
def test_nonnegative_factors_fill_gaps(scale):
    M, gappy = gappy_product()
    X, Y = ai.models.nonnegative_factors(scale * gappy, 3).x
    assert min(X.min(), Y.min()) >= 0
    np.testing.assert_allclose(X @ Y / scale, M, atol=5e-3)


@pytest.mark.parametrize("level", [0, -1])
def test_nothing_positive_has_zero_factors(level):
    solution = ai.models.nonnegative_factors(np.full((4, 3), level), 2, max_iter=5)
    assert solution.converged
    assert not (solution.x[0] @ solution.x[1]).any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ai.models.lasso(np.eye(3), np.ones(4), 1), "3 rows"),
        (lambda: ai.models.lasso(np.eye(2), [1, np.nan], 1), "NaN"),
        (lambda: ai.models.lasso(np.eye(2), [1, 1], -1), "weight"),
        (lambda: ai.models.generalized_lasso(np.eye(2), [1, 1], np.eye(3), 1), "3 columns"),
        (lambda: ai.models.trend_filter([1, 2], 1), "more than 2"),
        (lambda: ai.models.nonnegative_factors(np.ones(3), 1), "matrix"),
        (lambda: ai.models.nonnegative_factors(np.eye(2), 1, callback=3), "callback"),
        (lambda: ai.models.low_rank(np.full((2, 2), np.nan), 1), "no known"),
        (lambda: ai.models.separate(np.full((2, 2), np.nan)), "no known"),
        (lambda: ai.models.lasso(ai.operators.Matrix(np.eye(2)), [1, 1], 1), "not an Operator"),
        (lambda: ai.models.lasso(np.eye(2), [1, 1], np.ones(2)), "weight must be a number"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
