"""A camera that pans: the canvas that a window's frames are laid on, and the panorama of all the windows."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...compute import Array, Shape
from ...estimate import filled
from ...estimate.motion import moved, shift_by

_WIDEST = 1.2  # frame sides that the camera may travel in one window. A plane cannot hold a much wider view
_FARTHEST = 2.0  # frame sides from the middle, beyond which a canvas is cut off


class Canvas(NamedTuple):
    """`views[t]` takes its pixels to frame t's. It has no `shape` if it is the size of a frame."""

    views: Sequence[Array]
    shape: Shape | None = None


def travel(views: Sequence[Array], shape: Shape) -> Array:
    """(frames, 2): how far the frame's middle has moved over the scene, in frame sides."""
    sides = np.array(shape[:2])[:, None]
    steps = [moved(a @ np.linalg.inv(b), sides / 2) / sides - 0.5 for a, b in pairwise(views)]
    return np.cumsum([np.zeros((2, 1)), *steps], axis=0)[..., 0]


def frames_that_fit(views: Sequence[Array], shape: Shape) -> int:
    path = travel(views, shape)
    return int(np.count_nonzero((np.maximum.accumulate(path) - np.minimum.accumulate(path)).max(axis=1) <= _WIDEST))


def canvas_for(views: Sequence[Array], shape: Shape) -> Canvas:
    """In the plane of the frame at the middle of the camera's travel."""
    path, sides = travel(views, shape), np.array(shape[:2])[:, None]
    middle = np.linalg.inv(views[int(np.hypot(*(path - (path.min(axis=0) + path.max(axis=0)) / 2).T).argmin())])
    corners = (sides - 1) * np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
    places = np.nan_to_num(np.hstack([moved(np.linalg.inv(view @ middle), corners) for view in views]))
    places = places.clip((0.5 - _FARTHEST) * sides, (0.5 + _FARTHEST) * sides)
    low, high = places.min(axis=1).round(), places.max(axis=1).round()
    return Canvas([view @ middle @ shift_by(*low) for view in views], tuple(map(int, high - low + 1)))


class Panorama:
    """The windows' pictures side by side. Each pixel is from the one whose middle is nearest."""

    def __init__(self) -> None:
        self._picture, self._distance = np.empty((0, 0, 0), np.float32), np.empty((0, 0), np.float32)
        self._corner = np.zeros(2, int)  # of the last picture in it

    def add(self, picture: Array, seen: Array, shift: Array) -> None:
        """`shift` is the place of this picture's corner in the last one. `seen` marks the pixels that frames showed."""
        offsets = np.ogrid[tuple(slice(-side / 2, side / 2) for side in seen.shape)]
        distance = np.where(seen, np.hypot(*offsets), np.inf).astype(np.float32)
        if not self._picture.size:
            self._picture, self._distance = picture.copy(), distance
            return
        corner = self._corner + np.rint(shift).astype(int)
        widths = np.column_stack([-corner, corner + seen.shape - self._distance.shape]).clip(0).tolist()
        self._picture = np.pad(self._picture, [*widths, (0, 0)], constant_values=np.nan)
        self._distance, self._corner = np.pad(self._distance, widths, constant_values=np.inf), corner.clip(0)
        place = tuple(slice(first, first + side) for first, side in zip(self._corner, seen.shape, strict=True))
        if (shared := np.isfinite(distance + self._distance[place])).any():  # in the same light, or a seam would show
            picture = picture * np.median(self._picture[place][shared] / picture[shared].clip(1e-20), axis=0).clip(
                0.5, 2
            )
        np.copyto(self._picture[place], picture, where=(distance < self._distance[place])[..., None])
        np.minimum(self._distance[place], distance, out=self._distance[place])

    def picture(self) -> Array:
        """Corners that no frame showed are filled smoothly."""
        return np.nan_to_num(np.moveaxis(filled(np.moveaxis(self._picture, -1, 0)), 0, -1))
