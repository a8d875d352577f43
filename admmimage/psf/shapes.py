"""The usual families of kernels."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..io.kernels import LARGEST_KERNEL
from .tidying import tidy

_FIRST_ZERO_OF_J1 = 3.8317059702075125
_REACH = 3  # in sigmas, which holds 99.7% of a Gaussian along an axis, or in radii of the first dark ring
_MOFFAT_REACH = 4  # in full widths, which holds 99% of the light at β = 2.5


def gaussian(
    sigma: float | Sequence[float], ndim: int = 2, size: int | Sequence[int] | None = None
) -> NDArray[np.float64]:
    """k[p] ∝ exp(−Σᵢ pᵢ² / 2σᵢ²), sampled at pixel centres out to ceil(3σ).

    Args:
        sigma: The standard deviation in pixels: one number for all axes, or a number for each.
        ndim: The number of axes, 1 to 3, if `sigma` is one number.
        size: The side to cut it to instead, or one for each axis, as in MATLAB's `fspecial("gaussian", size, sigma)`.

    Returns:
        A float64 kernel, with odd sides unless `size` is even, which sums to 1 and is centred at `shape // 2`.

    >>> gaussian(0.5, ndim=1).round(3)
    array([0.   , 0.106, 0.787, 0.106, 0.   ])
    >>> gaussian((3, 1, 1)).shape
    (19, 7, 7)
    >>> gaussian(5, size=7).shape
    (7, 7)
    """
    ndim = checks.count("ndim", ndim) if np.ndim(sigma) == 0 else len(np.asarray(sigma))
    if not 1 <= ndim <= 3:
        raise ValueError(f"a kernel has 1 to 3 dimensions, not {ndim}")
    sigmas = [checks.positive("sigma", value) for value in np.broadcast_to(sigma, ndim).tolist()]
    offsets = _offsets(*(_REACH * value for value in sigmas)) if size is None else _centred(size, ndim)
    # The floor keeps a vanishing sigma from overflowing; well above it, the kernel is already a single point.
    powers = [0.5 * (axis / max(value, 0.01)) ** 2 for axis, value in zip(offsets, sigmas, strict=True)]
    return tidy(reduce(np.multiply, (np.exp(power.min() - power) for power in powers)))


def average(size: int | Sequence[int], ndim: int = 2) -> NDArray[np.float64]:
    """k[p] = 1 / (the number of pixels), over a square, as MATLAB's `fspecial("average", size)`.

    Args:
        size: The side in pixels: one number for all axes, or a number for each.
        ndim: The number of axes, 1 to 3, if `size` is one number.

    Returns:
        A float64 kernel, which sums to 1 and is centred at `shape // 2`.

    >>> average((1, 4))
    array([[0.25, 0.25, 0.25, 0.25]])
    """
    ndim = checks.count("ndim", ndim) if np.ndim(size) == 0 else len(np.asarray(size))
    if not 1 <= ndim <= 3:
        raise ValueError(f"a kernel has 1 to 3 dimensions, not {ndim}")
    return tidy(np.ones([axis.size for axis in _centred(size, ndim)]))


def disk(radius: float) -> NDArray[np.float64]:
    """Defocus: k[p] ∝ the area of pixel p that lies inside the circle. The side is 2·ceil(radius) + 1.

    Args:
        radius: The circle's, in pixels.

    Returns:
        A float64 kernel with odd sides, which sums to 1 and is centred at `shape // 2`.

    >>> disk(1).round(3)
    array([[0.025, 0.145, 0.025],
           [0.145, 0.318, 0.145],
           [0.025, 0.145, 0.025]])
    """
    radius = max(checks.positive("radius", radius), 0.25)  # any circle inside one pixel gives the same kernel
    rows, columns = _offsets(radius, radius)
    edges = (np.append(columns - 0.5, columns.max() + 0.5) / radius).clip(-1, 1)
    areas = np.diff(np.diff(_area_from_centre(edges, edges[:, None]), axis=0), axis=1)
    touched = np.hypot((abs(rows) - 0.5).clip(0), (abs(columns) - 0.5).clip(0)) < radius
    return tidy(areas.clip(0) * touched)


def _area_from_centre(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
    """The signed area of the unit disk within the rectangle from (0, 0) to (x, y)."""

    def under_arc(t: NDArray[np.float64]) -> NDArray[np.float64]:
        return (t * np.sqrt(1 - t**2) + np.arcsin(t)) / 2

    flat = np.minimum(abs(x), np.sqrt(1 - y**2))
    return np.sign(x * y) * (flat * abs(y) + under_arc(abs(x)) - under_arc(flat))


def motion(length: float, angle: float = 0) -> NDArray[np.float64]:
    """Straight motion: k[p] ∝ max(0, 1 − d), where d is the distance from p to a centred segment `length − 1` long.

    Args:
        length: How many pixels the streak covers.
        angle: Its direction in degrees from the horizontal, anticlockwise as seen on screen.

    Returns:
        A float64 kernel with odd sides, which sums to 1 and is centred at `shape // 2`.

    >>> motion(4)[2]
    array([0.125, 0.25 , 0.25 , 0.25 , 0.125])
    """
    half = max(checks.positive("length", length) - 1, 0) / 2
    radians = math.radians(checks.number("angle", angle) % 180)
    cosine, sine = round(math.cos(radians), 15), round(math.sin(radians), 15)  # exact zeros along the axes
    down, right = _offsets(half, half)
    along, across = right * cosine - down * sine, right * sine + down * cosine
    return tidy((1 - np.hypot((abs(along) - half).clip(0), across)).clip(0))


def airy(radius: float) -> NDArray[np.float64]:
    """Diffraction at a round aperture: k[p] ∝ (2·J₁(v) / v)², where v = 3.8317·|p| / radius.

    Args:
        radius: That of the first dark ring, in pixels. Samples are at pixel centres, out to ceil(3·radius).

    Returns:
        A float64 kernel with odd sides, which sums to 1 and is centred at `shape // 2`.

    >>> kernel = airy(2)
    >>> kernel.shape, float(kernel[6, 8].round(12))
    ((13, 13), 0.0)
    """
    radius = max(checks.positive("radius", radius), 1e-9)
    phase = np.maximum(np.hypot(*_offsets(_REACH * radius, _REACH * radius)) * _FIRST_ZERO_OF_J1 / radius, 1e-9)
    from scipy.special import j1

    return tidy((2 * j1(phase) / phase) ** 2)


def moffat(fwhm: float, beta: float = 2.5) -> NDArray[np.float64]:
    """A star seen through the air: k[p] ∝ (1 + (2^(1/β) − 1) · (2|p| / fwhm)²)^−β.

    Args:
        fwhm: The full width at half maximum, in pixels. Samples are at pixel centres, out to ceil(4·fwhm).
        beta: β, above 1. The smaller it is, the stronger are the wings; a large one gives a Gaussian.

    Returns:
        A float64 kernel with odd sides, which sums to 1 and is centred at `shape // 2`.

    >>> kernel = moffat(4)
    >>> kernel.shape, float((kernel[16, 18] / kernel[16, 16]).round(12))
    ((33, 33), 0.5)
    """
    fwhm, beta = max(checks.positive("fwhm", fwhm), 1e-9), checks.number("beta", beta, 1, strict=True)
    distance = np.hypot(*_offsets(_MOFFAT_REACH * fwhm, _MOFFAT_REACH * fwhm))
    return tidy(np.exp(-beta * np.log1p(math.expm1(math.log(2) / beta) * (2 * distance / fwhm) ** 2)))


def _offsets(*reaches: float) -> list[NDArray[np.float64]]:
    """Open grids of distances from the centre, out to ceil(reach) along each axis."""
    radii = [math.ceil(min(reach, LARGEST_KERNEL)) for reach in reaches]
    if math.prod(2 * radius + 1 for radius in radii) > LARGEST_KERNEL:
        sides = " × ".join(f"{2 * reach + 1:.6g}" for reach in reaches)
        raise ValueError(f"the kernel is too large: about {sides} values, and the limit is {LARGEST_KERNEL:,}")
    return list(np.ix_(*(np.arange(-radius, radius + 1.0) for radius in radii)))


def _centred(size: int | Sequence[int], ndim: int) -> list[NDArray[np.float64]]:
    """Open grids of distances from the middle, for sides of this size."""
    if np.ndim(size) and np.shape(size) != (ndim,):
        raise ValueError(f"size needs one number, or one for each of the {ndim} axes, not {size!r}")
    sides = [checks.count("size", side) for side in np.broadcast_to(size, ndim).tolist()]
    if math.prod(sides) > LARGEST_KERNEL:
        raise ValueError(
            f"the kernel is too large: {' × '.join(map(str, sides))} values, and the limit is {LARGEST_KERNEL:,}"
        )
    return list(np.ix_(*(np.arange(side) - (side - 1) / 2 for side in sides)))
