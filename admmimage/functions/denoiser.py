"""Denoisers as priors: plug and play, and regularisation by denoising."""

import inspect
import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..compute import Array
from ..learned import ForeignNetwork, is_module, is_network, network_for
from ..operators import ChannelAxis, Grid
from .base import Function

_STANDS_OUT = 2.0  # times σ
_PHASE_REACH, _MOST_CHANNELS = 3, 4  # σ in pixels; on simulated MRI it gained 4 to 14 dB over the plain parts


class Denoiser(Function):
    """A denoiser `f(x, sigma)` in the place of a prox: prox(v, step) = f(v, √step), so that σ = √(weight/ρ).

    It has no value, and ρ changes the answer. By default ADMM lowers σ over 30 to 40 iterations, or over a smaller
    `max_iter`, and then ends. A weight of a quarter of the noise's variance is a good start. With `rho` or
    `adapt=False` the steps are yours.

    Args:
        denoise: A function of an array and perhaps the standard deviation of its white noise. Or a network: "learned"
            for the package's own, an .onnx file or a PyTorch module. A network takes values on about [0, 1], and gets
            the batch and channel axes, the noise level and the padding that it needs.
        channel_axis: For a network, the axis of colour or None. "auto" is the last of three, if it is up to 4 long.

    >>> Denoiser(lambda x, sigma: x / (1 + sigma**2)).prox(np.array([5.0]), 4.0)
    array([1.])

    References:
        Venkatakrishnan, Bouman and Wohlberg (2013), Plug-and-play priors for model based reconstruction.
    """

    is_convex = False
    scaling_degree = 0.0

    def __init__(self, denoise: Any, channel_axis: ChannelAxis = "auto") -> None:
        if is_network(denoise) or is_module(denoise):
            denoise = partial(_by_network, network_for(denoise), channel_axis)
        if not callable(denoise):
            kinds = "a function f(x, sigma), 'learned', an .onnx file or a PyTorch module"
            raise TypeError(f"a denoiser must be {kinds}, not {denoise!r}")
        self.denoise = denoise if _takes_sigma(denoise) else partial(_without_sigma, denoise)

    def value(self, x: Array) -> float:
        return math.nan

    def prox(self, v: Array, step: float) -> Array:
        result = (self._of_complex if np.iscomplexobj(v) else self._of_array)(v, math.sqrt(step))
        if result.shape != v.shape:
            raise ValueError(f"the denoiser was given shape {v.shape} and returned shape {result.shape}")
        if not np.isfinite(result).all():
            raise ValueError("the denoiser returned values that are not finite")
        return result

    def _of_array(self, v: Array, sigma: float) -> Array:
        return np.asarray(self.denoise(v.copy(), sigma))

    def _of_complex(self, v: Array, sigma: float) -> Array:
        """A denoiser that cannot take complex values, or drops a part of them, gets a real image.

        The smooth part of the phase is taken out first. That leaves a picture, and a faint imaginary part."""
        from scipy import ndimage

        with suppress(TypeError, ValueError, RuntimeError, np.exceptions.ComplexWarning):
            with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
                result = self._of_array(v, sigma)
            if np.iscomplexobj(result):
                return result
        reach = _PHASE_REACH * (np.array(v.shape) > _MOST_CHANNELS)
        phase = np.exp(1j * np.angle(ndimage.gaussian_filter(v, reach)))
        turned = v / phase
        # A network would find structure in that faint part, so it keeps only the detail that stands out of the noise.
        smooth = ndimage.gaussian_filter(turned.imag, reach / _PHASE_REACH)
        power = ndimage.gaussian_filter((turned.imag - smooth) ** 2, reach / 2) + 1e-30
        imaginary = smooth + (turned.imag - smooth) * (1 - (_STANDS_OUT * sigma) ** 2 / power).clip(0)
        return phase * (self._of_array(turned.real, sigma) + 1j * imaginary)


def _takes_sigma(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None, 0.0)
    except TypeError:
        return False
    except ValueError:  # it has no signature
        pass
    return True


def _without_sigma(function: Callable[[Array], Array], x: Array, sigma: float) -> Array:
    return function(x)


def _by_network(network: Callable[[Array, float], Array], axis: ChannelAxis, pixels: Array, sigma: float) -> Array:
    grid = Grid.of(pixels.shape, -1 if axis == "auto" and pixels.shape[2:] == (2,) else axis)
    planes = grid.channels_first(pixels)
    if not np.iscomplexobj(planes):
        return grid.from_channels_first(network(planes, sigma))
    if not (isinstance(network, ForeignNetwork) and network.takes_only_pairs(len(grid.spatial))):
        raise TypeError("this network takes real images")
    real, imaginary = np.stack([network(np.stack([plane.real, plane.imag]), sigma) for plane in planes], 1)
    return grid.from_channels_first(real + 1j * imaginary)


class RED(Function):
    """Regularisation by denoising: ½⟨x, x − f(x, σ)⟩, whose gradient is taken to be x − f(x, σ).

    Unlike plug and play it keeps one σ, and a solver runs to a fixed point, where Aᵀ(Ax − b) + weight·(x − f(x)) = 0.
    The gradient is the value's only if f's Jacobian is symmetric, so `converged` says only that the iterates settled.

    Args:
        denoise: Whatever `Denoiser` takes.
        sigma: The denoiser's σ. A weight of the noise's variance over σ² is a good start.
        channel_axis: As for `Denoiser`.

    >>> RED(lambda x, sigma: x / 2, sigma=0.1).gradient(np.array([4.0]))
    array([2.])

    References:
        Romano, Elad and Milanfar (2017), The little engine that could: regularization by denoising (RED).
    """

    is_convex = False
    lipschitz = 1.0  # of x − f(x), for a denoiser that only shrinks; the solvers' step is then the paper's fixed point
    scaling_degree = 2.0

    def __init__(self, denoise: Any, sigma: float, channel_axis: ChannelAxis = "auto") -> None:
        self._denoiser, self.sigma = Denoiser(denoise, channel_axis), checks.positive("sigma", sigma)

    def value(self, x: Array) -> float:
        return 0.5 * float(np.vdot(x, self.gradient(x)).real)

    def gradient(self, x: Array) -> Array:
        return x - self._denoiser.prox(x, self.sigma**2)
