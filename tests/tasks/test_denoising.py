import numpy as np
import pytest
from scenes import damaged, photo, psnr
from scipy import ndimage
from skimage import restoration

import admmimage as ai

SCENE = 0.1 + 0.7 * photo(side=160)


@pytest.mark.parametrize("name", ["camera", "astronaut"])
def test_beats_tuned_total_variation(name):
    pixels, truth = damaged(photo(name), sigma=0.06)
    axis = -1 if truth.ndim == 3 else None
    peers = (restoration.denoise_tv_chambolle(pixels, w, channel_axis=axis) for w in (0.025, 0.04, 0.06))
    result = ai.denoise(pixels)
    assert psnr(result.image, truth) > max(psnr(peer, truth) for peer in peers) + 0.3
    assert result.noise_level == pytest.approx(0.06 * 255, rel=0.1)


@pytest.mark.parametrize(
    ("damage", "kind"),
    [
        ({"salt_pepper": 0.3}, "salt-pepper"),
        ({"salt_pepper": 0.2, "noise_level": 0.04}, "salt-pepper"),
        ({"impulse": 0.2}, "impulse"),
        ({"impulse": 0.1, "salt_pepper": 0.1, "noise_level": 0.03}, "impulse"),
        ({"photons": 200}, "poisson"),
        ({"photons": 200, "salt_pepper": 0.1}, "poisson"),
    ],
)
def test_tells_the_kind_and_beats_the_median(damage, kind):
    noisy = ai.degrade(SCENE, **damage)
    result = ai.denoise(noisy)
    assert result.noise == kind
    assert psnr(result.image, SCENE) > max(psnr(ndimage.median_filter(noisy, n), SCENE) for n in (3, 5)) + 1


def test_tv_denoising_is_the_textbook_model():
    noisy = ai.degrade(SCENE[:48, :48], noise_level=0.05)
    peer = restoration.denoise_tv_chambolle(np.tile(noisy, (3, 3)), 0.05, eps=1e-9, max_num_iter=2000)[48:96, 48:96]
    ours = ai.denoise(noisy, prior="tv", weight=0.05, boundary="periodic", tol=1e-4).image
    assert abs(ours - peer).max() < 0.004


@pytest.mark.parametrize("shape", [(2000,), (12, 40, 41)])
def test_signals_and_volumes(shape):
    random = np.random.default_rng(0)
    clean = ndimage.gaussian_filter(random.normal(size=shape), 3)
    noise = random.normal(0, 0.4 * clean.std(), shape)
    assert np.std(ai.denoise(clean + noise).image - clean) < 0.55 * noise.std()


@pytest.mark.parametrize("shape", [(1,), (5,), (1, 1), (3, 50), (7, 5, 3), (2, 9, 9)])
@pytest.mark.parametrize("noise", ["auto", "impulse", "poisson"])
def test_tiny_and_flat_images(shape, noise):
    assert np.isfinite(ai.denoise(np.random.default_rng(0).random(shape), noise=noise).image).all()
    for level in (0.0, 3.0):
        np.testing.assert_allclose(ai.denoise(np.full(shape, level), noise=noise).image, level, atol=1e-3)
