"""What all clips share: frames of one size and type, their times and look, and a report of what was not read."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TypeAlias

import numpy as np

from ...atomic import FileError, PathLike, file_error, is_out_of_memory
from ...guards import Refused, guarded
from ...metadata import lost_metadata
from ...picture import Array, Page, Picture, TiffStorage, as_images
from ...samples import full_scale, rescaled, rgb_of_cmyk
from ...stack_axes import one_plane
from ..look import Look
from ..timeline import Timeline

Pages: TypeAlias = Generator[Page | None, None, None]  # None marks a frame that is lost or flawed
_Frames: TypeAlias = Generator[Array | None, None, None]
_SLICE_LABELS = (50838, 50839)  # ImageJ's tags, which describe the whole stack
_OPAQUE = 0.998  # FFmpeg's alpha of 10 bits stops just short of filling 16
_TROUBLE = "it is truncated, damaged or of an unsupported kind"


def size_of(frame: Array) -> str:
    return f"{frame.shape[1]}x{frame.shape[0]}"


def frame_of(page: Page) -> Array:
    """A page's grey or RGB pixels."""
    page = as_images(page)[0]
    if page.details.colour == "cmyk":
        return rgb_of_cmyk(page.pixels)
    if page.pixels.ndim == 2:
        return page.pixels
    return page.pixels[..., :3] if page.details.colour == "rgb" else page.pixels[..., 0]


class Clip(ABC):
    """Frames of (H, W) or (H, W, 3), read afresh at each iteration.

    `damage`, `remarks` and `timeline` are complete once an iteration has ended.
    """

    length: int | None = None  # may be an estimate
    names: list[str] | None = None
    damage: str | None = None
    companions: tuple[str, ...] = ()  # phrases for what a video holds beside its frames, such as sound

    def __init__(self, path: PathLike, max_pixels: float) -> None:
        self._path, self._max_pixels = os.fspath(path), max_pixels
        self.timeline = Timeline()
        self.remarks: list[str] = []  # how the frames differ from those that are stored
        with guarded("read", path, _TROUBLE), closing(self._frames()) as frames:
            first = next((frame for frame in frames if frame is not None), None)
            if first is None:
                raise Refused("none of its frames can be read")
            self._first = first
            self._origin = self._first_picture()

    @abstractmethod
    def _pages(self) -> Pages:
        """The frames as they are stored, each added to `timeline` if it has a time. An exception loses the rest."""

    def _frames(self) -> _Frames:
        self.timeline.clear()
        with closing(self._pages()) as pages:
            for page in pages:
                image = page and as_images(page)[0]
                if image and image.alpha is not None and image.alpha.min() < _OPAQUE * full_scale(image.alpha.dtype):
                    self._remark("its transparency was dropped, and the colours beneath it were used")
                yield frame_of(image) if image else None

    def _remark(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    @property
    def path(self) -> str:
        return self._path

    @property
    def rate(self) -> Fraction | None:
        """The one that the file declares."""
        return self.timeline.rate

    @property
    def look(self) -> Look:
        return Look.of(self._origin.pages[0].details)

    def _first_picture(self) -> Picture:
        """The first frame with its metadata. Its pixels are not used."""
        return Picture((Page(self._first),))

    def metadata(self) -> list[str]:
        """A phrase for each kind that the first frame has."""
        return lost_metadata(self._origin, kept=("aspect", "cicp"))  # which `look` answers for

    def as_still(self, pixels: Array, suffix: str) -> tuple[Picture, list[str]]:
        """One frame's worth of pixels with the first frame's metadata, and phrases for what cannot go with them."""
        details, stack = self._origin.pages[0].details, self._origin.stack
        plane, lost = stack and one_plane(stack), []
        if stack and stack.kind != "shaped" and not plane:
            lost.append(f"the {stack.kind} axes and voxel size")
        if self._origin.fits:
            lost.append("the FITS header")
        if details.icc and details.colour != ("rgb" if self._colour else "grey"):  # a profile describes one model
            details, lost = replace(details, icc=None), [*lost, "the ICC profile"]
        storage = TiffStorage(tags=tuple(tag for tag in details.tiff.tags if tag[0] not in _SLICE_LABELS))
        details = replace(details, colour="rgb" if self._colour else "grey", palette=None, tiff=storage)
        # A resolution in real units holds the aspect, and formats report its loss themselves.
        lost += (replace(self.look, aspect=Fraction(1)) if details.dpi else self.look).lost_in(suffix)
        return Picture((Page(pixels, None, self.look.added_to(details)),), plane), lost

    def value_range(self) -> tuple[float, float]:
        """Black and white for the whole clip. Unless it has 8 bits, this reads it through."""
        if self._first.dtype == np.uint8:
            return 0, 255
        low, high = math.inf, -math.inf
        for frame in self:
            if (known := frame[np.isfinite(frame)]).size:
                low, high = min(low, float(known.min())), max(high, float(known.max()))
        if self._first.dtype == np.uint16:  # cameras store 10 to 14 bits in it
            return 0, 2 ** max(int(high).bit_length(), 8) - 1
        if low >= 0 and high <= 1:
            return 0, 1
        return (low, high) if low < high else (min(low, 0), max(high, 0))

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

    def _tolerant_frames(self) -> _Frames:
        with closing(self._frames()) as frames:
            while True:
                try:
                    # Guarded step by step, so that the caller's own code is neither muted nor blamed.
                    with guarded("read", self._path, _TROUBLE):
                        step = list(islice(frames, 1))
                except FileError as error:
                    if isinstance(error.__cause__, Refused) or is_out_of_memory(error):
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
            time = f" ({self.timeline.timing(count).edges[frames]:.1f} s)" if self.timeline.is_known else ""
            return f"after frame {frames}{time}" if frames else "at the start"

        parts = []
        if flaws and flaws[0] < count:
            parts.append(f"frames are missing or flawed, first {after(flaws[0])}")
        if flaws and flaws[-1] == count:
            parts.append(f"reading stopped {after(count)}")
        return f"{self._path} is damaged: {', and '.join(parts)}" if parts else None
