"""The parts of an image that are restored apart: its pages, volumes, time points, dyes, or a mosaic's planes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import io
from ...compute import Array
from ...operators import ChannelAxis, Grid
from .given import Given
from .masks import missing_pixels
from .regions import Region
from .source import Source


@dataclass(frozen=True, eq=False)
class Marks:
    """What stands for the user's mask in one page or volume: its `holes`, over its spatial axes. If dust was found,
    `found` is all of that, and `unveiled` the pixels with the half-transparent part of it taken off."""

    holes: Array
    found: Array | None = None
    unveiled: Array | None = None


@dataclass(frozen=True)
class Part:
    """`pixels[index]` is a page or a volume, whose colours lie along `channel_axis`. The part is `within` that.

    It shows the `dye` of this number, of so many `dyes`, and its metadata is that of a file's `page`.
    With a `region`, it is only that much of it. `neighbours` are the frames around it in time, if they are used.
    """

    index: Any = ()
    channel_axis: ChannelAxis = "auto"
    within: tuple[Any, ...] = ()
    dye: int = 0
    dyes: int = 1
    page: int = 0
    region: Region | None = None
    marks: Marks | None = None
    neighbours: tuple["Part", ...] = ()

    def whole_of(self, array: Any) -> Any:
        """Its page or volume of an array, or of an array of arrays. None if there is none."""
        taken = array if array is None or self.index == () else array[self.index]
        if getattr(taken, "dtype", None) != np.dtype(object):
            return taken
        known = [page for page in taken if page is not None]
        if len({np.shape(page) for page in known}) > 1:
            raise ValueError("its pages differ in size, so they are no volume")
        return np.stack([np.zeros_like(known[0]) if page is None else page for page in taken]) if known else None

    def view_of(self, array: Any) -> Any:
        """Its own pixels of an array like the image's."""
        pixels = self.whole_of(array)[self.within]
        if not self.region:
            return pixels
        grid = Grid.of(pixels.shape, None if self.within else self.channel_axis)
        return pixels[Source(pixels, None, grid).index(self.region.window)]

    def source(self, given: Given) -> Source:
        """With the user's mask as `missing`, and what is transparent as `hidden`."""
        return self.region.cut_from(self._uncut(given)) if self.region else self._uncut(given)

    def _uncut(self, given: Given) -> Source:
        pixels = self.whole_of(given.pixels)
        grid = Grid.of(pixels.shape, self.channel_axis)
        missing = missing_pixels(self.marks.holes if self.marks else self.whole_of(given.mask), grid)
        hidden = missing_pixels(self.whole_of(given.transparent), grid)
        pixels = pixels if self.marks is None or self.marks.unveiled is None else self.marks.unveiled
        if isinstance(pixels, np.ma.MaskedArray):
            pixels, missing = pixels.filled(0), np.ma.getmaskarray(pixels) | (False if missing is None else missing)
        if not self.within:
            return Source(pixels, missing, grid, hidden, given.stays_lazy)

        def narrowed(marks: Array | None) -> Array | None:
            return None if marks is None else np.broadcast_to(marks, grid.shape)[self.within]

        return Source(
            pixels[self.within], narrowed(missing), Grid.of(pixels[self.within].shape, None), narrowed(hidden)
        )


def colour_axis(page: io.Page) -> ChannelAxis:
    """ "auto" for a bare array."""
    return "auto" if page.details.colour is None else -1 if page.pixels.ndim == 3 else None


def stated_range(page: io.Page) -> tuple[int, int] | None:
    """Black and white, for samples of 9 to 15 bits."""
    bits = page.details.bits or 16
    is_shallow = page.details.colour is not None and page.pixels.dtype == np.uint16 and bits < 16
    return (0, max(2**bits - 1, int(page.pixels.max()))) if is_shallow else None
