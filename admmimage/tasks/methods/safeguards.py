"""What keeps a kernel that is not quite right from ringing.

Its error in the data is a share of the contrast nearby, so data count less where that contrast is high. And blurring
hides no scene that lies far outside the range of its own surroundings.
"""

from typing import NamedTuple

import numpy as np

from ...compute import Array, Shape
from ...functions import Function, SquaredL2

# Chosen by eye on real photos, at the least that removed their rings; they cost simulated shots about 0.1 dB.
_LEEWAY = 1.2  # times the range of the surroundings
_HIGHLIGHT, _DOUBT_AT_HIGHLIGHTS = (0.6, 0.9), 0.4  # in light. A camera's curve flattens there, which gamma ignores
_CELLS = 6  # across the kernel; finer ones would only cost time


class Safeguards(NamedTuple):
    """`trust` weighs the data, from 0 to 1. The scene's light lies between `least` and `most`."""

    trust: Array
    least: Array
    most: Array

    @classmethod
    def of(cls, light: Array, extent: Shape, doubt: float, level: float, has_shoulder: bool) -> "Safeguards":
        """trust = 1 / (1 + (doubt · local deviation / level)²), in windows of the kernel's `extent`."""
        from scipy import ndimage

        cell, shape = max(max(extent) // _CELLS, 2), light.shape[1:]
        padded = np.pad(light, [(0, 0), *((0, -side % cell) for side in shape)], "edge")
        window = 1, *((max(side, max(extent) // 2) // cell + 2) | 1 for side in extent)

        def pooled(values: Array, reduce: np.ufunc) -> Array:
            rows = reduce.reduce(values.reshape(len(values), -1, cell, values.shape[2]), axis=2)
            return reduce.reduce([rows[..., offset::cell] for offset in range(cell)])

        def spread(cells: Array) -> Array:
            smooth = ndimage.uniform_filter(cells, (1, 3, 3))
            return smooth.repeat(cell, 1).repeat(cell, 2)[:, : shape[0], : shape[1]]

        low = ndimage.minimum_filter(pooled(padded, np.minimum), window)
        high = ndimage.maximum_filter(pooled(padded, np.maximum), window)
        mean, square = (ndimage.uniform_filter(pooled(x, np.add) / cell**2, window) for x in (padded, padded**2))
        glare = np.interp(high, _HIGHLIGHT, (0, 1)).astype(light.dtype) * (1 - low / high.clip(1e-6)).clip(0, 1) ** 8
        error = ((doubt + has_shoulder * _DOUBT_AT_HIGHLIGHTS * glare) ** 2 * (square - mean**2).clip(0)).max(axis=0)
        leeway = _LEEWAY * (high - low)
        most = high + leeway + 10 * (high > _HIGHLIGHT[1])  # what was clipped may be far brighter
        return cls(spread(1 / (1 + error[None] / level**2)), spread((low - leeway).clip(0)), spread(most))


class Trusted(Function):
    """½ Σ trust · (x − b)², where b is missing or saturated as in `squares`."""

    scaling_degree = 2.0

    def __init__(self, squares: SquaredL2, trust: Array) -> None:
        self._squares, self._trust = squares, trust

    def value(self, x: Array) -> float:
        return 0.5 * float(np.sum(self._trust * self._squares.gradient(x) ** 2))

    def prox(self, v: Array, step: float) -> Array:
        whole_way = self._squares.prox(v, np.inf)
        whole_way -= v
        whole_way *= step * self._trust / (1 + step * self._trust)
        return np.add(whole_way, v, out=whole_way)
