import numpy as np
import pytest
from scenes import damaged, photo, planes
from scipy import ndimage

from admmimage import psf
from admmimage.blind import coloured_noise_level
from admmimage.compute.compiled import smooth
from admmimage.estimate import filled
from admmimage.estimate.noise import Impulses, find_spikes, white_noise_level


@pytest.mark.parametrize("shape", [(1, 9), (2, 5, 7), (1, 4, 1, 6)])
def test_smoothing_is_the_binomial_filter(shape):
    expected = image = np.random.default_rng(0).random(shape)
    for axis in range(1, len(shape)):
        expected = ndimage.convolve1d(expected, [0.25, 0.5, 0.25], axis, mode="nearest")
    np.testing.assert_allclose(smooth(image), expected)


def test_one_known_pixel_fills_everything():
    image = np.full((1, 200, 300), np.nan, np.float32)
    image[0, 3, 5] = 0.7
    np.testing.assert_allclose(filled(image), 0.7, rtol=1e-4)


@pytest.mark.parametrize("rate", [0.01, 0.3, 0.8])
def test_impulse_rates(rate):
    spikes = find_spikes(planes(damaged(photo(side=190), impulses=rate)[0]))
    assert [spike.value for spike in spikes] == [0, 1]
    assert sum(spike.rate for spike in spikes) == pytest.approx(rate, rel=0.2)


@pytest.mark.parametrize("sigma", [0, 0.1, 0.25])
def test_clipped_gaussian_noise_is_not_salt_and_pepper(sigma):
    assert find_spikes(planes(damaged(np.clip(2 * photo() - 0.4, 0, 1), sigma=sigma)[0])) == []


def test_a_clipped_sky_is_kept_and_its_pepper_is_not():
    scene = np.clip(1.6 * photo(side=190) - 0.2, 0, 1)
    image = planes(damaged(scene, impulses=0.3)[0])
    dropped = np.isnan(Impulses.fitted(image, find_spikes(image)).removed(image))[0]
    wrong = abs(image[0] - scene) > 0.2
    assert dropped[wrong].mean() > 0.995
    assert dropped[(scene == 1) & ~wrong].mean() < 0.2


@pytest.mark.parametrize("missing", [0, 0.8])
@pytest.mark.parametrize("sigma", [0.005, 0.03])
def test_noise_level_under_blur_and_holes(sigma, missing):
    image = planes(damaged(0.2 + 0.6 * photo(), psf.disk(3), sigma)[0])
    image[np.random.default_rng(1).random(image.shape) < missing] = np.nan
    assert white_noise_level(image, psf.disk(3)) == pytest.approx(sigma, rel=0.12)


def test_correlated_noise_shows_through_the_kernels_gaps():
    kernel = psf.motion(15, 20)
    blurred = ndimage.convolve(photo(side=190), kernel)
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 0.02, blurred.shape), 0.8)
    image = (blurred + noise)[None]
    assert 0.008 < coloured_noise_level(image, kernel) < 0.02
    assert coloured_noise_level(image, psf.gaussian(1)) == 0
