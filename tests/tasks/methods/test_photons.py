import numpy as np
import pytest
from scenes import photo, psnr
from scipy import ndimage, signal
from skimage import restoration

import admmimage as ai

BLUR = ai.psf.gaussian(1.5)


@pytest.mark.parametrize(("peak", "offset"), [(5, 0), (200, 0), (200, 100), (200, -50)])
def test_beats_richardson_lucy_and_keeps_the_light(peak, offset):
    scene = np.clip(photo() - 0.15, 0, 1)
    counts = np.random.default_rng(0).poisson(peak * ndimage.convolve(scene, BLUR))
    result = ai.deblur((counts + offset).astype(np.int16), BLUR, noise="poisson", offset=offset).image
    padded = np.pad(counts / peak, 16, "reflect")
    peers = (restoration.richardson_lucy(padded, BLUR, n)[16:-16, 16:-16] for n in (1, 2, 4, 8, 16))
    assert result.dtype == np.float32
    assert psnr((result - offset) / peak, scene) > max(psnr(peer, scene) for peer in peers)
    assert (result - offset).sum() == pytest.approx(counts.sum(), rel=1e-3)
    assert result.min() >= offset - 1e-3


def test_a_volume_with_a_kernel_as_large_as_itself():
    scene = np.zeros((16, 32, 32))
    scene[7:9, 10:13, 10:13] = scene[7:9, 19:22, 17:20] = 5000
    z, y, x = np.indices(scene.shape) - np.reshape([8, 16, 16], (3, 1, 1, 1))
    kernel = 900 * np.exp(-(y**2 + x**2) / (3 + z**2) - abs(z) / 2) / (3 + z**2)
    blurred = signal.fftconvolve(scene, kernel / kernel.sum())[8:24, 16:48, 16:48]
    counts = np.random.default_rng(0).poisson(blurred.clip(0)).astype(np.uint16)
    result = ai.deblur(counts, kernel, noise="poisson", spacing=(2, 1, 1)).image
    assert np.corrcoef(result.ravel(), scene.ravel())[0, 1] > 0.95 > np.corrcoef(counts.ravel(), scene.ravel())[0, 1]


def test_negative_counts_suggest_the_offset():
    with pytest.raises(ValueError, match="offset"):
        ai.deblur(photo() - 0.5, BLUR, noise="poisson")
