"""The region that alone is to be restored: a box, or a mask."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compute import Array, Shape
from ...compute.compiled import resized
from ...operators import Grid
from .masks import missing_pixels
from .settings import box_of
from .source import Source, Window
from .units import converted

_FADE = 6  # pixels, inside the region's edge


def marked_by(region: Any, shape: Shape) -> Array:
    """True inside it. `region` is a box, or a mask as an array."""
    if len(shape) != 2:
        raise ValueError(f"a region needs an image with 2 dimensions in space, not {len(shape)}")
    if box := box_of(region):
        x, y, width, height = box
        if min(x, y) < 0 or x + width > shape[1] or y + height > shape[0]:
            raise ValueError(f"the region {box} reaches outside the picture, which is {shape[1]}×{shape[0]} pixels")
        marks = np.zeros(shape, bool)
        marks[y : y + height, x : x + width] = True
        return marks
    if np.shape(region)[:2] != shape:
        raise ValueError(f"the region's mask has shape {np.shape(region)}, but the picture has shape {shape}")
    if (painted := missing_pixels(region, Grid(shape, None))) is None:
        raise ValueError("the region's mask is empty: paint what is to be restored white")
    return painted


@dataclass(frozen=True, eq=False)
class Region:
    """`window` is the box round it in a frame of this `shape`, and `inside` marks it within that box."""

    window: Window
    inside: Array
    shape: Shape

    @classmethod
    def of(cls, marks: Array) -> "Region":
        spans = (np.flatnonzero(marks.any(axis=axis)).tolist() or [0] for axis in (1, 0))
        window = tuple(slice(span[0], span[-1] + 1) for span in spans)
        return cls(window, marks[window].copy(), marks.shape)

    def cut_from(self, source: Source) -> Source:
        """What lies outside is hidden."""
        index, axis = source.index(self.window), source.grid.channel_axis
        pixels = np.asarray(source.pixels[index])
        missing, hidden = (
            None if marks is None else np.broadcast_to(marks, source.grid.shape)[index]
            for marks in (source.missing, source.hidden)
        )
        grid = Grid(pixels.shape, axis)
        if not self.inside.all():
            hidden = grid.from_channels_first(~self.inside[None]) | (False if hidden is None else hidden)
        return Source(pixels, missing, grid, hidden)

    def fade(self, restored: Array, source: Source) -> None:
        """Into the photo, towards the region's edge. The frame's border is no edge."""
        from scipy import ndimage

        margins = [(int(part.start > 0), int(part.stop < n)) for part, n in zip(self.window, self.shape, strict=True)]
        if (padded := np.pad(self.inside, margins)).all():
            return
        depth = ndimage.distance_transform_cdt(padded)[margins[0][0] :, margins[1][0] :]
        share = depth[: len(self.inside), : self.inside.shape[1]] / (_FADE + 1)
        after, before = map(source.grid.channels_first, (restored, source.pixels))
        is_known = np.isfinite(before) & (
            True if source.missing is None else ~source.grid.channels_first(source.missing)
        )
        rim = (share < 1) & is_known
        share = np.broadcast_to(share, after.shape)[rim]
        after[rim] = converted(share * after[rim] + (1 - share) * before[rim], restored.dtype)

    def kept_map(self, own: Array | None, step: int) -> Array:
        """Of the whole frame, at every `step`th pixel, from the region's `own`."""
        inside = self.inside[tuple(slice(-part.start % step, None, step) for part in self.window)]
        kept = np.ones([-(-side // step) for side in self.shape], np.float32)
        within = kept[tuple(slice(-(-part.start // step), -(-part.stop // step)) for part in self.window)]
        if inside.size:
            within[inside] = 0 if own is None else resized(own[None], inside.shape)[0][inside].clip(0, 1)
        return kept
