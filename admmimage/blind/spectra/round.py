"""The blur of a signal, a volume or a tiny picture, where only the spectrum can tell of one."""

import numpy as np

from ... import psf as kernels
from ...compute import Array
from ...estimate import CROP_SIDES, busiest_crops, grey_planes
from ..estimate import BlurEstimate, no_blur
from .sharpness import sharpness
from .spectrum import RadialSpectrum

_PROBABLY_SHARP = 1.9  # see `sharpness`
_SLIGHTEST = 0.8  # a smaller σ is a sharp picture's own
_SMALLEST_IMAGE = 24  # pixels a side


def round_blur(image: Array, family: str | None, spacing: tuple[float, ...]) -> BlurEstimate:
    dimensions, side = image.ndim - 1, min(image.shape[1:][-2:])
    if family not in (None, "gaussian") and dimensions != 2:
        raise ValueError(f"a {family} blur can be estimated only in a 2-D image")
    if side < _SMALLEST_IMAGE or family not in (None, "gaussian", "disk"):
        return no_blur(dimensions, 0, "too small to measure a blur in")
    planes = grey_planes(busiest_crops(image, CROP_SIDES[dimensions - 1], 3))
    edges = sharpness(planes.reshape(-1, *planes.shape[1:][-2:]))
    if edges == np.inf or (family is None and edges >= _PROBABLY_SHARP):
        return no_blur(dimensions, edges - 1.4, "no blur found")
    spectrum, side = RadialSpectrum(planes, spacing), min(planes.shape[1:][-2:])
    if family == "disk":
        misfit, radius = spectrum.best_disk(side / 10)
        return BlurEstimate(kernels.disk(radius), "disk", 1 / (1 + 5 * misfit), f"disk:{radius:g}")
    misfit, sigma = spectrum.best_gaussian(side / 20)
    if family is None and sigma < _SLIGHTEST:
        return no_blur(dimensions, edges - 1.4, "no blur found")
    if family is None and sigma > 0.98 * side / 20:  # it has no edge to measure a blur by
        return no_blur(dimensions, 0.25, "smooth throughout, so not deblurred")
    psf = kernels.gaussian([sigma / step for step in spacing])
    return BlurEstimate(psf, "gaussian", 1 / (1 + 5 * misfit), f"gaussian:{sigma:g}")
