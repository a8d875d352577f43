"""The surroundings of a picture's holes, packed side by side, so that filling a few specks costs little."""

from dataclasses import dataclass

import numpy as np

from ....compute import Array

_PIECE, _MARGIN = 32, 10  # pixels: the most of a hole that one window holds, and what a fill draws on beyond a thin one
_TIGHT_MARGIN = 6  # which nearly halves the work, and loses 0.1 dB in the holes


@dataclass(frozen=True, eq=False)
class Mosaic:
    """For each of its pixels: the picture's `rows` and `columns` that it shows, the number of its `window`, and whether
    it `is_own`: a pixel of the piece that the window is there for."""

    rows: Array
    columns: Array
    window: Array
    is_own: Array

    @classmethod
    def of(cls, holes: Array, is_tight: bool = False) -> "Mosaic":
        from scipy import ndimage

        # A gap between the cells of a grid cuts long holes into pieces.
        spread = [np.arange(side) + np.arange(side) // _PIECE for side in holes.shape]
        apart = np.zeros([places[-1] + 1 for places in spread], bool)
        down, across = np.nonzero(holes)
        apart[spread[0][down], spread[1][across]] = True
        pieces = np.zeros(holes.shape, np.int32)
        pieces[down, across] = ndimage.label(apart, np.ones((3, 3)))[0][spread[0][down], spread[1][across]]
        boxes = np.array([[(part.start, part.stop) for part in box] for box in ndimage.find_objects(pieces)])
        extents = boxes[..., 1] - boxes[..., 0]
        thickness = np.bincount(pieces[down, across])[1:] // extents.max(axis=1)
        margins = (_TIGHT_MARGIN if is_tight else _MARGIN) + thickness[:, None] // 2
        sizes = extents + 2 * margins
        shelves = _shelves(sizes)
        window = np.concatenate([np.broadcast_to(owners, (height, len(owners))) for height, owners, _ in shelves])
        within = np.concatenate([np.arange(height) for height, _, _ in shelves])[:, None]
        along = np.concatenate([np.broadcast_to(steps, (height, len(steps))) for height, _, steps in shelves])
        corners = boxes[..., 0] - margins
        rows, columns = corners[window, 0] + within, corners[window, 1] + along
        is_inside = (rows >= 0) & (rows < holes.shape[0]) & (columns >= 0) & (columns < holes.shape[1])
        rows, columns = mirrored_into(rows, holes.shape[0]), mirrored_into(columns, holes.shape[1])
        return cls(rows, columns, window, is_inside & (pieces[rows, columns] == window + 1))

    def gathered(self, planes: Array) -> Array:
        return np.ascontiguousarray(planes[:, self.rows, self.columns])

    def scattered(self, packed: Array, planes: Array) -> Array:
        """The planes with the mosaic's own pixels."""
        planes = planes.copy()
        planes[:, self.rows[self.is_own], self.columns[self.is_own]] = packed[:, self.is_own]
        return planes


def mirrored_into(places: Array, length: int) -> Array:
    places = places % (2 * length)
    return np.where(places < length, places, 2 * length - 1 - places)


def _shelves(sizes: Array) -> list[tuple[int, Array, Array]]:
    """Rows of windows, the tallest first. Each has its height, and for each column the window and the place in that."""
    width, shelves = max(int(np.sqrt(sizes.prod(axis=1).sum())), sizes[:, 1].max()), []
    waiting = np.argsort(-sizes[:, 0], kind="stable")
    while len(waiting):
        count = int(np.searchsorted(sizes[waiting, 1].cumsum(), width, "right"))
        widths = sizes[waiting[:count], 1]
        widths[-1] += width - widths.sum()
        steps = np.arange(width) - np.repeat(widths.cumsum() - widths, widths)
        shelves.append((int(sizes[waiting[0], 0]), np.repeat(waiting[:count], widths), steps))
        waiting = waiting[count:]
    return shelves
