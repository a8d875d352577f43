"""Frames in, frames out, in overlapping windows, so that memory does not grow with the clip."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import checks
from ...compute import Array, run_all, serial_blas, thread_count
from ...estimate.motion import IN_PLACE, inverse, moved, shift_by, warped
from ...warning_types import warn
from ..inputs import converted, type_range
from .camera import Camera
from .frames import Levels
from .motion import Thresholds, moving_pixels
from .night_mode import first_switch, is_grey
from .panning import Canvas, Panorama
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
        checks.choice("camera", camera, ("auto", "fixed", "moving", "panning"))
        if not isinstance(shadows, bool | np.bool_) and shadows != "auto":
            raise ValueError(f"shadows must be 'auto', True or False, not {shadows!r}")
        self._camera, self._with_shadows = Camera(camera), threshold is not None if shadows == "auto" else bool(shadows)
        self._weight = None if weight is None else checks.factor("weight", weight)
        self._threshold = None if threshold is None else checks.factor("threshold", threshold)
        self._length = None if window is None else checks.count("window", window, 2, checks.LARGEST_LENGTH)
        self._stills: list[Array] = []
        self._windows, self._windows_per_still = 0, 1
        self._panorama: Panorama | None = None
        self._stills_are_grey, self._levels = True, Levels(1, 0, -np.inf, np.inf)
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
            picture = _in_usual_light(fitted_scene(self._stills, Canvas([IN_PLACE] * len(self._stills)), plain, None))
        if self._unseen > _NOTABLE:
            share = f"{max(round(100 * self._unseen), 1)}% of the picture"
            warn(f"in about {share} the background was never seen twice, so it is a guess")
        return self._as_given(picture, levels)

    def panorama(self) -> Array | None:
        """The whole scene, if the camera pans."""
        return self._as_given(self._panorama.picture(), self._levels) if self._panorama else None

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
        pixels = (np.add(working, levels.zero, dtype=np.float64) if levels.zero else working).reshape(
            *working.shape[:2], *self._shape[2:]
        )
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
        first, previous = 0, None
        while True:
            # Reading on shows whether the clip ends soon. If it does, this window takes the rest.
            held += itertools.islice(source, length + length // 2 + 1 - len(held))
            switch, is_last = first_switch(held), len(held) <= length + length // 2
            ends_mode = switch is not None or is_last
            window = self._window(held[: switch or (len(held) if is_last else length)], first, previous)
            count = len(window.scene.views)
            done = count if ends_mode and count == (switch or len(held)) else count - count // 4
            shared = previous.first + len(previous.scene.views) - first if previous else 0
            fades = [min((t + 1) / (shared + 1), 1.0) for t in range(done)]
            jobs = [partial(self._parts, held[t], first + t, window, previous, fade) for t, fade in enumerate(fades)]
            yield jobs
            if done == len(held):
                return
            jobs.clear()
            del held[:done]
            first, previous = first + done, None if done == switch else window

    @serial_blas()
    def _window(self, frames: list[Array], first: int, previous: _Window | None) -> _Window:
        """It may cover only the first of the frames."""
        if all(np.isnan(frame).all() for frame in frames):
            raise ValueError(f"every pixel of frames {first} to {first + len(frames) - 1} is NaN, so there is no scene")
        levels, earlier = Levels.of(frames), previous.scene.picture if previous else None
        self._levels = levels = levels.from_zero(self._levels.zero) if first else levels
        canvas = self._camera.canvas(frames, levels, first, earlier)
        frames = frames[: len(canvas.views)]
        scene = fitted_scene(frames, canvas, levels, self._weight, None if canvas.shape else earlier)
        self._unseen = min(self._unseen, scene.unseen)
        if scene.seen is None:
            self._keep_still(_in_usual_light(scene))
        else:
            self._add_to_panorama(scene, scene.seen, first, previous)

        if self._threshold is None:
            thresholds = Thresholds.chosen(scene, frames)
        else:
            thresholds = Thresholds(np.full((1, 1), self._threshold, np.float32), self._threshold)
        self.threshold = thresholds.least
        return _Window(first, scene, thresholds)

    def _keep_still(self, picture: Array) -> None:
        """Evenly spread ones. Those of a night mode count only if there are no others."""
        grey = is_grey(picture)
        if self._stills_are_grey and not grey:
            self._stills, self._stills_are_grey, self._windows, self._windows_per_still = [], False, 0, 1
        if grey != self._stills_are_grey:
            return
        if self._windows % self._windows_per_still == 0:
            self._stills.append(picture)
            if len(self._stills) > _KEPT_STILLS:
                self._stills, self._windows_per_still = self._stills[::2], 2 * self._windows_per_still
        self._windows += 1

    def _add_to_panorama(self, scene: Scene, seen: Array, first: int, previous: _Window | None) -> None:
        """The still is the first frame's part of it."""
        picture, shift, centre = _in_usual_light(scene), np.zeros(2), np.array(self._shape[:2])[:, None] / 2
        if self._panorama and previous and previous.scene.seen is not None:
            views = previous.scene.views[first - previous.first], scene.views[0]
            shift = np.subtract(*(moved(inverse(view), centre) for view in views)).ravel()
        elif self._panorama:  # after a switch of mode, nothing says where the new picture lies
            return
        self._panorama = self._panorama or Panorama()
        self._panorama.add(picture, seen, shift)
        if not self._stills:
            self._stills.append(
                warped(
                    np.pad(picture, [(2, 2), (2, 2), (0, 0)], "edge"),
                    shift_by(2, 2) @ inverse(scene.views[0]),
                    self._shape,
                )
            )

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
