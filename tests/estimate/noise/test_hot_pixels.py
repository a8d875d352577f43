import numpy as np
import pytest
from scenes import damaged, photo, planes
from scipy import ndimage
from skimage import data

import admmimage as ai
from admmimage.estimate.noise import HotPixels
from admmimage.tasks.inputs import windows
from admmimage.tasks.plan import subject

FAULTS = [0, 20, 60], [30, 63, 12], [0, 2, 1]


def faults_in(values):
    return np.isnan(HotPixels.fitted(values).removed(values))


@pytest.mark.parametrize("noise", ["auto", "camera", "salt-pepper", "impulse"])
def test_three_hot_pixels_go(noise):
    pixels, truth = damaged(0.4 * photo("astronaut", 64), sigma=0.01)
    pixels[FAULTS] = 200, 220, 240
    result = ai.denoise(pixels, noise=noise)
    assert abs(result.image - 255 * truth)[FAULTS].max() < 30
    assert result.impulses >= 3 / pixels.size


def test_deblurring_in_tiles_does_not_ring_around_them(monkeypatch):
    monkeypatch.setattr(subject, "LARGEST_WHOLE", 1000)
    monkeypatch.setattr(windows, "_TILE_SIDES", (300, 200, 100))
    kernel, sky = ai.psf.gaussian(1.2), np.linspace(0.3, 0.6, 300) * np.ones((60, 1))
    pixels, truth = damaged(sky, kernel, 0.005)
    pixels[20, 40], pixels[30, 250] = 230, 2
    result = ai.deblur(pixels, kernel, prior="classic")
    assert abs(result.image - 255 * truth).max() < 10
    assert round(result.impulses * pixels.size) == 2
    assert "hot or dead pixels" in str(result)


@pytest.mark.parametrize("width", [0.6, 1.5])
def test_stars_stay(width):
    random, sky = np.random.default_rng(0), np.zeros((1, 128, 128))
    sky[0, 8::16, 8::16] = np.geomspace(1e3, 1e5, 64).reshape(8, 8)
    counts, is_hot = random.poisson(1000 + ndimage.gaussian_filter(sky, (0, width, width))), np.zeros(sky.shape, bool)
    assert not faults_in((counts - counts.min()) / np.ptp(counts)).any()
    is_hot[0, 16::16, 16::16] = True
    counts[is_hot] += 5000
    assert np.array_equal(faults_in((counts - counts.min()) / np.ptp(counts)), is_hot)


@pytest.mark.parametrize("name", ["astronaut", "camera", "chelsea", "page"])
def test_clean_pictures_have_none(name):
    assert not faults_in(planes(getattr(data, name)())).any()
