"""Planes at another size: a weighted sum of nearby rows, and then of nearby columns."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Shape
from ..compiler import HALF, ONE, ZERO, jit, jit_helper
from ..threads import over_slabs


class Taps(NamedTuple):
    """Along one axis, pixel i of the result is Σₜ weights[t, i] · source[places[t, i]]."""

    places: Array
    weights: Array


def taps_at(centres: Array, length: int, profile: Callable[[Array], Array], reach: float, mirrors: bool) -> Taps:
    """For a source of this `length`. What lies outside it is mirrored, or else left out. The weights sum to 1."""
    places = np.floor(centres - reach).astype(int) + np.arange(1, math.ceil(2 * reach) + 1)[:, None]
    weights = profile(places - centres) * (mirrors | ((places >= 0) & (places < length)))
    folded = np.minimum(places % (2 * length), (-1 - places) % (2 * length))
    is_used = (abs(weights) > 1e-9).any(axis=1)
    return Taps(folded[is_used].astype(np.uint32), (weights / weights.sum(axis=0))[is_used].astype(np.float32))


def resampled(planes: Array, rows: Taps, columns: Taps) -> Array:
    """Of (channels, height, width). The result is in single precision, unless the planes are in double."""
    planes = np.require(planes, np.result_type(planes, np.float32), ["C", "W"])
    out = np.empty((len(planes), rows.places.shape[1], columns.places.shape[1]), planes.dtype)
    over_slabs(_resample_rows, out.shape[1], max(out.size, planes.size), planes, *rows, *columns, out)
    return out


def resized(planes: Array, shape: Shape, extent: tuple[float, ...] | None = None) -> Array:
    """(channels, *shape), by bicubic interpolation. Shrinking filters first. The result covers the planes' first
    `extent` rows and columns, by default all."""
    return resampled(planes, *map(_cubic_taps, planes.shape[1:], shape, extent or planes.shape[1:]))


@jit_helper
def cubic_weights(t: Any) -> tuple[Any, Any, Any, Any]:
    """Catmull-Rom's, which keep an edge sharp: of the pixels at −1, 0, 1 and 2, for a place t between 0 and 1."""
    first, last = -HALF * t * (ONE - t) * (ONE - t), -HALF * t * t * (ONE - t)
    second = ONE - t * t + last + last + last  # a literal 3 would promote it
    return first, second, ONE - first - second - last, last


@lru_cache(maxsize=32)
def _cubic_taps(length: int, count: int, extent: float) -> Taps:
    width = max(extent / count, 1)

    def catmull_rom(offsets: Array) -> Array:
        whole, part = np.divmod(abs(offsets) / width, 1)
        return np.select([whole == 1, whole == 0], cubic_weights(part)[:2])

    return taps_at((np.arange(count) + 0.5) * extent / count - 0.5, length, catmull_rom, 2 * width, mirrors=False)


def block_means(planes: Array, side: int = 2) -> Array:
    """Over the last two axes. The last row and column are repeated to fill their blocks."""
    if any(lacking := [-length % side for length in planes.shape[-2:]]):
        planes = np.pad(planes, [(0, 0)] * (planes.ndim - 2) + [(0, count) for count in lacking], "edge")
    rows = sum((planes[..., row::side, :] for row in range(1, side)), planes[..., ::side, :])
    return np.asarray(sum((rows[..., k::side] for k in range(1, side)), rows[..., ::side]) * np.float32(side**-2))


def repeated(planes: Array, shape: Shape, side: int = 2) -> Array:
    """Each pixel as a block, cut to the last two sides of `shape`."""
    return planes.repeat(side, -1).repeat(side, -2)[..., : shape[-2], : shape[-1]]


@jit
def _resample_rows(
    planes: Array, rows: Array, down: Array, columns: Array, across: Array, out: Array, first: int, last: int
) -> None:
    line = np.empty(planes.shape[2], planes.dtype)
    for c in range(len(planes)):
        for y in range(first, last):
            result = out[c, y]
            line.fill(ZERO)
            result.fill(ZERO)
            for t in range(len(rows)):
                source, weight = planes[c, rows[t, y]], down[t, y]
                for x in range(len(line)):
                    line[x] += weight * source[x]
            for t in range(len(columns)):
                places, weights = columns[t], across[t]
                for x in range(len(result)):
                    result[x] += weights[x] * line[places[x]]
