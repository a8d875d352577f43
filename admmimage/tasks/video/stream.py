"""Frames in, frames out, in overlapping windows, so that memory does not grow with the clip."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import checks
from ...compute import Array, run_all, thread_count
from ...estimate.motion import IN_PLACE
from ...warning_types import warn
from ..inputs import converted, type_range
from .camera import Camera
from .frames import Levels
from .motion import Thresholds, moving_pixels
from .scene import Scene, fitted_scene

_WINDOW_BYTES, _LONGEST_WINDOW, _SHORTEST_WINDOW = 2**30, 300, 16
_KEPT_STILLS = 8
_NOTABLE = 0.005  # of the picture


@dataclass(frozen=True, eq=False)
class Separated:
    """One frame's parts, in its own layout and type. The signed `sparse` part is that of plain robust PCA."""

    background: Array
    foreground: Array
    mask: Array
    sparse: Array | None = None


@dataclass(frozen=True, eq=False)
class _Window:
    first: int
    scene: Scene
    thresholds: Thresholds


class BackgroundStream:
    """Call `parts(frames)`, `deliver(frames, take)` or `fit(frames)`, and then `still()`."""

    def __init__(
        self,
        weight: float | None = None,
        threshold: float | None = None,
        window: int | None = None,
        camera: str = "auto",
        shadows: bool | str = "auto",
    ) -> None:
        checks.choice("camera", camera, ("auto", "fixed", "moving"))
        if not isinstance(shadows, bool | np.bool_) and shadows != "auto":
            raise ValueError(f"shadows must be 'auto', True or False, not {shadows!r}")
        self._camera, self._with_shadows = Camera(camera), threshold is not None if shadows == "auto" else bool(shadows)
        self._weight = None if weight is None else checks.factor("weight", weight)
        self._threshold = None if threshold is None else checks.factor("threshold", threshold)
        self._length = None if window is None else checks.count("window", window, 2, checks.LARGEST_LENGTH)
        self._stills: list[Array] = []
        self._windows, self._windows_per_still = 0, 1
        self.frames, self.threshold, self._unseen = 0, 0.0, 1.0

    def parts(self, frames: Iterable[Array]) -> Iterator[Separated]:
        for jobs in self._batches(frames):
            batch = 2 * thread_count()
            for first in range(0, len(jobs), batch):
                yield from run_all(jobs[first : first + batch])

    def deliver(self, frames: Iterable[Array], take: Callable[[int, Separated], None]) -> None:
        """Call `take(time, parts)` for each frame, from any thread."""

        def delivered(time: int, job: Callable[[], Separated]) -> None:
            take(time, job())

        times = itertools.count()
        for jobs in self._batches(frames):
            run_all([partial(delivered, next(times), job) for job in jobs])

    def fit(self, frames: Iterable[Array]) -> None:
        """All that `still` needs."""
        for _ in self._batches(frames):
            pass

    def still(self) -> Array:
        """The scene that the windows' pictures agree on, so that what lingers in a few of them is left out."""
        picture, levels = self._stills[0], self._levels
        if len(self._stills) > 1:
            plain = Levels(levels.span, 0, -np.inf, np.inf)
            picture = _in_usual_light(fitted_scene(self._stills, [IN_PLACE] * len(self._stills), plain, None))
        if self._unseen > _NOTABLE:
            share = f"{max(round(100 * self._unseen), 1)}% of the picture"
            warn(f"in about {share} the background was never seen twice, so it is a guess")
        return self._as_given(picture, levels)

    def _checked(self, frame: Array) -> Array:
        frame = checks.real_array(f"frame {self.frames}", frame, allow_nan=True)
        if not self.frames:
            self._shape, self._dtype = frame.shape, frame.dtype
        if frame.ndim not in (2, 3) or (frame.ndim == 3 and frame.shape[2] > 4):
            raise ValueError(f"a frame must have shape (height, width) or (height, width, 3), not {frame.shape}")
        if frame.shape != self._shape:
            raise ValueError(f"frame {self.frames} has shape {frame.shape}, but the first has shape {self._shape}")
        self.frames += 1
        return np.ascontiguousarray(np.atleast_3d(frame))

    def _as_given(self, working: Array, levels: Levels) -> Array:
        pixels = (np.add(working, levels.zero, dtype=np.float64) if levels.zero else working).reshape(self._shape)
        if pixels.dtype == self._dtype:
            return pixels
        return converted(pixels if self._dtype.kind == "f" else pixels.clip(*type_range(self._dtype)), self._dtype)

    def _started(self, frames: Iterable[Array]) -> tuple[Iterator[Array], list[Array]]:
        """The rest of the frames, and the first two."""
        source = map(self._checked, frames)
        held = list(itertools.islice(source, 2))
        if len(held) < 2:
            raise ValueError(f"a background needs at least two frames, and there is {'one' if held else 'none'}")
        return source, held

    def _batches(self, frames: Iterable[Array]) -> Iterator[list[partial[Separated]]]:
        """For each window, the work on the frames that no later window covers."""
        source, held = self._started(frames)
        length = self._length or int(np.clip(_WINDOW_BYTES // held[0].nbytes, _SHORTEST_WINDOW, _LONGEST_WINDOW))
        overlap, first, done, previous = length // 4, 0, 0, None
        while True:
            # Reading on shows whether the clip ends soon. If it does, this window takes the rest.
            held += itertools.islice(source, length + length // 2 + 1 - len(held))
            is_last = len(held) <= length + length // 2
            window = self._window(held if is_last else held[:length], first, previous)
            done = len(held) if is_last else length - overlap
            fades = [(t + 1) / (overlap + 1) if previous and t < overlap else 1.0 for t in range(done)]
            jobs = [partial(self._parts, held[t], first + t, window, previous, fade) for t, fade in enumerate(fades)]
            yield jobs
            if is_last:
                return
            jobs.clear()
            del held[:done]
            first, previous = first + done, window

    def _window(self, frames: list[Array], first: int, previous: _Window | None) -> _Window:
        if all(np.isnan(frame).all() for frame in frames):
            raise ValueError(f"every pixel of frames {first} to {first + len(frames) - 1} is NaN, so there is no scene")
        levels, earlier = Levels.of(frames), previous.scene.picture if previous else None
        self._levels = levels = levels.from_zero(previous.scene.levels.zero) if previous else levels
        scene = fitted_scene(frames, self._camera.views(frames, levels, first, earlier), levels, self._weight, earlier)
        self._unseen = min(self._unseen, scene.unseen)
        if self._windows % self._windows_per_still == 0:
            self._stills.append(_in_usual_light(scene))
            if len(self._stills) > _KEPT_STILLS:
                self._stills, self._windows_per_still = self._stills[::2], 2 * self._windows_per_still
        self._windows += 1

        if self._threshold is None:
            thresholds = Thresholds.chosen(scene, frames)
        else:
            thresholds = Thresholds(np.full((1, 1), self._threshold, np.float32), self._threshold)
        self.threshold = thresholds.least
        return _Window(first, scene, thresholds)

    def _parts(self, given: Array, time: int, window: _Window, previous: _Window | None, fade: float) -> Separated:
        scene, levels = window.scene, window.scene.levels
        frame = levels.working(given)
        background = scene.at(time - window.first, frame)
        if previous and fade < 1:
            before = previous.scene.at(time - previous.first, frame)
            background = np.float32(fade) * background + np.float32(1 - fade) * before
        threshold = window.thresholds.seen_from(scene.views[time - window.first], frame.shape)
        mask = moving_pixels(frame, background, levels.span, threshold, self._with_shadows)
        if frame.dtype.kind == "f":
            mask &= ~np.isnan(frame).any(axis=2)
        foreground, pixel = np.zeros(given.shape, given.dtype), f"V{given[0, 0].nbytes}"
        np.copyto(foreground.view(pixel), given.view(pixel), where=mask[..., None])  # whole pixels copy fastest
        return Separated(self._as_given(background, levels), foreground.reshape(self._shape), mask)


def _in_usual_light(scene: Scene) -> Array:
    return scene.picture * np.median(scene.gains, axis=0)
