"""Views: 3 × 3 matrices that take a pixel (row, column, 1) of one picture to its place in another.

Frames here are (height, width, channels), as bytes or in single precision.
"""

import math

import numpy as np

from ...compute import Array, Shape, over_slabs
from .frame_passes import shrink_frame, warp_rows

IN_PLACE = np.empty((0, 0))  # the view of a camera that has not moved
_THUMBNAIL_AREA = 16_000  # pixels: enough to outline a person


def cell_for(shape: Shape, area: float = _THUMBNAIL_AREA) -> int:
    return max(math.ceil(math.sqrt(shape[0] * shape[1] / area) - 0.25), 1)


def shrunk(
    frame: Array, cell: int, view: Array = IN_PLACE, is_exact: bool = False, shape: Shape | None = None
) -> tuple[Array, Array]:
    """The mean and the peak of each cell, as (channels, rows, columns). Large cells are only sampled.

    `shape` is that of the picture that the view starts from, if it is not the frame's."""
    height, width = (shape or frame.shape)[:2]
    means, peaks = np.empty((2, frame.shape[2], -(-height // cell), -(-width // cell)), np.float32)
    shrink_frame(frame, view, height, width, cell, 1 if cell < 4 or is_exact else max(cell // 6, 2), means, peaks)
    return means, peaks


def warped(image: Array, view: Array, shape: Shape | None = None) -> Array:
    """out[p] = image[view · p], with NaN where that lies outside. It is `Warp` in one pass, for video."""
    if not view.size:
        return image
    out = np.empty((*(shape or image.shape)[:2], image.shape[2]), np.float32)
    over_slabs(warp_rows, len(out), 16 * out.size, np.ascontiguousarray(image), view, out)
    return out


def inverse(view: Array) -> Array:
    return np.linalg.inv(view) if view.size else view


def rescaled_view(view: Array, cell: float) -> Array:
    """The same, between images whose pixels are `cell` times as large."""
    centring = np.array([[cell, 0, (cell - 1) / 2], [0, cell, (cell - 1) / 2], [0, 0, 1]])
    return np.linalg.solve(centring, view @ centring) if view.size else view


def shift_by(down: float, right: float) -> Array:
    return np.array([[1, 0, down], [0, 1, right], [0, 0, 1]], np.float64)


def moved(view: Array, points: Array) -> Array:
    """The places of points, which are (2, count)."""
    places = view @ np.vstack([points, np.ones(points.shape[1])])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(places[:2] / places[2])


def displacement(view: Array, shape: Shape) -> float:
    """The mean distance, in pixels, by which the view moves the middles of the frame's quarters."""
    points = np.array([[y * shape[0], x * shape[1]] for y in (0.25, 0.75) for x in (0.25, 0.75)]).T
    return float(np.nan_to_num(np.hypot(*(moved(view, points) - points)).mean(), nan=math.inf))
