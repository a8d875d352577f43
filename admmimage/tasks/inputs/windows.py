"""Cutting a large picture into overlapping tiles."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ...compute import Shape
from ...learned import STRIDE
from .source import Window

_TILE_SIDES = (2**20, 1200, 160)  # with the margins, for 1, 2 and 3 dimensions
_PRIORS_REACH = 32
_LARGEST_FRAME = 14_000_000  # voxels of a window with its open border, which keeps a solve under 2 GB


@dataclass(frozen=True)
class Tile:
    """`window` is solved, and only `core` is kept. Both are in the picture's spatial coordinates."""

    window: Window
    core: Window

    @property
    def kept(self) -> Window:
        return tuple(slice(c.start - w.start, c.stop - w.start) for c, w in zip(self.core, self.window, strict=True))


def tiles_for(shape: Shape, kernel_shape: Shape, zoom: float = 1) -> tuple[list[Tile], Shape]:
    """The tiles, and their number along each axis. All windows have one size, so that one FFT plan serves.

    `zoom` is a factor on their side; above 1, they will be solved that much smaller."""
    margins, counts = [_PRIORS_REACH + 3 * k // 2 for k in kernel_shape], []
    for n, k, margin in zip(shape, kernel_shape, margins, strict=True):
        largest_core = max(int(zoom * _TILE_SIDES[len(shape) - 1]) - 2 * margin - k, 4 * margin)
        counts.append(-(-max(n - 2 * margin, 1) // largest_core))
    if len(shape) == 3 and _frame_size(shape, kernel_shape, margins, counts) > _LARGEST_FRAME:
        margins, counts = _within_memory(shape, kernel_shape)
    stride = math.ceil(zoom) * STRIDE if len(shape) == 2 else 1  # the network answers alike only under such shifts
    axes = [_spans(*axis, stride) for axis in zip(shape, margins, counts, strict=True)]
    return [Tile(*zip(*spans, strict=True)) for spans in itertools.product(*axes)], tuple(counts)


def _spans(n: int, margin: int, count: int, stride: int) -> list[tuple[slice, slice]]:
    """The windows and cores along one axis. Each window starts at a multiple of the stride."""
    cuts = np.linspace(0, n, count + 1).astype(int).tolist()
    least_side = max(np.diff(cuts).tolist()) + 2 * margin + stride - 1
    last_start = max(n - least_side, 0) // stride * stride
    side, starts = n - last_start, [min(max(first - margin, 0) // stride * stride, last_start) for first in cuts[:-1]]
    return [(slice(s, s + side), slice(*core)) for s, core in zip(starts, itertools.pairwise(cuts), strict=True)]


def _frame_size(shape: Shape, kernel_shape: Shape, margins: list[int], counts: list[int]) -> int:
    axes = zip(shape, kernel_shape, margins, counts, strict=True)
    return math.prod(min(-(-n // count) + 2 * margin, n) + k for n, k, margin, count in axes)


def _within_memory(shape: Shape, kernel_shape: Shape) -> tuple[list[int], list[int]]:
    """Narrower margins, and as few cuts as will do. A microscope's kernel is wide only in its faint haze."""
    margins, counts = [_PRIORS_REACH // 2 + k // 4 for k in kernel_shape], [1] * len(shape)
    while _frame_size(shape, kernel_shape, margins, counts) > _LARGEST_FRAME:
        room = [n / count / margin for n, count, margin in zip(shape, counts, margins, strict=True)]
        if max(room) < 4:
            break
        counts[int(np.argmax(room))] += 1
    return margins, counts
