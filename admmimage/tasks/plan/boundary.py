"""What lies past the picture's border."""

from collections.abc import Callable

import numpy as np

from ...blind import wraps_around
from ...compute import Array, Shape
from ..inputs import Settings, Window
from ..methods import Model
from ..outputs import Choice, as_given

_LEAST_DEPTH = 4  # pixels of each border


def choose_boundary(
    model: Model, settings: Settings, shape: Shape, plain: Callable[[Window], Array], is_tiled: bool
) -> Choice:
    """`plain` gives a window without its impulses."""
    if settings.boundary != "auto":
        return as_given(settings.boundary)
    depths = [max(side // 2 + 1, _LEAST_DEPTH) for side in model.psf.shape]
    has_room = all(2 * depth <= side for depth, side in zip(depths, shape, strict=True))
    # A signal has one line, which is too little evidence. Tiles cannot tie opposite borders together.
    if model.psf.size == 1 or model.field or len(shape) == 1 or is_tiled or not has_room:
        return Choice("open", "default", "the scene goes on past the frame")
    borders = []
    for axis, (depth, side) in enumerate(zip(depths, shape, strict=True)):
        whole = [slice(0, n) for n in shape]
        ends = (plain((*whole[:axis], end, *whole[axis + 1 :])) for end in (slice(side - depth, side), slice(0, depth)))
        borders.append(np.moveaxis(np.concatenate(list(ends), axis + 1), axis + 1, 0).reshape(2 * depth, -1))
    if wraps_around(borders, model.psf):
        return Choice("periodic", "pixels", "opposite borders are blurred into each other")
    return Choice("open", "pixels", "the blur does not wrap around, so the scene goes on past the frame")
