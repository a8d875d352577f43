"""Whether the camera moved, and each frame's view if it did. It must shake about one view: no pans and no cuts."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ...compute import Array, run_all
from ...estimate.motion import IN_PLACE, Match, Reference, cuts_among, displacement, tiny, warped
from ...warning_types import warn
from .frames import Levels, evenly_spread
from .start import FEW, median

_TESTED_PAIRS, _MOVED_SHARE = 10, 0.2
_LEAST_SHIFT, _SMALLEST_SIDE = 0.3, 24  # pixels
_MATCHED = 0.3  # of the edges agree. Unrelated pictures reach about 0.2
_CLEARLY_BETTER, _HELD = 1.2, 0.07  # the last is a share of the edges; chance leaves up to half as many in place
_ONE_OBJECT = 0.65  # of the frame's side: edges that span less may be one thing before a plain wall
_PAN = 0.2  # of the frame's longer side


class Camera:
    """Follows one clip, window by window. `kind` is "auto", "fixed" or "moving"."""

    def __init__(self, kind: str) -> None:
        self._is_moving, self._may_move = kind == "moving", kind != "fixed"
        self._reference: Reference | None = None
        self._told: set[str] = set()

    def views(self, frames: Sequence[Array], levels: Levels, first: int, earlier: Array | None) -> list[Array]:
        """`first` is the number of frames before these, and `earlier` the picture that was made of them."""
        if len(frames) > FEW and (cuts := cuts_among(tiny(levels.working(frame)) for frame in frames)):
            self._warn(
                "cut",
                f"the scene changes at frame {first + cuts[0] + 1}, and one background cannot fit both: "
                "cut the clip there",
            )
        if self._may_move and min(frames[0].shape[:2]) >= _SMALLEST_SIDE:
            self._is_moving = self._is_moving or _has_moved(frames, levels)
            if self._is_moving:
                self._reference = self._reference or Reference(_anchor(frames, levels) if earlier is None else earlier)
                return self._registered(self._reference, frames, levels, first)
        return [IN_PLACE] * len(frames)

    def _registered(self, reference: Reference, frames: Sequence[Array], levels: Levels, first: int) -> list[Array]:
        def follow(part: Sequence[Array]) -> list[Match]:
            matches: list[Match] = []
            for frame in part:
                matches.append(reference.match(levels.working(frame), matches[-1].view if matches else None))
            return matches

        half, views, last = len(frames) // 2, [], np.eye(3)
        ahead, behind = run_all([partial(follow, frames[:half]), partial(follow, frames[half:])])
        for number, match in enumerate(ahead + behind, first + 1):
            distance = displacement(match.view, frames[0].shape)
            if match.agreement > _MATCHED:
                last = match.view
                if distance > _PAN * max(frames[0].shape[:2]) and len(frames) > FEW:
                    self._warn("pan", f"the camera pans away by frame {number}; only the first view has a background")
            elif len(frames) <= FEW:
                self._warn(f"lost {number}", f"frame {number} does not match the first, so it is of little use")
            views.append(IN_PLACE if displacement(last, frames[0].shape) < 0.01 else last)
        return views

    def _warn(self, topic: str, message: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            warn(message)


def _has_moved(frames: Sequence[Array], levels: Levels) -> bool:
    """Something large that passes also moves many edges, but then the rest still agree in place."""
    times = evenly_spread(len(frames), _TESTED_PAIRS + 1)

    def matches(pairs: Iterable[tuple[int, int]]) -> list[Match]:
        def match(before: int, after: int) -> Match:
            return Reference(levels.working(frames[before])).match(levels.working(frames[after]))

        return run_all([partial(match, *pair) for pair in pairs])

    votes = [
        agreement > max(_CLEARLY_BETTER * in_place, 1.3 * _MATCHED)
        and displacement(view, frames[0].shape) > _LEAST_SHIFT
        and only_in_place < _HELD
        and reach > _ONE_OBJECT
        for view, agreement, in_place, only_in_place, reach in matches(pairwise(times))
    ]
    if np.mean(votes) < _MOVED_SHARE:
        return False
    # Frames far apart may share none of the scene, but neighbours do.
    return bool(np.mean([match.only_in_place > _HELD for match in matches((t, t + 1) for t in times[:-1])]) < 0.3)


def _anchor(frames: Sequence[Array], levels: Levels) -> Array:
    """The first of a few photos. For a video, the median of some frames in its view, which has fewer passers-by."""
    first = levels.working(frames[0])
    if len(frames) <= FEW:
        return first
    reference, some = Reference(first), [levels.working(frame) for frame in frames[1 :: len(frames) // 6]]
    matches = zip(some, map(reference.match, some), strict=True)
    return median(
        np.array([first, *(warped(f, match.view) for f, match in matches if match.agreement > _MATCHED)], np.float32)
    )
