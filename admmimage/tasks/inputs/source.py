"""A picture's pixels, and visiting their parts wherever they are stored."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ...compute import Array
from ...operators import Grid

_T = TypeVar("_T")
Window = tuple[slice, ...]


def is_lazy(image: Any) -> bool:
    return hasattr(image, "__dask_graph__") and hasattr(image, "map_blocks")


@dataclass(frozen=True, eq=False)
class Source:
    """A NumPy or Dask array of pixels, with its holes. The `hidden` ones will not be seen, and stay as they are."""

    pixels: Any
    missing: Array | None
    grid: Grid
    hidden: Array | None = None
    stays_lazy: bool = False

    @property
    def holes(self) -> Array:
        """The pixels, over the spatial axes, of which some channel is missing or not finite, and that will be seen."""
        holes = np.zeros(self.grid.spatial, bool)
        for marks in self.missing, ~np.isfinite(self.pixels) if self.pixels.dtype.kind == "f" else None:
            for plane in () if marks is None else self.grid.channels_first(np.asarray(marks)):
                holes |= plane
        return holes if self.hidden is None else holes & ~self.grid.channels_first(self.hidden).any(axis=0)

    def index(self, window: Window) -> Window:
        axis = self.grid.channel_axis
        return window if axis is None else (*window[:axis], slice(None), *window[axis:])

    def part(self, window: Window) -> tuple[Any, Array | None]:
        index = self.index(window)
        return self.pixels[index], None if self.missing is None else self.missing[index]

    def visit(self, function: Callable[..., _T], windows: Iterable[Window], *arguments: Any) -> Sequence[_T]:
        """`function(pixels, missing, *arguments)` for each window, where the pixels are."""
        if not is_lazy(self.pixels):
            return [function(*self.part(window), *arguments) for window in windows]
        import dask

        return dask.compute(*(dask.delayed(function)(*self.part(window), *arguments) for window in windows))
