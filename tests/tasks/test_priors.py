import numpy as np
import pytest
from scenes import damaged, photo, psnr
from skimage import restoration

import admmimage as ai

BLUR = ai.psf.motion(7, 30)


def own_denoiser(x, sigma):
    return restoration.denoise_tv_chambolle(x, 0.7 * sigma, channel_axis=-1)


@pytest.mark.parametrize("prior", ["tv", "tv-half", "hessian", "wavelet", "tv+wavelet", "dct", "tv+dct", own_denoiser])
def test_every_prior_serves_every_task(prior):
    sharp, mask = photo("astronaut", 64), ai.random_mask((64, 64), missing=0.4)
    noisy, _ = damaged(sharp, sigma=0.06)
    assert psnr(ai.denoise(noisy, prior=prior).image, sharp) > psnr(noisy, sharp) + 2.5
    assert psnr(ai.inpaint(ai.degrade(sharp, mask=mask), mask, prior=prior).image, sharp) > 28
    blurred, truth = damaged(sharp, BLUR, 0.01)
    holes = mask[: len(truth), : truth.shape[1]]
    assert psnr(ai.deblur(blurred, BLUR, mask=holes, prior=prior).image, truth) > psnr(blurred, truth) + 1.5


def test_a_denoiser_sees_the_nominal_range_and_the_true_sigma():
    calls = []
    noisy, _ = damaged(0.3 + 0.3 * photo("astronaut", 64), sigma=0.02)
    ai.denoise(noisy, prior=lambda x, sigma: calls.append((x, sigma)) or x, noise_level=5.1)
    ((x, sigma),) = calls
    np.testing.assert_allclose(x, noisy / 255, atol=1e-6)
    assert sigma == pytest.approx(0.02)


def test_a_broken_denoiser_is_named():
    with pytest.raises(ValueError, match="denoiser was given shape"):
        ai.denoise(damaged(photo(), sigma=0.05)[0], prior=lambda x, sigma: x[1:])


def test_the_callback_follows_both_stages_in_the_images_units():
    blurred, _ = damaged(photo(side=64), BLUR, 0.01)
    seen = []
    result = ai.deblur(blurred, BLUR, prior="dct", callback=lambda state: seen.append((state.iteration, state.x)))
    assert [iteration for iteration, _ in seen] == list(range(1, result.iterations + 1))
    assert abs(seen[-1][1] - result.image).max() < 0.51
    assert len(result.history["rho"]) == result.iterations
    assert ai.deblur(blurred, BLUR, prior="dct", callback=lambda state: state.iteration == 3).iterations == 3
