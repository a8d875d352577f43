"""Four research problems in single precision, each written the obvious way."""

from typing import NamedTuple

import numpy as np
from skimage import data, transform

import admmimage as ai
from admmimage.functions import L21, Box, Problem, SquaredL2
from admmimage.operators import Blur, Fourier, Gradient, Multiply, Radon, Slice, Stack

CT_WEIGHT, MRI_WEIGHT, ZOOM_WEIGHT, TGV_WEIGHTS = 2.0, 0.005, 0.002, (0.08, 0.16)
KERNEL, EVERY_OTHER = ai.psf.gaussian(1).astype(np.float32), np.s_[::2, ::2]


class Case(NamedTuple):
    problem: Problem
    data: np.ndarray
    extra: object = None  # what else a peer needs to state it


def resized(image, side):
    return transform.resize(image, (side, side), anti_aliasing=True).astype(np.float32)


def noise(level, shape):
    return np.random.default_rng(0).normal(0, level, shape).astype(np.float32)


def angles_of(views):
    return np.linspace(0, 180, views, endpoint=False)


def ct(side, projector=None, views=None):
    """Sparse views, 60 at 256², with total variation and x ≥ 0."""
    phantom = resized(data.shepp_logan_phantom(), side)
    A = projector or Radon(phantom.shape, angles_of(views or side * 15 // 64))
    b = A(phantom) + noise(0.3, A.out_shape)
    return Case(SquaredL2(b) @ A + CT_WEIGHT * L21() @ Gradient(phantom.shape) + Box(0), b)


def mri(side):
    """A complex image from about a fifth of its frequencies, with total variation."""
    (u, v), frequency = np.indices((side, side)) / side, np.fft.fftfreq(side)
    image = resized(data.shepp_logan_phantom(), side) * np.exp(2j * (u + v * v)).astype(np.complex64)
    keep = np.random.default_rng(1).random(image.shape) < 0.06 / (np.hypot(frequency[:, None], frequency) + 1e-9)
    A, errors = Multiply(keep) @ Fourier(image.shape), noise(0.005, (2, side, side))
    b = A(image) + keep * (errors[0] + 1j * errors[1])
    return Case(SquaredL2(b) @ A + MRI_WEIGHT * L21() @ Gradient(image.shape), b, keep)


def zoom(side):
    """Super-resolution by 2, with total variation."""
    photo = resized(data.camera() / 255, side)
    A = Slice(photo.shape, EVERY_OTHER) @ Blur(KERNEL, photo.shape)
    b = A(photo) + noise(0.01, A.out_shape)
    return Case(SquaredL2(b) @ A + ZOOM_WEIGHT * L21() @ Gradient(photo.shape), b)


def tgv(side):
    """Denoising by total generalised variation. x holds the image and the two components of its slope."""
    b = resized(data.camera() / 255, side) + noise(0.1, (side, side))
    D, (u, v, w) = Gradient(b.shape), (Slice((3, side, side), k) for k in range(3))
    down, across = (-(Slice(D.out_shape, k) @ D).T for k in range(2))
    bends = Stack([down @ v, across @ w, 0.5**0.5 * (across @ v + down @ w)])
    first, second = TGV_WEIGHTS
    return Case(SquaredL2(b) @ u + first * L21() @ (D @ u - Stack([v, w])) + second * L21() @ bends, b)
