import tracemalloc

import cvxpy as cp
import numpy as np
import pytest

import admmimage as ai
from admmimage.functions import Nuclear


def low_rank_and_spikes(shape, rank=2):
    random = np.random.default_rng(0)
    low_rank = random.random((shape[0], rank)) @ random.random((rank, shape[1]))
    return low_rank, random.choice([-3, 0, 3], shape, p=[0.02, 0.96, 0.02])


@pytest.mark.parametrize("shape", [(9, 4), (4, 9), (5, 2, 3)])
def test_the_nuclear_prox_thresholds_singular_values(shape):
    v = np.random.default_rng(0).normal(size=shape)
    U, s, Vt = np.linalg.svd(v.reshape(len(v), -1), full_matrices=False)
    np.testing.assert_allclose(Nuclear().prox(v, 1.5).reshape(len(v), -1), (U * (s - 1.5).clip(0)) @ Vt, atol=1e-12)
    assert Nuclear()(v) == pytest.approx(s.sum())


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_exact_recovery_with_missing_entries(scale):
    low_rank, spikes = low_rank_and_spikes((150, 100))
    seen = np.random.default_rng(1).random(spikes.shape) < 0.85
    found = ai.models.separate(scale * np.where(seen, low_rank + spikes, np.nan))
    assert found.converged
    np.testing.assert_allclose(found.low_rank / scale, low_rank, atol=1e-3)
    assert np.array_equal(abs(found.sparse) > 1e-3 * scale, seen & (spikes != 0))


@pytest.mark.parametrize(("radius", "nonnegative"), [(0, False), (0, True), (0.8, False), (0.8, True)])
def test_agrees_with_cvxpy(radius, nonnegative):
    M = sum(low_rank_and_spikes((12, 9))) + np.random.default_rng(1).normal(-0.3, 0.1, (12, 9))
    L, S = cp.Variable(M.shape, nonneg=nonnegative), cp.Variable(M.shape)
    objective = cp.Minimize(cp.normNuc(L) + 0.3 * cp.sum(cp.abs(S)))
    best = cp.Problem(objective, [cp.norm(L + S - M, "fro") <= radius]).solve(cp.CLARABEL)
    found = ai.models.separate(M, 0.3, radius=radius, nonnegative=nonnegative)
    assert Nuclear()(found.low_rank) + 0.3 * abs(found.sparse).sum() == pytest.approx(best, rel=1e-4)
    assert np.linalg.norm(found.low_rank + found.sparse - M) < radius + 1e-4


def test_completion():
    low_rank, _ = low_rank_and_spikes((80, 60))
    gaps = np.random.default_rng(1).random(low_rank.shape) < 0.5
    np.testing.assert_allclose(ai.models.separate(np.where(gaps, np.nan, low_rank), np.inf).x, low_rank, atol=1e-3)


def test_a_tall_matrix_takes_memory_in_proportion():
    M = sum(low_rank_and_spikes((50_000, 10)))
    ai.models.separate(M[:20], max_iter=1)
    tracemalloc.start()
    ai.models.separate(M, max_iter=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25 * M.nbytes


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_size_of_the_outliers_does_not_matter(dtype):
    low_rank, spikes = low_rank_and_spikes((80, 60))
    found = ai.models.separate((low_rank + 1e7 * spikes).astype(dtype))
    np.testing.assert_allclose(found.low_rank, low_rank, atol=5e-3)
    assert np.array_equal(found.sparse != 0, spikes != 0)
