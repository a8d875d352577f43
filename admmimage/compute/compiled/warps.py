"""Resampling planes of (channels, height, width) at any places."""

import math

import numpy as np

from ..arrays import Array
from ..compiler import ZERO, jit, jit_helper
from .resampling import cubic_weights


@jit
def sample_rows(planes: Array, places: Array, out: Array, is_adjoint: bool, first: int, last: int) -> None:
    """out[c, p] = planes[c, places[:, p]], with repeated edges. The adjoint adds `out` to the planes instead."""
    channels, height, width = planes.shape
    along_y, along_x = np.empty(4, planes.dtype), np.empty(4, planes.dtype)
    for y in range(first, last):
        for x in range(out.shape[2]):
            down, right = min(max(places[0, y, x], -2), height + 1), min(max(places[1, y, x], -2), width + 1)
            top, left = math.floor(down), math.floor(right)
            along_y[0], along_y[1], along_y[2], along_y[3] = cubic_weights(down - top)
            along_x[0], along_x[1], along_x[2], along_x[3] = cubic_weights(right - left)
            a, b = np.uint64(min(max(left - 1, 0), width - 1)), np.uint64(min(max(left, 0), width - 1))
            d, e = np.uint64(min(max(left + 1, 0), width - 1)), np.uint64(min(left + 2, width - 1))
            for c in range(channels):
                total = along_y[0] * ZERO
                for k in range(4):
                    i = np.uint64(min(max(top + k - 1, 0), height - 1))
                    if is_adjoint:
                        for n, j in enumerate((a, b, d, e)):
                            planes[c, i, j] += along_y[k] * along_x[n] * out[c, y, x]
                    else:
                        near = along_x[1] * planes[c, i, b] + along_x[2] * planes[c, i, d]
                        total += along_y[k] * (near + along_x[0] * planes[c, i, a] + along_x[3] * planes[c, i, e])
                if not is_adjoint:
                    out[c, y, x] = total


@jit_helper
def place_in(view: Array, y: int, x: int) -> tuple[float, float]:
    """Where the homography takes this pixel."""
    depth = view[2, 0] * y + view[2, 1] * x + view[2, 2]
    return (view[0, 0] * y + view[0, 1] * x + view[0, 2]) / depth, (
        view[1, 0] * y + view[1, 1] * x + view[1, 2]
    ) / depth


@jit
def fill_places(view: Array, flow: Array, step: float, top: int, left: int, places: Array) -> None:
    """Of the window with this corner: view · p, plus the flow, which is bilinear between nodes `step` pixels apart."""
    _, rows, columns = flow.shape
    for y in range(places.shape[1]):
        v = min(max((top + y + 0.5) / step - 0.5, 0), rows - 1)
        i = int(v)
        line = flow[:, i] + np.float32(v - i) * (flow[:, min(i + 1, rows - 1)] - flow[:, i])
        for x in range(places.shape[2]):
            u = min(max((left + x + 0.5) / step - 0.5, 0), columns - 1)
            j, k = int(u), min(int(u) + 1, columns - 1)
            down, right = place_in(view, top + y, left + x)
            places[0, y, x] = down + line[0, j] + (u - j) * (line[0, k] - line[0, j])
            places[1, y, x] = right + line[1, j] + (u - j) * (line[1, k] - line[1, j])
