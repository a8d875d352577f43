"""Masks as users make them."""

from typing import Any

import numpy as np

from .. import _checks
from ..compute.arrays import Array
from ..operators.grid import Grid


def missing_pixels(mask: Any, grid: Grid) -> Array | None:
    """True wherever the mask is nonzero, in a shape that broadcasts against the image; None if nowhere."""
    if mask is None:
        return None
    marks = _checks.real_array("the mask", mask, allow_nan=True)
    if marks.shape[:-1] == grid.spatial and marks.shape[-1] <= 4 and marks.ndim == 3:
        marks = painted(marks)
    missing = marks != 0
    if missing.shape == grid.spatial:
        missing = grid.from_channels_first(missing[None])
    elif missing.shape != grid.shape:
        raise ValueError(f"the mask has shape {missing.shape}, but the image has shape {grid.shape}")
    return missing if missing.any() else None


def painted(mask: Array) -> Array:
    """Where a mask with a last axis of colour, and perhaps alpha, has paint."""
    if mask.shape[-1] in (2, 4):
        colour, alpha = mask[..., :-1], mask[..., -1]
        return alpha != 0 if (alpha == 0).any() else np.asarray(colour.any(axis=-1))
    return np.asarray(mask.any(axis=-1))
