import numpy as np
import pytest
from scenes import photo
from scipy import ndimage

import admmimage as ai

GREY = np.full((200, 200), 0.5)


@pytest.mark.parametrize(("boundary", "mode"), [("open", "reflect"), ("periodic", "wrap")])
def test_blur_is_a_convolution(boundary, mode):
    kernel = np.random.default_rng(0).random((5, 4))
    expected = ndimage.convolve(photo(), kernel / kernel.sum(), mode=mode)
    np.testing.assert_allclose(ai.degrade(photo(), kernel, boundary=boundary), expected, atol=1e-12)


def test_each_noise_has_its_statistics():
    assert ai.degrade(GREY, noise_level=0.05).std() == pytest.approx(0.05, rel=0.02)
    assert ai.degrade(GREY, photons=200).var() == pytest.approx(0.5 / 200, rel=0.03)
    assert np.mean(ai.degrade(GREY, salt_pepper=0.3) == 1) == pytest.approx(0.15, abs=0.01)
    assert ai.degrade(GREY, impulse=0.3).var() == pytest.approx(0.3 / 12, rel=0.05)


def test_the_seed_decides():
    first, again, other = (ai.degrade(GREY, noise_level=0.1, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
