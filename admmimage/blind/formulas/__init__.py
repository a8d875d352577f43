"""What hidden pixels tell: the kernel's formula, whether it wraps around, whether the noise is white, and whether the
scene is piecewise constant."""

from .choosing import chosen_blur
from .flatness import is_piecewise_constant
from .formula_kernels import formula_kernels
from .hidden_pixels import HiddenPixels, busiest_plane
from .whiteness import is_white
from .wrapping import wraps_around

__all__ = [
    "HiddenPixels",
    "busiest_plane",
    "chosen_blur",
    "formula_kernels",
    "is_piecewise_constant",
    "is_white",
    "wraps_around",
]
