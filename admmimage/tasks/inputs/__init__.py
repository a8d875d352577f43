"""What the user gave, checked and in plain forms: settings, pixels and their units, masks and kernels."""

from .given import Given, frames_of, mask_of
from .grey import copies_of_grey
from .kernels import (
    STARS,
    KernelOfFile,
    channels_with_kernels,
    given_blur,
    is_kernel_file,
    is_measured_from_image,
    kernel_for,
    stated_kernel,
)
from .masks import dust_sensitivity, equal_to, missing_pixels, random_mask
from .painted_copies import marks_on_copy
from .parts import Marks, Part, colour_axis, stated_range
from .progress import with_progress
from .regions import Region, marked_by
from .settings import Settings
from .source import Source, Window, is_lazy
from .survey import Survey, pin_depths
from .units import Interval, Units, converted, extremes, nominal_range, output_type, shown_range, type_range
from .windows import Tile, tiles_for

__all__ = [
    "STARS",
    "Given",
    "Interval",
    "KernelOfFile",
    "Marks",
    "Part",
    "Region",
    "Settings",
    "Source",
    "Survey",
    "Tile",
    "Units",
    "Window",
    "channels_with_kernels",
    "colour_axis",
    "converted",
    "copies_of_grey",
    "dust_sensitivity",
    "equal_to",
    "extremes",
    "frames_of",
    "given_blur",
    "is_kernel_file",
    "is_lazy",
    "is_measured_from_image",
    "kernel_for",
    "marked_by",
    "marks_on_copy",
    "mask_of",
    "missing_pixels",
    "nominal_range",
    "output_type",
    "pin_depths",
    "random_mask",
    "shown_range",
    "stated_kernel",
    "stated_range",
    "tiles_for",
    "type_range",
    "with_progress",
]
