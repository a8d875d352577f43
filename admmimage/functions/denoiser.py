"""Plug and play."""

import math
import os
from collections.abc import Callable
from functools import partial

import numpy as np

from ..compute import Array
from ..learned import Prior, is_network, load_prior
from .base import Function


class Denoiser(Function):
    """A denoiser `f(x, sigma)` in the place of a prox: prox(v, step) = f(v, √step), so that σ = √(weight/ρ).

    It has no value, and ρ changes the answer. By default ADMM lowers σ over about 30 iterations, and then ends.
    A weight of a quarter of the noise's variance is a good start. With `rho` or `adapt=False` the steps are yours.

    Args:
        denoise: A function of an array and the standard deviation of its white noise. Or "learned" for the package's
            network, or an .onnx file; those take (height, width) or (height, width, channels), on about [0, 1].

    >>> Denoiser(lambda x, sigma: x / (1 + sigma**2)).prox(np.array([5.0]), 4.0)
    array([1.])
    """

    is_convex = False
    scaling_degree = 0.0

    def __init__(self, denoise: Callable[[Array, float], Array] | str | os.PathLike[str]) -> None:
        if is_network(denoise):
            denoise = partial(_on_pixels, load_prior(denoise))
        if not callable(denoise):
            raise TypeError(f"a denoiser must be a function f(x, sigma), 'learned' or an .onnx file, not {denoise!r}")
        self.denoise = denoise

    def value(self, x: Array) -> float:
        return math.nan

    def prox(self, v: Array, step: float) -> Array:
        result = np.asarray(self.denoise(v.copy(), math.sqrt(step)))
        if result.shape != v.shape:
            raise ValueError(f"the denoiser was given shape {v.shape} and returned shape {result.shape}")
        if not np.isfinite(result).all():
            raise ValueError("the denoiser returned values that are not finite")
        return result


def _on_pixels(network: Prior, pixels: Array, sigma: float) -> Array:
    if pixels.ndim != 2 and (pixels.ndim != 3 or pixels.shape[-1] > 4):
        raise ValueError(f"a network takes (height, width) or (height, width, channels), not shape {pixels.shape}")
    return np.moveaxis(network(np.moveaxis(np.atleast_3d(pixels), -1, 0), sigma), 0, -1).reshape(pixels.shape)
