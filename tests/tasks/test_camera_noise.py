import numpy as np
import pytest
from scenes import as_jpeg, damaged, developed, photo, psnr
from scipy import ndimage
from skimage import data
from skimage.restoration import denoise_tv_chambolle

import admmimage as ai
from admmimage.estimate.noise.jpeg import quality_of

SCENE = photo("astronaut", 160)
NOISY = developed(SCENE**2.2, 0.035)


def gain(restored, damaged, scene):
    return psnr(restored, scene) - psnr(damaged, scene)


def gain_of_tuned_tv(pixels, scene):
    """scikit-image's, with the weight that is best for this very picture."""
    weights = 0.005 * 2.0 ** np.arange(6)
    return max(gain(denoise_tv_chambolle(pixels / 255, w, channel_axis=-1), pixels, scene) for w in weights)


def test_it_is_found_and_removed():
    result = ai.denoise(NOISY)
    assert (result.noise, result.prior) == ("camera", "learned")
    assert gain(result.image, NOISY, SCENE) > 2 * gain_of_tuned_tv(NOISY, SCENE) > 0.8
    assert psnr(result.image, SCENE) > psnr(ai.denoise(NOISY, prior="classic").image, SCENE)


@pytest.mark.parametrize("sigma", [0.04, 0.1])
def test_white_noise_is_not_taken_for_it(sigma):
    result = ai.denoise(damaged(0.3 + 0.4 * SCENE, sigma=sigma)[0])
    assert (result.noise, result.noise_level) == ("gaussian", pytest.approx(sigma * 255, rel=0.1))


def test_flat_bars_do_not_spoil_the_estimate():
    barred = np.pad(NOISY, [(112, 112), (0, 0), (0, 0)])
    assert ai.denoise(barred).noise_level == pytest.approx(ai.denoise(NOISY).noise_level, rel=0.2)


def test_strength_asks_for_more_or_less():
    changes = [np.std(ai.denoise(NOISY, strength=strength).image / 255 - NOISY / 255) for strength in (0.5, 1, 2)]
    assert changes[0] == pytest.approx(changes[1] / 2, rel=0.1)
    assert changes[2] > 1.1 * changes[1]


def test_strength_smooths_a_deblurred_picture():
    pixels = damaged(photo(), ai.psf.disk(2), 0.02)[0]
    rough, smooth = (abs(np.diff(ai.deblur(pixels, "disk:2", strength=s).image / 255)).mean() for s in (0.3, 3))
    assert smooth < 0.9 * rough


def test_a_clean_photo_comes_back_clean():
    clean = data.chelsea()[:160, 100:260]
    assert psnr(ai.denoise(clean).image, clean / 255) > 40


@pytest.mark.parametrize("cut", [0, 3])
def test_jpeg_blocks_go_wherever_the_grid_lies(cut):
    blocky, scene = (x[cut:, 2 * cut :] for x in (as_jpeg(damaged(SCENE)[0], 15), SCENE))
    assert gain(ai.denoise(blocky).image, blocky, scene) > 1.75 * gain_of_tuned_tv(blocky, scene) > 0.7


def test_salt_and_pepper_that_went_through_jpeg():
    pixels = as_jpeg(damaged(photo(), impulses=0.08)[0], 80)
    best_median = max(psnr(ndimage.median_filter(pixels, side), photo()) for side in (3, 5))
    assert psnr(ai.denoise(pixels).image, photo()) > best_median + 4


@pytest.mark.parametrize(("quality", "found"), [(10, 10), (25, 25), (50, 50), (92, None)])
def test_jpegs_quality_is_read_from_the_pixels(quality, found):
    planes = np.moveaxis(as_jpeg(damaged(SCENE)[0], quality), -1, 0)[:, 3:, 5:] / np.float32(255)
    assert quality_of(planes) == (found and pytest.approx(found, abs=2))
