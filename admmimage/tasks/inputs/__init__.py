"""What the user gave, checked and in plain forms: settings, pixels and their units, masks and kernels."""

from .grey import copies_of_grey
from .kernels import STARS, KernelOfFile, given_blur, is_kernel_file, is_measured_from_image, kernel_for
from .masks import missing_pixels, random_mask
from .measurements import is_photo
from .progress import with_progress
from .settings import Settings
from .source import Source, Window, is_lazy
from .units import Interval, Units, converted, extremes, nominal_range, output_type, type_range

__all__ = [
    "STARS",
    "Interval",
    "KernelOfFile",
    "Settings",
    "Source",
    "Units",
    "Window",
    "converted",
    "copies_of_grey",
    "extremes",
    "given_blur",
    "is_kernel_file",
    "is_lazy",
    "is_measured_from_image",
    "is_photo",
    "kernel_for",
    "missing_pixels",
    "nominal_range",
    "output_type",
    "random_mask",
    "type_range",
    "with_progress",
]
