"""A window's frames, seen from one place and at one scale: whole, or as thumbnails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...compute import Array, Shape, run_all, thinned
from ...estimate.motion import cell_for, shrunk

_FARTHEST_ZERO = 16  # in ranges of values
_OUTLYING = 0.001  # of the values, and one at least, lie beyond each end of the span
_FARTHEST_VALUE, _LARGEST_VALUE = 1e6, 1e18  # in spans, and outright: squares must fit single precision


@dataclass(frozen=True)
class Levels:
    """The `span` of a clip's values, the `zero` that light multiplies them from, and the limits that clip them."""

    span: float
    zero: float
    black: float
    white: float

    @classmethod
    def of(cls, frames: Sequence[Array]) -> "Levels":
        stride = 7 if frames[0].size > 1000 else 1
        sample = np.concatenate([thinned(frame).ravel()[::stride] for frame in frames[:: max(len(frames) // 16, 1)]])
        known = sample[~np.isnan(sample)].astype(np.float64)
        outliers = min(max(round(_OUTLYING * known.size), 1), (known.size - 1) // 2)
        low, high = np.sort(known)[[outliers, -1 - outliers]].tolist() if known.size else (0.0, 1.0)
        span = high - low or abs(high) or 1.0
        if span > _LARGEST_VALUE:
            raise ValueError(
                f"the frames' values span {span:.3g}, which is too much: scale them below {_LARGEST_VALUE:g}"
            )
        # Values keep their own zero, unless light cannot be what they measure, or precision would be lost.
        zero = low - span if low < -0.1 * span or low > _FARTHEST_ZERO * span else 0.0
        if frames[0].dtype.kind in "ui":
            limits = np.iinfo(frames[0].dtype)
            top = 2 ** max(int(high).bit_length(), 8) - 1  # cameras store 10 to 14 bits in 16
            is_clipped = all(frame.max() <= top for frame in frames) if top < limits.max and high == top else False
            return cls(span, zero, limits.min - zero, (top if is_clipped else limits.max) - zero)
        is_clipped = (
            known.size
            and np.mean(known == known.max()) > 0.003
            and all(np.nanmax(f, initial=high) <= high for f in frames)
        )
        return cls(span, zero, -math.inf, high - zero if is_clipped and high > low else math.inf)

    def from_zero(self, zero: float) -> "Levels":
        return Levels(self.span, zero, self.black + self.zero - zero, self.white + self.zero - zero)

    def working(self, frame: Array) -> Array:
        """As the compiled passes take it: bytes, or single precision from the zero."""
        if frame.dtype == np.uint8 and not self.zero:
            return frame
        reach = min(_FARTHEST_VALUE * self.span, 4 * _LARGEST_VALUE)
        values = np.subtract(frame, self.zero, dtype=np.float64) if self.zero else frame
        return np.clip(values, np.float32(-reach), np.float32(reach)).astype(np.float32, copy=False)


def evenly_spread(count: int, most: int) -> Array:
    """Up to `most` of range(count), with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def thumbnails(
    frames: Sequence[Array], views: Sequence[Array], levels: Levels, shape: Shape | None = None
) -> tuple[Array, Array]:
    """(frames, channels, rows, columns) in units of the span, and where something in a cell was clipped."""
    cell = cell_for(frames[0].shape)

    def thumbnail(frame: Array, view: Array) -> tuple[Array, Array]:
        means, peaks = shrunk(levels.working(frame), cell, view, shape=shape)
        return means / np.float32(levels.span), peaks >= levels.white - 0.01 * levels.span

    small, clipped = zip(*run_all([partial(thumbnail, *pair) for pair in zip(frames, views, strict=True)]), strict=True)
    return np.array(small), np.array(clipped)
