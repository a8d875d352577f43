"""Which axes of an image are space, and how images are laid out in memory."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import DTypeLike

from .. import checks
from ..compute import Array, Shape, aligned_zeros

ChannelAxis = int | Literal["auto"] | None
BOUNDARIES = "periodic", "open", "reflect"


@dataclass(frozen=True)
class Grid:
    """An array shape with 1 to 3 spatial axes and perhaps a channel axis.

    Whichever axis holds the channels, arrays made here keep each channel contiguous: a colour image
    has the shape that the user gave and the memory layout that the FFT and the kernels want.
    """

    shape: Shape
    channel_axis: int | None

    @classmethod
    def of(cls, shape: Shape | int, channel_axis: ChannelAxis = "auto") -> "Grid":
        shape = checks.shape_of("shape", shape)
        if channel_axis == "auto":
            axis = 2 if len(shape) == 3 and shape[2] in (1, 3, 4) else None
        elif channel_axis is None:
            axis = None
        elif isinstance(channel_axis, int | np.integer) and -len(shape) <= channel_axis < len(shape):
            axis = int(channel_axis) % len(shape)
        else:
            raise ValueError(f"channel_axis must be 'auto', None or an axis of shape {shape}, not {channel_axis!r}")
        grid = cls(shape, axis)
        if not 1 <= len(grid.spatial) <= 3:
            hint = "; name the colour axis with channel_axis" if len(shape) == 4 else ""
            raise ValueError(f"an image has 1 to 3 spatial dimensions, but shape {shape} has {len(grid.spatial)}{hint}")
        return grid

    @property
    def spatial(self) -> Shape:
        return tuple(side for axis, side in enumerate(self.shape) if axis != self.channel_axis)

    @property
    def spatial_axes(self) -> Shape:
        return tuple(axis for axis in range(len(self.shape)) if axis != self.channel_axis)

    @property
    def channels(self) -> int:
        return 1 if self.channel_axis is None else self.shape[self.channel_axis]

    @property
    def letters(self) -> str:
        """OME's names for the axes, such as "YXC"."""
        letters = list("ZYX"[-len(self.spatial) :])
        if self.channel_axis is not None:
            letters.insert(self.channel_axis, "C")
        return "".join(letters)

    @property
    def rows(self) -> int:
        return math.prod(self.spatial[:-1])

    def channels_first(self, array: Array) -> Array:
        """A view of shape (channels, *spatial)."""
        return array[None] if self.channel_axis is None else np.moveaxis(array, self.channel_axis, 0)

    def from_channels_first(self, array: Array) -> Array:
        return array[0] if self.channel_axis is None else np.moveaxis(array, 0, self.channel_axis)

    def planes(self, array: Array) -> Array:
        """A view of shape (channels, depth, height, width)."""
        return self.channels_first(array)[(slice(None), *[None] * (3 - len(self.spatial)))]

    def zeros(self, dtype: DTypeLike) -> Array:
        return self.from_channels_first(aligned_zeros((self.channels, *self.spatial), dtype))

    def frequencies(self) -> list[Array]:
        """Each spatial axis's frequencies in cycles a pixel, broadcast against the half spectrum."""
        *leading, last = self.spatial
        return list(np.meshgrid(*map(np.fft.fftfreq, leading), np.fft.rfftfreq(last), indexing="ij", sparse=True))
