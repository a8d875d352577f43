"""What a blurred picture tells by itself: its kernel, whether that wraps around, and what noise and scene it has.

`formulas` finds the kernels that programs make, `paths` finds a camera's, and `choosing` scores those.
`spectra` serves them all. `bursts` finds the kernels of several shots from one another.
"""

from .bursts import Fit, centroids, differ_in_blur, fitted_kernels, point_kernels, reframed, spectra_of
from .choosing import NO_CREDIBLE_KERNEL, best_blur, best_gamma
from .estimate import FAMILIES, BlurEstimate, extent_of, no_blur
from .formulas import (
    HiddenPixels,
    busiest_plane,
    chosen_blur,
    formula_kernels,
    is_piecewise_constant,
    is_white,
    wraps_around,
)
from .paths import SMALLEST_SIDE, SMALLEST_SQUARE, Pyramid, is_searchable
from .spectra import coloured_noise_level, ends_flat, keeps_fine_detail, round_blur

__all__ = [
    "FAMILIES",
    "NO_CREDIBLE_KERNEL",
    "SMALLEST_SIDE",
    "SMALLEST_SQUARE",
    "BlurEstimate",
    "Fit",
    "HiddenPixels",
    "Pyramid",
    "best_blur",
    "best_gamma",
    "busiest_plane",
    "centroids",
    "chosen_blur",
    "coloured_noise_level",
    "differ_in_blur",
    "ends_flat",
    "extent_of",
    "fitted_kernels",
    "formula_kernels",
    "is_piecewise_constant",
    "is_searchable",
    "is_white",
    "keeps_fine_detail",
    "no_blur",
    "point_kernels",
    "reframed",
    "round_blur",
    "spectra_of",
    "wraps_around",
]
