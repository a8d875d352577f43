"""Small grey copies of a photo, on which its blur is sought and scored."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...compute import Array, Shape, run_all
from ...compute.compiled import block_means, resized
from ...estimate import filled, never_blurred

Window = tuple[slice, ...]

_WHITE = 0.985  # a value above this may have been clipped
_OVERVIEW_AREA, _STRIP_AREA, _MOST_READ = 1_600_000, 1_000_000, 8000  # pixels, pixels, and pixels a side
_FINE = 7  # pixels
_WIDE_HOLE = 9  # pixels: impulses leave none so wide
_LUMA = np.array([0.3, 0.55, 0.15], np.float32)


@dataclass(frozen=True, eq=False)
class Copy:
    """`photo` is the frame, or a part of it, at `scale` times the full size. `trusted` is 0 where that was clipped
    or missing. The frame's `centre`, and its `radius` to a corner, are in the copy's own pixels."""

    photo: Array
    trusted: Array
    scale: float
    centre: Array
    radius: float

    def resized(self, scale: float) -> "Copy":
        if scale >= self.scale:
            return self
        factor = scale / self.scale
        height, width = (max(int(side * factor), 1) for side in self.photo.shape)
        photo, trusted = resized(
            np.stack([self.photo, self.trusted]), (height, width), (height / factor, width / factor)
        )
        return Copy(
            photo.clip(0),
            trusted.clip(0, 1) ** 4,
            scale,
            (self.centre + 0.5) * factor - 0.5,
            self.radius * factor,
        )

    def part(self, window: Window) -> "Copy":
        return Copy(
            self.photo[window],
            self.trusted[window],
            self.scale,
            self.centre - [part.start for part in window],
            self.radius,
        )

    def busiest(self, area: float) -> Window:
        """The part of about that many pixels with the most fine detail in both directions. Strong edges may be soft."""
        from scipy import ndimage

        shape, step = np.array(self.photo.shape), 4
        if self.photo.size <= 1.15 * area:
            return tuple(slice(0, side) for side in self.photo.shape)
        short = min(shape.min(), math.isqrt(int(area)))
        sides = np.where(np.arange(2) == shape.argmin(), short, int(area) // short)
        detail = np.pad(ndimage.uniform_filter(self.photo - ndimage.uniform_filter(self.photo, _FINE), 2), 1, "edge")
        down, right = (
            (detail[2::step, 1:-1:step] - detail[:-2:step, 1:-1:step]),
            (detail[1:-1:step, 2::step] - detail[1:-1:step, :-2:step]),
        )
        slopes = abs(np.array([down, right])) * self.trusted[::step, ::step]
        edges = ndimage.uniform_filter(slopes, (1, *np.maximum(sides // step, 1)), mode="constant").min(axis=0)
        corner = (step * np.array(np.unravel_index(edges.argmax(), edges.shape)) - sides // 2).clip(0, shape - sides)
        return tuple(map(slice, corner.tolist(), (corner + sides).tolist()))

    @cached_property
    def noise(self) -> float:
        """Roughly, from the median of the finest diagonal detail."""
        detail = np.diff(np.diff(self.photo, axis=0), axis=1)[::3, ::3]
        return float(np.median(abs(detail))) / (2 * 0.6745)


class Pyramid:
    """A photo at any scale. `read(window)` gives (channels, height, width) on [0, 1], with NaN in its holes.

    Only an overview is kept. A finer view of a large photo is read when it is asked for.
    """

    def __init__(self, shape: Shape, read: Callable[[Window], Array]) -> None:
        self.shape, self._read = shape, read
        self._copies: dict[tuple[float, float | None], Copy] = {}

    @cached_property
    def overview(self) -> Copy:
        """The frame, or the middle of a huge one, reduced by a whole factor. Stamps and borders are filled in."""
        sides = np.minimum(self.shape, _MOST_READ)
        factor = math.ceil(math.sqrt(sides.prod() / _OVERVIEW_AREA))
        (top, left), (height, width) = (self.shape - sides) // 2, sides // factor * factor
        rows = factor * max(_STRIP_AREA // (width * factor), 1)
        windows = (
            (slice(top + r, top + min(r + rows, height)), slice(left, left + width)) for r in range(0, height, rows)
        )

        def strip(window: Window) -> Array:
            return block_means(_grey(self._read(window)), factor)

        grey, trusted = np.concatenate(run_all([partial(strip, window) for window in windows]), axis=1)
        if (overlay := never_blurred(grey[None], None, 1, 0, [(True, True)] * 2)) is not None:
            grey, trusted = filled(np.where(overlay, np.nan, grey)[None])[0], trusted * ~overlay
        return Copy(
            grey,
            trusted**4,
            1 / factor,
            (np.array(self.shape) / 2 - (top, left)) / factor - 0.5,
            math.hypot(*self.shape) / (2 * factor),
        )

    def without(self, places: Array) -> "Pyramid":
        """With these pixels of the overview filled in."""
        other, overview = Pyramid(self.shape, self._read), self.overview
        photo = filled(np.where(places, np.nan, overview.photo)[None])[0]
        other.overview = replace(overview, photo=photo, trusted=overview.trusted * ~places)
        return other

    def at(self, scale: float, area: float | None = None) -> Copy:
        """The whole frame, or about `area` pixels of its busiest part."""
        if (scale, area) not in self._copies:
            whole = tuple(slice(0, side) for side in self.overview.photo.shape)
            self._copies[scale, area] = self._busiest(whole, scale, area) if area else self.overview.resized(scale)
        return self._copies[scale, area]

    def spread(self, scale: float, area: float, count: int) -> list[Copy]:
        """The busiest part in each cell of a grid of count × count, row by row."""
        cuts = (
            itertools.pairwise(np.linspace(0, n, count + 1).astype(int).tolist()) for n in self.overview.photo.shape
        )
        cells = [tuple(itertools.starmap(slice, cell)) for cell in itertools.product(*cuts)]
        return run_all([partial(self._busiest, cell, scale, area) for cell in cells])

    def _busiest(self, window: Window, scale: float, area: float) -> Copy:
        """Within a window of the overview."""
        part = self.overview.part(window)
        if scale <= part.scale:
            return (small := part.resized(scale)).part(small.busiest(area))
        part, factor = part.part(part.busiest(area * (part.scale / scale) ** 2)), round(1 / part.scale)
        middle = (np.array(self.shape) - 1) / 2
        corner = np.rint(middle + 0.5 - factor * (part.centre + 0.5)).astype(int)
        grey, trusted = _grey(self._read(tuple(map(slice, corner, corner + factor * np.array(part.photo.shape)))))
        return Copy(
            grey, trusted * part.trusted.repeat(factor, 0).repeat(factor, 1), 1.0, middle - corner, part.radius * factor
        ).resized(scale)


def _grey(image: Array) -> Array:
    """The brightness, and whether it is clear of white and of wide holes."""
    whole = filled(image, refinements=12).astype(np.float32, copy=False)
    shares = _LUMA if len(image) == 3 else np.full(len(image), 1 / len(image), np.float32)
    trusted = np.einsum("c,cij->ij", shares, whole < _WHITE) > 0.6
    if (holes := np.isnan(image[0])).any():
        from scipy import ndimage

        trusted &= ~ndimage.grey_opening(holes, _WIDE_HOLE)
    return np.stack([np.einsum("c,cij->ij", shares, whole), trusted])
