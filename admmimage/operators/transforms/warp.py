"""A picture seen from another pose."""

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...compute import Array, Shape, over_slabs
from ...compute.compiled import fill_places, sample_rows
from ..base import Operator, on_each_part
from ..grid import ChannelAxis, Grid


class Warp(Operator):
    """Resamples a picture by cubic interpolation (Catmull-Rom), with repeated edges:

        (Wx)[p] = x[places[p]]

    The transpose spreads each value back onto the 4 × 4 pixels that it came from, so it is exact.
    `inside` is true where a place lies within the picture.

    Args:
        places: The row and the column that each pixel of the result shows, as (2, height, width); the result may have
            any size. Or a 3 × 3 homography that takes (row, column, 1) of the result to that place.
        shape: The picture's, with two spatial axes.
        channel_axis: The axis of colour, "auto" or None, as for `Blur`.

    >>> one_to_the_right = [[1, 0, 0], [0, 1, 1], [0, 0, 1]]
    >>> Warp(one_to_the_right, (1, 5))([[1.0, 2.0, 4.0, 8.0, 16.0]])
    array([[ 2.,  4.,  8., 16., 16.]])
    """

    adjoint_is_trusted = True

    def __init__(self, places: ArrayLike, shape: Shape, channel_axis: ChannelAxis = "auto") -> None:
        self._grid, places = Grid.of(shape, channel_axis), checks.real_array("places", places)
        if len(self._grid.spatial) != 2:
            raise ValueError(f"a warp needs two spatial axes, but shape {shape} has {len(self._grid.spatial)}")
        if places.shape == (3, 3):
            view, places = np.array(places, np.float64), np.empty((2, *self._grid.spatial), np.float32)
            fill_places(view, np.zeros((2, 1, 1), np.float32), 1.0, 0, 0, places)
            if not np.isfinite(places).all():
                raise ValueError("this homography takes a pixel to infinity")
        if places.ndim != 3 or len(places) != 2:
            raise ValueError(f"places must have shape (2, height, width) or (3, 3), not {places.shape}")
        self._places, sides, axis = np.array(places, np.float32, order="C"), places.shape[1:], self._grid.channel_axis
        super().__init__(self._grid.shape, sides if axis is None else (*sides[:axis], shape[axis], *sides[axis:]))

    @property
    def inside(self) -> Array:
        (rows, columns), (height, width) = self._places, self._grid.spatial
        return np.asarray((rows >= -0.5) & (rows <= height - 0.5) & (columns >= -0.5) & (columns <= width - 0.5))

    @on_each_part
    def forward(self, x: Array) -> Array:
        planes = np.require(self._grid.channels_first(x), requirements=["C", "W"])
        out = np.empty((len(planes), *self._places.shape[1:]), x.dtype)
        over_slabs(sample_rows, out.shape[1], 16 * out.size, planes, self._places, out, False)
        return self._grid.from_channels_first(out)

    @on_each_part
    def adjoint(self, y: Array) -> Array:
        seen = np.require(self._grid.channels_first(y), requirements=["C", "W"])
        planes = np.zeros((len(seen), *self._grid.spatial), y.dtype)
        sample_rows(planes, self._places, seen, True, 0, seen.shape[1])
        return self._grid.from_channels_first(planes)
