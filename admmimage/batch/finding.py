"""Which of a folder's files are images, and why the others are passed over."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePath
from typing import NamedTuple

from .. import io
from ..io import FileError, file_error
from ..io.video import VIDEO_INPUT_SUFFIXES

_INSTRUMENTS_TIFFS = (".lsm", ".stk")  # written as plain TIFF
# Under these extensions, the name decides the output's format. Under any other, the content does.
_NAMED_FORMATS = ("png", "jpeg", "tiff", "webp", "bmp", "npy", "fits")
_RAW_FILES = ".dng .cr2 .cr3 .crw .nef .nrw .arw .sr2 .srf .raf .orf .rw2 .rwl .pef .srw .x3f .3fr .iiq .erf .raw"
_REASON_OF_SUFFIX = dict.fromkeys(VIDEO_INPUT_SUFFIXES, "video") | dict.fromkeys(_RAW_FILES.split(), "camera raw")


class Image(NamedTuple):
    """`suffix` gives the output's format where the name does not. If it is a `substitute`, the name gains it."""

    suffix: str | None = None
    substitute: bool = False
    title: str = ""


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def is_named_as_image(path: PurePath) -> bool:
    return io.extension_of(path) in io.IMAGE_SUFFIXES


def _is_ignored(name: str) -> bool:
    """Hidden, unless it is a user's image: not an unfinished output, nor what macOS keeps beside each file."""
    is_users = is_named_as_image(PurePath(name)) and ".partial" not in name and not name.startswith("._")
    return name.startswith(".") and not is_users


def _is_one_of(path: Path, places: list[Path]) -> bool:
    """Also by another spelling, where the file system ignores case."""
    with suppress(OSError):
        return any(path.name.casefold() == place.name.casefold() and path.samefile(place) for place in places)
    return False


def walk(root: Path, avoid: Iterable[Path] = ()) -> Iterator[tuple[Path, FileError | None]]:
    """The files, and each folder that cannot be listed. Links are followed, but not in circles."""
    avoided = [place for place in map(real, avoid) if not real(root).is_relative_to(place)]
    pending = [(root, [real(root)])]
    while pending:
        folder, trail = pending.pop()
        try:
            with os.scandir(folder) as listing:
                entries = [entry for entry in listing if not _is_ignored(entry.name)]
        except OSError as error:
            yield folder, file_error("read", folder, error)
            continue
        for entry in entries:
            path = folder / entry.name
            place = real(path) if entry.is_symlink() else trail[-1] / entry.name
            if trail[-1] / entry.name in avoided or (not entry.is_symlink() and _is_one_of(path, avoided)):
                continue
            if not os.path.isdir(path):
                yield path, None
            elif not entry.name.startswith(".") and not any(map(place.is_relative_to, avoided)):
                pending += [] if any(step.is_relative_to(place) for step in trail) else [(path, [*trail, place])]


def _format_by_content(path: Path) -> str | None:
    with suppress(FileError), io.opened(path) as file:
        return io.format_in(file)
    return None


def image_or_reason(path: Path, in_place: bool) -> Image | str:
    """How a file is to be written, or a few words for why it is passed over."""
    suffix = io.extension_of(path)
    named = io.FORMAT_OF_SUFFIX.get(suffix)
    if path.name.startswith("."):
        return "hidden"
    if named in _NAMED_FORMATS:
        return Image()
    if suffix in _INSTRUMENTS_TIFFS:
        image = Image(".tif", True, suffix[1:].upper())
    else:
        found = _format_by_content(path) or named
        # Camera raw files start as TIFF does, and would be misread.
        if found is None or (found == "tiff" and suffix and not named) or path.name.upper() == "DICOMDIR":
            return _REASON_OF_SUFFIX.get(suffix, "TIFF under another extension" if found == "tiff" else "not an image")
        # In place, an odd extension is respected: photo.png.bak is there to be left alone.
        known = io.FORMATS[found]
        if in_place and found != named and not known.substitute:
            return "under another extension, so not restored in place"
        own = None if found == named else known.suffixes[0]
        image = Image(known.substitute or own, bool(known.substitute), known.title)
    return f"{image.title}, which cannot be written in place" if in_place and image.substitute else image
