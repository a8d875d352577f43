"""Test pictures, and damage and measures that owe nothing to the package."""

from functools import cache

import numpy as np
from scipy import signal
from skimage import data, transform


@cache
def _photo(name):
    return transform.downscale_local_mean(np.atleast_3d(getattr(data, name)()) / 255, (2, 2, 1)).squeeze()


def photo(name="camera", side=128):
    """A sharp crop on [0, 1]; "astronaut" is in colour."""
    return _photo(name)[20 : 20 + side, 60 : 60 + side].copy()


def damaged(sharp, kernel=None, sigma=0.0, impulses=0.0, seed=0):
    """An 8-bit photo with real borders, and the part of the scene that it shows."""
    kernel = np.ones((1, 1)) if kernel is None else kernel
    random = np.random.default_rng(seed)
    blurred = signal.fftconvolve(sharp, kernel[..., None] if sharp.ndim == 3 else kernel, "valid", axes=(0, 1))
    top, left = ((side - 1) // 2 for side in kernel.shape)
    truth = sharp[top : top + blurred.shape[0], left : left + blurred.shape[1]]
    pixels = np.rint(255 * np.clip(blurred + random.normal(0, sigma, blurred.shape), 0, 1)).astype(np.uint8)
    hit = random.random(pixels.shape) < impulses
    pixels[hit] = random.choice([0, 255], hit.sum())
    return pixels, truth


def psnr(image, truth):
    image = image / 255 if image.dtype == np.uint8 else image
    return -10 * np.log10(np.mean((image - truth) ** 2) + 1e-20)


def planes(pixels):
    """The form that the estimators take."""
    return np.ascontiguousarray(np.moveaxis(np.atleast_3d(pixels), 2, 0) / 255, np.float32)
