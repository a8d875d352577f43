"""One pass over a large picture, which stands in for it when its plan is made."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...compute import Array
from ...compute.compiled import block_means, smooth
from ...estimate import CROP_SIDES, edge_strength, filled
from ...operators import Grid
from .source import Source, Window
from .units import Interval, extremes

_SHRINK = 8
_CROPS, _LAZY_CELLS = 8, 4
_NEAR_A_HOLES_EDGE = 3  # thumbnail pixels


@dataclass(frozen=True, eq=False)
class Survey:
    """The extremes; a mosaic of the busiest and of evenly spread crops, with its holes; and, at an eighth of the
    size, a fill for the depths of large holes, which is NaN elsewhere."""

    extremes: Interval
    mosaic: Array
    missing: Array | None
    depths: Array | None

    @classmethod
    def of(cls, source: Source) -> "Survey":
        shape, axis = source.grid.spatial, source.grid.channel_axis
        side = CROP_SIDES[len(shape) - 1]
        corners = list(itertools.product(*(range(0, n, side) for n in shape)))
        if source.stays_lazy:  # so only a few cells are read
            corners = [corners[int(i)] for i in np.unique(np.linspace(0, len(corners), 2 * _LAZY_CELLS + 1)[1::2] // 1)]
        cells = source.visit(_summary, [tuple(slice(c, c + side) for c in corner) for corner in corners], axis)
        own = extremes(np.array([limits for limits, _ in cells]))
        thumbnail = np.empty((source.grid.channels, *(-(-n // _SHRINK) for n in shape)))
        for corner, (_, small) in zip(corners, cells, strict=True):
            thumbnail[(slice(None), *(slice(c // _SHRINK, (c + side) // _SHRINK) for c in corner))] = small

        seen = [index for index, (limits, _) in enumerate(cells) if not np.isnan(limits[0])]
        ranked = sorted(seen, key=lambda index: -edge_strength(cells[index][1]))
        picks = [0, 1, 2, *np.linspace(3, len(ranked) - 1, _CROPS - 3).astype(int)] if len(ranked) > _CROPS else None
        starts = [
            np.minimum(corners[i], np.subtract(shape, side)).clip(0)
            for i in np.take(ranked, picks or range(len(ranked)))
        ]
        crops = source.visit(_as_arrays, [tuple(slice(s, s + side) for s in start) for start in starts])
        longest = int(np.argmax(shape))
        along = longest + (axis is not None and axis <= longest)
        mosaic = np.concatenate([pixels for pixels, _ in crops], along)
        missing = None if source.missing is None else np.concatenate([holes for _, holes in crops], along)
        return cls(own, mosaic, missing, None if source.stays_lazy else _depths(thumbnail))

    def depths_in(self, window: Window) -> tuple[Array, list[Array]] | None:
        """The arguments of `pin_depths` for a tile, if it needs any."""
        if self.depths is None:
            return None
        near = [slice(max(part.start // _SHRINK - 1, 0), part.stop // _SHRINK + 2) for part in window]
        small = self.depths[(slice(None), *near)]
        positions = [
            (np.arange(p.start, p.stop) + 0.5) / _SHRINK - 0.5 - n.start for p, n in zip(window, near, strict=True)
        ]
        return None if np.isnan(small).all() else (small, positions)


def pin_depths(pixels: Array, small: Array, positions: list[Array]) -> Array:
    """Tiles that share a large hole must agree on its middle, so that is taken from the thumbnail, as if seen."""
    for axis, position in enumerate(positions, 1):
        position = position.clip(0, small.shape[axis] - 1)
        share = (position % 1).reshape(-1, *[1] * (small.ndim - 1 - axis))
        small = (1 - share) * small.take(position.astype(int), axis) + share * small.take(
            np.ceil(position).astype(int), axis
        )
    return np.where(np.isnan(pixels), small.astype(pixels.dtype), pixels)


def _as_arrays(pixels: Array, missing: Array | None) -> tuple[Array, Array | None]:
    return pixels, missing


def _summary(pixels: Array, missing: Array | None, channel_axis: int | None) -> tuple[Interval, Array]:
    """A cell's extremes, and the means of its known pixels in small blocks; NaN where there are none."""
    grid = Grid(pixels.shape, channel_axis)
    planes = grid.channels_first(pixels)
    if missing is None and planes.ndim == 3 and planes.dtype.kind == "u" and planes.itemsize <= 2:  # as most photos are
        return extremes(pixels), block_means(planes.astype(np.float32, order="C"), _SHRINK)
    values = planes.astype(np.float64, order="C")
    if missing is not None:
        np.copyto(values, np.nan, where=grid.channels_first(missing))
    known = np.isfinite(values)
    total, count = np.where(known, values, 0), known.astype(np.float32)
    for axis in reversed(range(1, values.ndim)):
        total, count = (np.add.reduceat(sums, range(0, values.shape[axis], _SHRINK), axis) for sums in (total, count))
    limits = extremes(values) if count.any() else (np.nan, np.nan)
    return limits, np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)


def _depths(thumbnail: Array) -> Array | None:
    if not np.isnan(thumbnail).any():
        return None
    near_known = (~np.isnan(thumbnail)).astype(np.float32)
    for _ in range(_NEAR_A_HOLES_EDGE):
        near_known = smooth(near_known)
    return np.where(near_known > 0, np.nan, filled(thumbnail, refinements=12))
