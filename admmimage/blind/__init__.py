"""What a blurred picture tells by itself: its kernel, whether that wraps around, and what noise and scene it has.

`formulas` finds the kernels that programs make, `paths` finds a camera's, and `choosing` judges those.
`spectra` serves them all.
"""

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
    "HiddenPixels",
    "Pyramid",
    "best_blur",
    "best_gamma",
    "busiest_plane",
    "chosen_blur",
    "coloured_noise_level",
    "ends_flat",
    "extent_of",
    "formula_kernels",
    "is_piecewise_constant",
    "is_searchable",
    "is_white",
    "keeps_fine_detail",
    "no_blur",
    "round_blur",
    "wraps_around",
]
