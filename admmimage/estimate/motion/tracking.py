"""The views of a camera that pans. Each frame is matched to the nearest key frame, so errors add up slowly."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...compute import Array, run_all
from .homography import MATCHED, Reference, pyramid
from .views import displacement, moved, shift_by

_KEY_SPACING = 0.2  # of the frame's mean side
_AS_GOOD = 0.85  # of the last frame's agreement: with less, the frame gets a full search
_STIFFNESS = 0.02
_AT_ONCE, _MOST_KEYS = 16, 24


class _Key(NamedTuple):
    reference: Reference
    view: Array


class Track:
    """`views[t]` takes the first frame's pixels to frame t's. The frames in `lost` matched nothing."""

    def __init__(self) -> None:
        self.views: list[Array] = []
        self.lost: list[int] = []
        self._keys: list[_Key] = []
        self._agreement = 1.0

    def extend(self, frames: Sequence[Array]) -> None:
        for first in range(0, len(frames), _AT_ONCE):
            some = frames[first : first + _AT_ONCE]
            for frame, images in zip(some, run_all([partial(pyramid, frame) for frame in some]), strict=True):
                self.views.append(self._view_of(frame, images))
                self._last = images

    def _view_of(self, frame: Array, images: list[Array]) -> Array:
        if not self.views:
            self._keys.append(_Key(Reference(frame, images), np.eye(3)))
            return np.eye(3)
        centre, last = np.array(frame.shape[:2])[:, None] / 2, self.views[-1]
        guess = shift_by(*(moved(last @ np.linalg.inv(self.views[-2:][0]), centre) - centre).ravel()) @ last
        key = min(self._keys, key=lambda key: displacement(guess @ np.linalg.inv(key.view), frame.shape))
        reference, start = key.reference, guess @ np.linalg.inv(key.view)
        view = reference.refined(images, start, range(min(2, len(images))), _STIFFNESS)
        if (agreement := reference.agreement(images, view)) < max(_AS_GOOD * self._agreement, MATCHED):
            view = max(view, reference.searched(images, start), key=partial(reference.agreement, images))
            agreement = reference.agreement(images, view)
        is_far = displacement(view, frame.shape) > _KEY_SPACING * np.mean(frame.shape[:2])
        view, self._agreement = view @ key.view, agreement
        if agreement < MATCHED:
            before = Reference(frame, self._last)
            step = before.searched(images, guess @ np.linalg.inv(last))
            if is_lost := before.agreement(images, step) < MATCHED:
                self.lost.append(len(self.views))
            view = guess if is_lost else step @ last
            self._keys = [each for each in self._keys if each is not key]
        if is_far or agreement < MATCHED:
            self._keys = [*self._keys[-_MOST_KEYS:], _Key(Reference(frame, images), view)]
        return np.asarray(view / np.cbrt(np.linalg.det(view)))
