"""Noise and weight, from the image itself.

This level offers the weight, what was never blurred, star fields, dust, and the crops and fills to measure on.
The rest is in `noise` and `motion`.
Images here are floats of shape (channels, *spatial), scaled to [0, 1], with NaN where a pixel is missing.
"""

from .crops import CROP_SIDES, busiest_crops, contrast, edge_strength, grey_planes
from .detail import is_oversampled
from .dust import find_dust
from .fill import filled, local_mean
from .mask_shapes import is_clustered, leaves_rim
from .overlays import never_blurred
from .patterns import (
    are_unlike,
    has_empty_margins,
    has_row_offsets,
    is_dither,
    is_mosaic,
    roughness,
    row_offsets,
    without_bars,
)
from .stars import Sky, Stars, scatter, starlit
from .tv_fit import TVFit
from .weight import level_for_weight, spreads_in_depth, weight_for_outliers, weight_for_photons, weight_for_squares

__all__ = [
    "CROP_SIDES",
    "Sky",
    "Stars",
    "TVFit",
    "are_unlike",
    "busiest_crops",
    "contrast",
    "edge_strength",
    "filled",
    "find_dust",
    "grey_planes",
    "has_empty_margins",
    "has_row_offsets",
    "is_clustered",
    "is_dither",
    "is_mosaic",
    "is_oversampled",
    "leaves_rim",
    "level_for_weight",
    "local_mean",
    "never_blurred",
    "roughness",
    "row_offsets",
    "scatter",
    "spreads_in_depth",
    "starlit",
    "weight_for_outliers",
    "weight_for_photons",
    "weight_for_squares",
    "without_bars",
]
