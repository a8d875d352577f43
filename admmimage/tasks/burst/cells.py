"""A frame cut into overlapping cells, whose results fade into one another."""

import itertools

import numpy as np

from ...compute import Array, Shape
from ..inputs import Window


def cores_of(shape: Shape, side: float) -> list[Window]:
    """Windows of about this side, which fill the frame. They start on even pixels."""
    cuts = [np.linspace(0, n, max(round(n / side), 1) + 1).astype(int) // 2 * 2 for n in shape[:2]]
    spans = [list(map(slice, cut[:-1].tolist(), [*cut[1:-1].tolist(), n])) for cut, n in zip(cuts, shape, strict=False)]
    return list(itertools.product(*spans))


def widened(core: Window, margin: int, shape: Shape) -> Window:
    return tuple(slice(max(p.start - margin, 0), min(p.stop + margin, n)) for p, n in zip(core, shape, strict=False))


def within(inner: Window, outer: Window) -> Window:
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(inner, outer, strict=True))


def fading(core: Window, reach: int, shape: Shape) -> tuple[Window, Array]:
    """The core with `reach` more pixels each way, and weights there that sum to 1 with its neighbours'."""
    window, ramps = widened(core, reach, shape), []
    for own, wide, side in zip(core, window, shape, strict=False):
        places = np.arange(wide.start, wide.stop) + 0.5
        rising, falling = (((places - edge) / (2 * reach) + 0.5).clip(0, 1) for edge in (own.start, own.stop))
        ramps.append((rising if own.start else 1) - (falling if own.stop < side else np.zeros_like(places)))
    return window, np.outer(*ramps).astype(np.float32)
