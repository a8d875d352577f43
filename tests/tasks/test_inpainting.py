import numpy as np
import pytest
from scenes import damaged, photo, psnr
from skimage import restoration

import admmimage as ai

SCATTERED = np.random.default_rng(0).random((128, 128)) < 0.5


@pytest.mark.parametrize("mask", [SCATTERED, ai.random_mask((128, 128), scratches=8)])
def test_beats_biharmonic_and_keeps_known_pixels(mask):
    gains = []
    for sharp in (photo("camera"), photo("astronaut"), photo("chelsea")):
        broken = ai.degrade(sharp, mask=mask)
        result = ai.inpaint(broken, mask, prior="learned").image  # which adds no grain
        peer = restoration.inpaint_biharmonic(broken, mask, channel_axis=-1 if sharp.ndim == 3 else None)
        gains.append(psnr(result, sharp) - psnr(peer, sharp))
        assert np.array_equal(result[~mask], sharp[~mask])
    assert np.mean(gains) > 0


def test_every_form_of_mask_fills_the_same_pixels():
    pixels, mask = damaged(photo("astronaut", 40))[0], SCATTERED[:40, :40]
    zeros, soft = np.zeros(mask.shape, np.uint8), (mask * np.arange(1, 41)).astype(np.uint8)
    red, layer = np.dstack([255 * mask, zeros, zeros]), np.dstack([zeros, zeros + 9, zeros, soft])
    expected = ai.inpaint(pixels, mask).image
    for form in (1.0 * mask, 255 * mask, soft, red, layer, np.dstack([red, zeros + 255])):
        assert np.array_equal(ai.inpaint(pixels, form).image, expected)
    as_nan = np.where(mask[..., None], np.nan, pixels).astype(np.float32)
    assert abs(ai.inpaint(as_nan, data_range=(0, 255)).image - expected).max() < 0.51


def test_what_lies_under_the_mask_is_ignored():
    first, second = (ai.inpaint(np.where(SCATTERED, junk, photo()), SCATTERED).image for junk in (0, 1e9))
    assert np.array_equal(first, second)


@pytest.mark.parametrize("prior", ["auto", "tv"])
def test_a_large_hole_is_filled_right_through(prior):
    ramp, mask = np.linspace(0.4, 0.8, 300, dtype=np.float32) * np.ones((300, 1), np.float32), np.zeros((300, 300))
    mask[50:250, 50:250] = 1
    assert abs(ai.inpaint(ramp * (1 - mask), mask, prior=prior).image - ramp).max() < 0.08


def test_noise_is_removed_when_asked():
    pixels, truth = damaged(photo(), sigma=0.06)
    kept, cleaned = (ai.inpaint(pixels, SCATTERED, noise=noise).image for noise in (None, "gaussian"))
    assert psnr(cleaned, truth) > psnr(kept, truth) + 2


def test_bad_and_empty_masks():
    with pytest.raises(ValueError, match=r"mask has shape \(5, 5\)"):
        ai.inpaint(photo(), np.ones((5, 5)))
    with pytest.raises(ValueError, match="every pixel is masked"):
        ai.inpaint(photo(), np.ones((128, 128)))
    assert np.array_equal(ai.inpaint(photo(), np.zeros((128, 128))).image, photo())
