import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scenes import damaged, photo, planes

import admmimage as ai
from admmimage.learned import load_prior


def work(seed):
    """Large enough to use the thread pool, and all of one size, so that any shared buffer or plan would show."""
    pixels, _ = damaged(np.tile(photo(), (4, 4)), ai.psf.gaussian(1), 0.02, 0.2, seed)
    if seed % 2:
        return ai.deblur(pixels, "gaussian:1", prior="tv", max_iter=4, dtype="float32").image
    return load_prior()(planes(pixels), 0.1)[0] * 255


@pytest.fixture(scope="module")
def expected():
    return [work(seed) for seed in range(4)]


def test_threads(expected):
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(work, range(4), timeout=200)), expected, atol=0.05)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
def test_workers_forked_after_the_parent_has_used_its_threads(expected):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        np.testing.assert_allclose(pool.map_async(work, range(4)).get(200), expected, atol=0.05)


def test_spawned_workers_return_whole_results():
    pixels, _ = damaged(photo(side=48), ai.psf.gaussian(1), 0.02)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        result = pool.apply_async(ai.deblur, (pixels, "gaussian:1")).get(200)
    assert abs(result.image.astype(int) - ai.deblur(pixels, "gaussian:1").image).max() <= 1
