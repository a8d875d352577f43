"""What the power spectrum and the steepest edges tell of a blur."""

from .ripples import Ripples, coloured_noise_level, has_gaps
from .round import round_blur
from .sharpness import local_sharpness, sharpness
from .soft_focus import SoftFocus
from .spectrum import ends_flat, keeps_fine_detail

__all__ = [
    "Ripples",
    "SoftFocus",
    "coloured_noise_level",
    "ends_flat",
    "has_gaps",
    "keeps_fine_detail",
    "local_sharpness",
    "round_blur",
    "sharpness",
]
