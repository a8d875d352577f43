"""A quick guess at missing pixels, to start from and to measure on."""

import numpy as np

from ..compute import Array
from ..compute.compiled import smooth

_TRUST_IN_COARSER = 0.01


def filled(image: Array, refinements: int = 0) -> Array:
    """The image with each NaN replaced by an average of the nearest known pixels, however far away they are.

    Each refinement is a step towards the fill of least curvature.
    """
    missing = np.isnan(image)
    if not missing.any():
        return image
    guess = np.where(missing, local_mean(image, ~missing), image)
    for _ in range(refinements):
        detail = guess - smooth(guess)
        guess -= 1.9 * missing * (detail - smooth(detail))
    return guess


def local_mean(image: Array, known: Array) -> Array:
    """The mean of the known pixels around each pixel, in a window that grows until it holds some."""
    # Masking the bits is several times faster than `where` under a random mask, and clears NaN too.
    return _ratio((image.view(f"u{image.itemsize}") * known).view(image.dtype), known.astype(image.dtype))


def _ratio(total: Array, weight: Array, sweeps: int = 1) -> Array:
    total, weight = smooth(total), smooth(weight)
    if max(total.shape[1:]) == 1 or weight.min() > 10 * _TRUST_IN_COARSER:
        return total / np.maximum(weight, 1e-30)
    every_other = (slice(None), *[slice(None, None, 2)] * (total.ndim - 1))
    # Coarse grids are cheap, and more sweeps there make a large hole's fill harmonic.
    mean = _doubled(_ratio(total[every_other], weight[every_other], min(2 * sweeps, 16)), total.shape)
    weight += _TRUST_IN_COARSER
    for sweep in range(sweeps):
        mean = smooth(mean) if sweep else mean
        mean *= _TRUST_IN_COARSER
        mean += total
        mean /= weight
    return mean


def _doubled(coarse: Array, shape: tuple[int, ...]) -> Array:
    """Linear interpolation, with the coarse samples at the even positions."""
    for axis in reversed(range(1, coarse.ndim)):
        coarse = coarse.repeat(2, axis)[(*[slice(None)] * axis, slice(shape[axis]))]
        line = np.moveaxis(coarse, axis, 0)
        line[1:-1:2] += line[2::2]
        line[1:-1:2] *= 0.5
    return coarse
