"""Clips made of still images: a folder of them, or just one."""

import os
import re
from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from ...atomic import FileError, PathLike, extension_of, file_error, is_out_of_memory
from ...formats import IMAGE_SUFFIXES, read
from ...guards import Refused, guarded
from ...picture import Picture
from .clip import Clip, Pages, frame_of

_FRAME_SUFFIXES = IMAGE_SUFFIXES - {".gif"}  # a GIF among frames is more likely a film of them


def _natural_order(name: str) -> tuple[list[int | str], str]:
    parts = re.split(r"(\d+)", Path(name).stem.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], name


def _is_frame(entry: os.DirEntry[str]) -> bool:
    return not entry.name.startswith(".") and extension_of(entry.name) in _FRAME_SUFFIXES and not entry.is_dir()


def frame_names(folder: PathLike) -> list[str]:
    """The files that count as the folder's frames, in their order."""
    with guarded("read", folder, "it cannot be listed"), os.scandir(folder) as entries:
        return sorted((entry.name for entry in entries if _is_frame(entry)), key=_natural_order)


class StillClip(Clip):
    length = 1

    def _pages(self) -> Pages:
        yield read(self._path, int(self._max_pixels)).pages[0]


class WholeClip(Clip):
    """A stack whose planes cannot be read one by one, so that the limit on pixels is for all of them."""

    def _pages(self) -> Pages:
        pages = self._picture.pages
        self.length = len(pages)
        yield from pages

    def _first_picture(self) -> Picture:
        return self._picture

    @cached_property
    def _picture(self) -> Picture:
        return read(self._path, int(self._max_pixels))


class FolderClip(Clip):
    """A name leaves `names` when its file proves unreadable, so that the list stays in step with the frames."""

    names: list[str]

    def __init__(self, path: PathLike, max_pixels: float, skip: Collection[str] = ()) -> None:
        self.names = [name for name in frame_names(path) if name not in skip]
        if not self.names:
            raise file_error("read", path, "the folder holds no images")
        self.length = len(self.names)
        self._unreadable: dict[str, FileError] = {}
        super().__init__(path, max_pixels)

    def _pages(self) -> Pages:
        for name in list(self.names):
            try:
                picture = read(Path(self._path, name), int(self._max_pixels))
            except FileError as error:
                if is_out_of_memory(error):
                    raise
                self._unreadable[name] = error
                self.names.remove(name)
            else:
                if len(picture.pages) > 1:
                    self._remark("of its files with several pages, only the first page was used")
                yield picture.pages[0]
        if not self.names:
            raise Refused(f"none of its images can be read ({next(iter(self._unreadable.values()))})")

    def _first_picture(self) -> Picture:
        return read(Path(self._path, self.names[0]), int(self._max_pixels))

    def _has_colour(self) -> bool:
        return self._first.ndim == 3 or any(map(self._is_colour, self.names))

    def _is_colour(self, name: str) -> bool:
        from PIL import Image

        path = Path(self._path, name)
        try:
            # The header alone settles most grey files, without decoding them.
            with guarded("read", path, "no header"), Image.open(path, formats=("PNG", "JPEG", "TIFF")) as image:
                if image.mode in ("1", "L", "LA", "I", "I;16", "I;16B", "F"):
                    return False
        except FileError:
            pass
        try:
            return frame_of(read(path, int(self._max_pixels)).pages[0]).ndim == 3
        except FileError:
            return False

    def _label(self, index: int) -> str:
        return self.names[index]

    def _describe(self, flaws: list[int], count: int) -> str | None:
        if not self._unreadable:
            return None
        first, *others = sorted(self._unreadable, key=_natural_order)
        more = f" and {len(others)} more" if others else ""
        return f"{self._path} is damaged: {first}{more} could not be read"
