"""Whether the camera moved, and each frame's view if it did. It may shake or pan, but not cut."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ...compute import Array, run_all
from ...estimate.motion import (
    IN_PLACE,
    MATCHED,
    Match,
    Reference,
    Track,
    cuts_among,
    detail_of,
    displacement,
    tiny,
    warped,
)
from ...warning_types import warn
from .frames import Levels, evenly_spread
from .panning import Canvas, canvas_for, frames_that_fit, travel
from .start import FEW, median

_TESTED_PAIRS, _MOVED_SHARE = 10, 0.2
_LEAST_SHIFT, _SMALLEST_SIDE = 0.3, 24  # pixels
_CLEARLY_BETTER, _HELD = 1.2, 0.07  # the last is a share of the edges; chance leaves up to half as many in place
_ONE_OBJECT = 0.65  # of the frame's side: edges that span less may be one thing before a plain wall
_LASTING = 0.15  # the correlation of the detail of distant frames, which a crowd before a fixed camera leaves
_MOST_LOST = 0.2  # of the frames: a canvas from a worse track does more harm than none
_PAN = 0.2  # of the frame's longer side


class Camera:
    """Follows one clip, window by window. `kind` is "auto", "fixed", "moving" or "panning"."""

    def __init__(self, kind: str) -> None:
        self._is_moving, self._kind, self.is_panning = kind == "moving", kind, kind == "panning"
        self._reference: Reference | None = None
        self._told: set[str] = set()
        self._track, self._track_start = Track(), 0

    def canvas(self, frames: Sequence[Array], levels: Levels, first: int, earlier: Array | None) -> Canvas:
        """`first` is the number of frames before these, and `earlier` the picture that was made of them.

        If the camera pans far, the canvas takes only the first of the frames."""
        if len(frames) > FEW and (cuts := cuts_among(tiny(levels.working(frame)) for frame in frames)):
            where = f"the scene changes at frame {first + cuts[0] + 1}"
            self._warn("cut", f"{where}, and one background cannot fit both: cut the clip there")
        if self._kind == "fixed" or min(frames[0].shape[:2]) < _SMALLEST_SIDE:
            return Canvas([IN_PLACE] * len(frames))
        if self._kind == "auto" and not self.is_panning:
            self._is_moving = self._is_moving or _has_moved(frames, levels)
            if len(frames) > FEW and (self._is_moving or _drifts(frames, levels)):
                path = travel(self._followed(frames, levels, first), frames[0].shape)
                is_followed = len(self._track.lost) < _MOST_LOST * len(self._track.views)
                self.is_panning = is_followed and bool(np.ptp(path, axis=0).max() > _PAN)
                self._is_moving |= bool(self._track.lost)
        if self._track.lost or self.is_panning:
            views = self._followed(frames, levels, first)
            for time in self._track.lost[:1]:
                where = f"frame {self._track_start + time + 1} cannot be laid on the one before"
                self._warn("lost", f"{where}: the camera moves too fast, so the masks are unreliable from there on")
        if self.is_panning:
            return canvas_for(views[: max(frames_that_fit(views, frames[0].shape), FEW + 1)], frames[0].shape)
        if self._is_moving:
            self._reference = self._reference or Reference(_anchor(frames, levels) if earlier is None else earlier)
            return Canvas(self._registered(self._reference, frames, levels, first))
        return Canvas([IN_PLACE] * len(frames))

    def _followed(self, frames: Sequence[Array], levels: Levels, first: int) -> list[Array]:
        if not 0 <= (start := first - self._track_start) <= len(self._track.views) or not self._track.views:
            self._track, self._track_start, start = Track(), first, 0
        for time in range(len(self._track.views) - start, len(frames), FEW):
            self._track.extend([levels.working(frame) for frame in frames[time : time + FEW]])
        return self._track.views[start : start + len(frames)]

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
            if match.agreement > MATCHED:
                last = match.view
                if distance > _PAN * max(frames[0].shape[:2]) and len(frames) > FEW:
                    advice = "only the first view has a background: give camera='panning'"
                    self._warn("pan", f"the camera pans away by frame {number}; {advice}")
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
    if (
        np.mean([_shows_a_move(match, frames[0].shape) for match in _matches(frames, levels, pairwise(times))])
        < _MOVED_SHARE
    ):
        return False
    # Frames far apart may share none of the scene, but neighbours do.
    neighbours = _matches(frames, levels, ((t, t + 1) for t in times[:-1]))
    return bool(np.mean([match.only_in_place > _HELD for match in neighbours]) < 0.3)


def _drifts(frames: Sequence[Array], levels: Levels) -> bool:
    """Whether nothing stays in place for long and neighbouring frames show a move, as under a fast or crowded pan."""
    details = np.array(run_all([partial(detail_of, levels.working(frames[t])) for t in evenly_spread(len(frames), 12)]))
    own, together = np.square(details).sum(), np.square(details.sum(axis=0)).sum()
    if together - own >= _LASTING * own * (len(details) - 1):
        return False
    matches = _matches(frames, levels, ((t, t + 1) for t in evenly_spread(len(frames) - 1, 9)[1:-1]))
    return sum(_shows_a_move(match, frames[0].shape, MATCHED) for match in matches) >= 3


def _matches(frames: Sequence[Array], levels: Levels, pairs: Iterable[tuple[int, int]]) -> list[Match]:
    def match(before: int, after: int) -> Match:
        return Reference(levels.working(frames[before])).match(levels.working(frames[after]))

    return run_all([partial(match, *pair) for pair in pairs])


def _shows_a_move(match: Match, shape: tuple[int, ...], least_agreement: float = 1.3 * MATCHED) -> bool:
    return (
        match.agreement > max(_CLEARLY_BETTER * match.in_place, least_agreement)
        and displacement(match.view, shape) > _LEAST_SHIFT
        and match.only_in_place < _HELD
        and match.reach > _ONE_OBJECT
    )


def _anchor(frames: Sequence[Array], levels: Levels) -> Array:
    """The first of a few photos. For a video, the median of some frames in its view, which has fewer passers-by."""
    first = levels.working(frames[0])
    if len(frames) <= FEW:
        return first
    reference, some = Reference(first), [levels.working(frame) for frame in frames[1 :: len(frames) // 6]]
    matches = zip(some, map(reference.match, some), strict=True)
    return median(
        np.array([first, *(warped(f, match.view) for f, match in matches if match.agreement > MATCHED)], np.float32)
    )
