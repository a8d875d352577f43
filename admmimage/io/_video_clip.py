"""What all clips share: frames of one size and type, and a report of what could not be read."""

import os
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from contextlib import closing
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TypeAlias

import numpy as np

from ._guards import Refused, guarded
from ._picture import Array, Page, as_images
from ._samples import rescaled, rgb_of_cmyk
from .atomic import FileError, PathLike, file_error

Frames: TypeAlias = Generator[Array | None, None, None]  # None marks a frame that is lost or flawed
_TROUBLE = "it is truncated, damaged or of an unsupported kind"


def size_of(frame: Array) -> str:
    return f"{frame.shape[1]}x{frame.shape[0]}"


def frame_of(page: Page) -> Array:
    """A page's grey or RGB pixels."""
    page = as_images(page)[0]
    if page._details.colour == "cmyk":
        return rgb_of_cmyk(page.pixels)
    if page.pixels.ndim == 2:
        return page.pixels
    return page.pixels[..., :3] if page._details.colour == "rgb" else page.pixels[..., 0]


class Clip(ABC):
    """Frames of (H, W) or (H, W, 3), read afresh at each iteration. `damage` is known once one has ended."""

    rate: Fraction | None = None
    length: int | None = None  # may be an estimate
    names: list[str] | None = None
    damage: str | None = None

    def __init__(self, path: PathLike, max_pixels: float) -> None:
        self._path, self._max_pixels = os.fspath(path), max_pixels
        with guarded("read", path, _TROUBLE), closing(self._frames()) as frames:
            first = next((frame for frame in frames if frame is not None), None)
            if first is None:
                raise Refused("none of its frames can be read")
        self._first = first

    @abstractmethod
    def _frames(self) -> Frames:
        """The frames as they are stored. An exception means that the rest is lost."""

    def _has_colour(self) -> bool:
        return self._first.ndim == 3

    @cached_property
    def _colour(self) -> bool:
        return self._has_colour()

    def _label(self, index: int) -> str:
        return f"frame {index + 1}"

    def __iter__(self) -> Iterator[Array]:
        self.damage = None
        count, flaws = 0, []
        with closing(self._tolerant_frames()) as frames:
            for frame in frames:
                if frame is None:
                    flaws.append(count)
                else:
                    yield self._like_the_rest(frame, count)
                    count += 1
        self.damage = self._describe(flaws, count)

    def _tolerant_frames(self) -> Frames:
        with closing(self._frames()) as frames:
            while True:
                try:
                    # Guarded step by step, so that the caller's own code is neither muted nor blamed.
                    with guarded("read", self._path, _TROUBLE):
                        step = list(islice(frames, 1))
                except FileError as error:
                    if isinstance(error.__cause__, Refused | MemoryError):
                        raise
                    yield None
                    return
                if not step:
                    return
                yield step[0]

    def _like_the_rest(self, frame: Array, index: int) -> Array:
        if frame.shape[:2] != self._first.shape[:2]:
            cause = f"{self._label(index)} is {size_of(frame)}, but the frames before it are {size_of(self._first)}"
            raise file_error("read", self._path, cause)
        if self._colour and frame.ndim == 2:
            frame = np.dstack([frame] * 3)
        elif not self._colour and frame.ndim == 3:
            frame = frame[..., 1]
        return np.ascontiguousarray(rescaled(frame, self._first.dtype))

    def _describe(self, flaws: list[int], count: int) -> str | None:
        """A sentence from how many frames had been read at each flaw, and in all."""

        def after(frames: int) -> str:
            time = f" ({float(frames / self.rate):.1f} s)" if self.rate else ""
            return f"after frame {frames}{time}" if frames else "at the start"

        parts = []
        if flaws and flaws[0] < count:
            parts.append(f"frames are missing or flawed, first {after(flaws[0])}")
        if flaws and flaws[-1] == count:
            parts.append(f"reading stopped {after(count)}")
        return f"{self._path} is damaged: {', and '.join(parts)}" if parts else None
