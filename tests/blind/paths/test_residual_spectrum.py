"""The likeliest kernel, on photos that follow its model: a cartoon and a texture, blurred together."""

import numpy as np
import pytest
from scipy import ndimage, optimize

import admmimage as ai
from admmimage.blind.paths.residual_spectrum import ResidualSpectrum

KERNEL = np.pad(ai.psf.motion(7, 30), 2).astype(np.float32)


def slopes(image):
    return np.stack([np.roll(image, -1, axis) - image for axis in (0, 1)]).astype(np.float32)


def spectrum_under(kernel, seed=0):
    random = np.random.default_rng(seed)
    cartoon = 1.0 * (ndimage.gaussian_filter(random.normal(size=(160, 160)), 8, mode="wrap") > 0)
    scene = cartoon + 0.1 * random.normal(size=cartoon.shape)
    photo = ndimage.convolve(scene, KERNEL, mode="wrap") + 0.001 * random.normal(size=cartoon.shape)
    return ResidualSpectrum(slopes(cartoon), slopes(photo - ndimage.convolve(cartoon, kernel, mode="wrap")), kernel)


def softened(kernel):
    soft = ndimage.gaussian_filter(kernel, 0.6)
    return soft / soft.sum()


def test_the_gradient_agrees_with_finite_differences():
    spectrum = spectrum_under(start := softened(KERNEL))
    direction = np.random.default_rng(1).normal(size=start.shape)
    gradient = spectrum.misfit(start, 2.0, 0.5)[1]
    slope = optimize.approx_fprime([0], lambda t: spectrum.misfit(start + t[0] * direction, 2.0, 0.5)[0], 1e-5)
    assert np.sum(gradient * direction) == pytest.approx(slope[0], rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_kernel_that_is_about_right_becomes_right(seed):
    start = softened(KERNEL * np.linspace(0.3, 1.7, KERNEL.shape[1], dtype=np.float32))
    found = spectrum_under(start, seed).likeliest()
    assert found.min() >= 0
    # The finest frequencies are not fitted.
    after, before = (np.linalg.norm(ndimage.gaussian_filter(kernel - KERNEL, 0.7)) for kernel in (found, start))
    assert after < 0.4 * before


def test_the_true_kernel_is_the_likeliest():
    others = softened(KERNEL), KERNEL[::-1].copy()
    assert (
        spectrum_under(KERNEL).negative_log_likelihood()
        < min(spectrum_under(kernel).negative_log_likelihood() for kernel in others) - 0.2
    )
