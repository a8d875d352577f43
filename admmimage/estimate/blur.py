"""Which blur an image has, if any."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import psf as kernels
from ..compute.arrays import Array
from .crops import CROP_SIDES, busiest_planes
from .sharpness import sharpness
from .spectrum import RadialSpectrum

FAMILIES = ("gaussian", "disk")
_SHARP = 1.9
_SMALLEST_IMAGE = 24


@dataclass(frozen=True, eq=False)
class BlurEstimate:
    psf: Array
    family: str
    description: str


def no_blur(dimensions: int, reason: str) -> BlurEstimate:
    return BlurEstimate(np.ones((1,) * dimensions), "none", reason)


def _gaussian(sigma: float) -> Callable[[Array], Array]:
    return lambda f: np.exp(-2 * (np.pi * sigma * f) ** 2)


def _disk(radius: float) -> Callable[[Array], Array]:
    from scipy.special import j1

    return lambda f: j1(2 * np.pi * radius * f) / (np.pi * radius * f) * np.sinc(f)


def _best_size(
    spectrum: RadialSpectrum, family: Callable[[float], Callable[[Array], Array]], sizes: Array
) -> tuple[float, float]:
    """The least misfit, and the size that gives it."""
    best = int(np.argmin([spectrum.misfit(family(size)) for size in sizes]))
    finer = np.geomspace(sizes[max(best - 1, 0)], sizes[min(best + 1, len(sizes) - 1)], 11)
    return min((spectrum.misfit(family(size)), float(f"{size:.3g}")) for size in finer)


def estimate_blur(image: Array, family: str | None, spacing: tuple[float, ...]) -> BlurEstimate:
    dimensions = image.ndim - 1
    if family not in (None, "gaussian") and dimensions != 2:
        raise ValueError(f"a {family} blur can be estimated only in a 2-D image")
    if min(image.shape[1:][-2:]) < _SMALLEST_IMAGE:
        return no_blur(dimensions, "too small to measure a blur in")
    crops = busiest_planes(image, CROP_SIDES[dimensions - 1], 3)
    edges = sharpness(crops.reshape(-1, *crops.shape[1:][-2:]))
    if edges == np.inf or (family is None and edges > _SHARP):
        return no_blur(dimensions, "no blur found")

    spectrum = RadialSpectrum(crops, spacing)
    largest = min(crops.shape[1:][-2:]) / 10
    misfit, sigma = _best_size(spectrum, _gaussian, np.geomspace(0.4, largest / 2, 20))
    if family != "gaussian" and dimensions == 2:
        disk_misfit, radius = _best_size(spectrum, _disk, np.geomspace(1, largest, 70))
        # A disk of the wrong size rings, so it must fit clearly better.
        if family == "disk" or disk_misfit < 0.85 * misfit:
            return BlurEstimate(kernels.disk(radius), "disk", f"disk:{radius:g}")
    return BlurEstimate(kernels.gaussian([sigma / step for step in spacing]), "gaussian", f"gaussian:{sigma:g}")
