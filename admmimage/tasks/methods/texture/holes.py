"""Which holes are large, and the surroundings that each is filled from."""

from dataclasses import dataclass

import numpy as np

from ....compute import Array
from ...inputs import Window
from .levels import FEWEST_SOURCES, sources_in

_LEAST_MARGIN = 48  # pixels: room for several patches side by side, even at half the size
_MOSTLY_MISSING = 0.9  # with more, wide gaps arise by chance, and there is no texture to copy


@dataclass(frozen=True, eq=False)
class Hole:
    """`pixels` marks it within its `window`."""

    window: Window
    pixels: Array


def large_holes(missing: Array, hidden: Array, width: int) -> list[Hole]:
    """Those that a square of this odd `width` fits in, and that have patches around them which are not `hidden`."""
    from scipy import ndimage

    if not missing.any():
        return []
    large = np.zeros_like(missing)
    box = _grown(ndimage.find_objects(missing.view(np.uint8))[0], 1)
    large[box] = _wide_parts(missing[box], width)
    if not large.any() or np.count_nonzero(missing & ~large) >= _MOSTLY_MISSING * np.count_nonzero(~large):
        return []
    labels, holes = ndimage.label(large)[0], []
    for label, bounds in enumerate(ndimage.find_objects(labels), 1):
        depth = ndimage.distance_transform_cdt(labels[_grown(bounds, 1)] == label).max()
        window = _grown(bounds, _LEAST_MARGIN + 2 * int(depth))
        if np.count_nonzero(sources_in(~(large[window] | hidden[window]))) >= FEWEST_SOURCES:
            holes.append(Hole(window, labels[window] == label))
    return holes


def _wide_parts(missing: Array, width: int) -> Array:
    """An object goes with its corners and limbs, but a blot does not take along the scratches that touch it."""
    from scipy import ndimage

    centres = ndimage.minimum_filter(missing, width, mode="constant")
    if not centres.any():
        return centres
    wide, (labels, count) = ndimage.maximum_filter(centres, width), ndimage.label(missing)
    areas, wide_areas = (np.bincount(labels[marks], minlength=count + 1) for marks in (missing, wide))
    return wide | (2 * wide_areas > areas)[labels]


def _grown(window: Window, margin: int) -> Window:
    return tuple(slice(max(part.start - margin, 0), part.stop + margin) for part in window)
