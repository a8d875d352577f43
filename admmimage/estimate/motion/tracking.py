"""The views of a camera that pans.

Each frame is matched to a running mean of the earlier ones, in which what passes by fades and has little weight. A
match to one earlier frame would follow a lorry or a branch instead of the scene.
"""

from collections import deque
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...compute import Array, Shape, run_all
from .homography import Edges, detail_of, finest_cell
from .views import cell_for, displacement, moved, rescaled_view, shift_by, shrunk, warped

# Chosen on windows that sweep and turn over clips, three of which are among those that the manual scores.
_MEMORY, _UPDATE_EVERY = 0.98, 2  # of the mean, at each update; and frames
_UNSEEN_VARIANCE, _LEAST_VARIANCE = 0.3, 0.02  # of the detail, whose own is about 0.15
_ACCELERATION, _JERK = 0.04, 0.1  # a usual one, in sides of the frame; and the least weight of any other
_MOMENTUM = 0.6
_STIFFNESS, _RIGID, _WORTH_BENDING = 0.002, 3.0, 1.05
_LOST, _LOST_FOR = 0.2, 4  # a mean correlation, and over so many frames
_ROOM, _SEARCHED_AREA, _AT_ONCE = 0.5, 20_000, 16  # sides of the frame that the mean reaches beyond it; pixels; frames


class _Mosaic:
    """Each pixel's count, sum and sum of squares. `view` takes the first frame's pixels to these."""

    def __init__(self, shape: Shape) -> None:
        self._shape, self._margin = shape, shift_by(*(round(_ROOM * side) for side in shape))
        self.view = self._margin
        self._sums = np.zeros((*(side + 2 * round(_ROOM * side) for side in shape), 3), np.float32)

    def add(self, detail: Array, view: Array) -> None:
        corners = (np.array(self._shape)[:, None] - 1) * np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
        places = moved(self.view @ np.linalg.inv(view), corners)
        if not (places.min() >= 0 and (places.max(axis=1) < np.subtract(self._sums.shape[:2], 1)).all()):
            centred = self._margin @ view
            self._sums, self.view = np.nan_to_num(warped(self._sums, self.view @ np.linalg.inv(centred))), centred
            places = moved(self._margin, corners)
        low, high = np.floor(places.min(axis=1)).astype(int), np.ceil(places.max(axis=1)).astype(int) + 1
        part = self._sums[low[0] : high[0], low[1] : high[1]]
        new = warped(detail[..., None], view @ np.linalg.inv(self.view) @ shift_by(*low), part.shape)[..., 0]
        is_seen, new = ~np.isnan(new), np.nan_to_num(new)
        part *= np.where(is_seen, np.float32(_MEMORY), np.float32(1))[..., None]
        part += np.dstack([is_seen, new, new * new])

    def seen_from(self, view: Array) -> tuple[Array, Array]:
        """The mean detail, and its weight."""
        from scipy import ndimage

        sums = np.nan_to_num(warped(self._sums, self.view @ np.linalg.inv(view), self._shape))
        count, total, squares = np.moveaxis(sums, -1, 0)
        count = count.clip(0)
        variance = ndimage.uniform_filter((squares + _UNSEEN_VARIANCE) / (count + 1) - (total / (count + 1)) ** 2, 5)
        return total / count.clip(0.5), count / (count + 1) / (variance.clip(0) + _LEAST_VARIANCE)


class _Template:
    """The mosaic in one `view`, made ready for matching."""

    def __init__(self, mosaic: _Mosaic, view: Array) -> None:
        from scipy import fft

        mean, weight = mosaic.seen_from(view)
        self.view, self.edges, self._cell = view, Edges.of(mean, weight), cell_for(mean.shape, _SEARCHED_AREA)
        weighted = self._reduced(mean * weight)
        self._sides = [fft.next_fast_len(3 * side // 2, real=True) for side in weighted.shape]
        self._spectrum = np.conj(fft.rfft2(weighted, self._sides))

    def _reduced(self, plane: Array) -> Array:
        return shrunk(plane[..., None], self._cell, is_exact=True)[0][0]

    def shift_to(self, detail: Array, expected: Array, reach: float) -> Array:
        """The peak of the correlation, with a preference for those within `reach` of the `expected` shift."""
        from scipy import fft

        match = fft.irfft2(self._spectrum * fft.rfft2(self._reduced(detail), self._sides), self._sides)
        down, right = (self._cell * fft.fftfreq(side, 1 / side) for side in self._sides)
        nearness = np.outer(*(np.exp(-(((x - e) / reach) ** 2)) for x, e in zip((down, right), expected, strict=True)))
        row, column = np.unravel_index((match * nearness.clip(_JERK)).argmax(), match.shape)
        return np.array([down[row], right[column]])


class Track:
    """`views[t]` takes the first frame's pixels to frame t's. The frames in `lost` matched nothing."""

    def __init__(self) -> None:
        self.views: list[Array] = []
        self.lost: list[int] = []
        self._view, self._speed, self._recent = np.eye(3), np.zeros(2), deque[float](maxlen=_LOST_FOR)

    def extend(self, frames: Sequence[Array]) -> None:
        for first in range(0, len(frames), _AT_ONCE):
            for detail in run_all([partial(detail_of, frame) for frame in frames[first : first + _AT_ONCE]]):
                if self.views:
                    self._follow(detail)
                else:
                    self._mosaic = _Mosaic(detail.shape)
                step = self._view @ np.linalg.inv(self._template.view) if self.views else np.eye(3)
                if len(self.views) % _UPDATE_EVERY == 0 or displacement(step, detail.shape) > 0.1 * min(detail.shape):
                    self._mosaic.add(detail, self._view)
                    self._template: _Template = _Template(self._mosaic, self._view)
                self.views.append(rescaled_view(self._view, 1 / finest_cell(frames[0].shape)))

    def _follow(self, detail: Array) -> None:
        template, centre = self._template, np.array(detail.shape)[:, None] / 2
        edges, last = template.edges, self._view @ np.linalg.inv(template.view)
        place = (moved(last, centre) - centre).ravel()
        reach = _ACCELERATION * max(detail.shape) if len(self.views) > 1 else np.inf
        start = shift_by(*template.shift_to(detail, place + self._speed, reach))
        rigid = shift_by(*(moved(edges.refined(detail, start, _RIGID), centre) - centre).ravel())
        bent = edges.refined(detail, rigid, _STIFFNESS)
        misfits = [1 - edges.correlation(detail, view) for view in (rigid, bent)]
        step = bent if _WORTH_BENDING * misfits[1] < misfits[0] else rigid
        self._recent.append(1 - min(misfits))
        if len(self._recent) == _LOST_FOR and np.mean(self._recent) < _LOST:
            self.lost.append(len(self.views) + 1 - _LOST_FOR)
        change = (moved(step, centre) - centre).ravel() - place - self._speed
        self._speed = self._speed + change * (1 - _MOMENTUM * (len(self.views) > 1))
        view = step @ template.view
        self._view = view / np.cbrt(np.linalg.det(view))
