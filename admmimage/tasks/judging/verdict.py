"""The last look, at the finished picture beside the photo."""

import math

import numpy as np

from ...compute import Array
from ...estimate.blur import BlurEstimate, extent_of
from ...estimate.shake import JUDGED_EXTENT, Pyramid
from ...learned import critique

_AREA, _SMALLEST_SIDE = 250_000, 64  # pixels
# Below a merit of a half, the picture is further from the scene than the photo. Good ones have 0.7 or more.
_LEAST_MERIT, _VISIBLE_CHANGE = 0.5, 0.015
_LEAST_MERIT_IF_GIVEN = 0.2  # a false alarm about a kernel that is beyond doubt helps nobody
_SHAPES_MOVED, _NEWLY_CLIPPED = 0.04, 0.1  # of white, and of the pixels
_BROAD = 20  # pixels: the σ at which shapes are compared, unless the blur is wider


def flaw_of(after: Pyramid, before: Pyramid, blur: BlurEstimate) -> str | None:
    """What is wrong with the picture, as the end of a sentence about it; or None."""
    from scipy import ndimage

    if min(before.shape) < _SMALLEST_SIDE:
        return None
    extent = max(extent_of(blur.psf))
    scale = min(math.sqrt(_AREA / math.prod(before.shape)), JUDGED_EXTENT / extent, before.overview.scale)
    restored, photo = (pyramid.at(scale).photo for pyramid in (after, before))
    trusted = before.at(scale).trusted

    broad = ndimage.gaussian_filter((restored - photo) * trusted, scale * max(_BROAD, extent / 3), truncate=2.5)
    if broad.std() > _SHAPES_MOVED or _clipped(after) > 1.5 * _clipped(before) + _NEWLY_CLIPPED:
        return "has lost its shapes"
    if blur.family == "gaussian":  # it has no gaps to ring at, and the critic takes its soft results for wrong ones
        return None
    merit = critique(restored, photo).merit.repeat(4, 0).repeat(4, 1)[: photo.shape[0], : photo.shape[1]]
    change = np.square(restored - photo) * trusted
    least = _LEAST_MERIT_IF_GIVEN if blur.is_exact else _LEAST_MERIT
    rings = change.mean() > _VISIBLE_CHANGE**2 and np.average(merit, weights=change) < least
    return "rings" if rings else None


def _clipped(pyramid: Pyramid) -> float:
    grey: Array = pyramid.overview.photo
    return float(np.mean((grey < 0.01) | (grey > 0.99)))
