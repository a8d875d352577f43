"""What surrounds every decoder and encoder: a limit on size, silence, and errors of one kind."""

import logging
import mmap
import os
import stat
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import BinaryIO

from .atomic import FileError, PathLike, file_error, plain_cause

GZIP_SIGNATURE = b"\x1f\x8b"
_WORKING_BYTES = 32  # for a pixel: four channels of 32 bits, as OpenJPEG keeps them, and a copy

# The limits on what a file may declare, beside the user's own on its pixels. docs/limits.md lists them.
LARGEST_KERNEL = 2**25  # values: 5,792², or 322³
LARGEST_FIELD, MOST_KERNELS = 2**26, 2**14  # values of a grid of kernels, and its kernels
LARGEST_SPARE_TILE = 2**24  # pixels of a TIFF's tile, however small its image


class Refused(Exception):
    """A cause that is already worded for the user, and lacks only the file's name."""


class TooLarge(Refused):
    """The file declares more pixels than the limit."""


def check_size(pixels: int, max_pixels: float) -> None:
    if pixels > max_pixels:
        raise TooLarge(f"it declares {pixels:,} pixels, more than the limit of {max_pixels:,.0f}")
    if pixels <= 0:
        raise Refused("it has no pixels")


def check_tile(pixels: int, of_the_image: int) -> None:
    if pixels > max(LARGEST_SPARE_TILE, 4 * of_the_image):
        raise Refused(f"it declares tiles of {pixels:,} pixels for an image of {of_the_image:,}")


def check_kernel(values: int, kernels: int = 1) -> None:
    """`values` are those of all the `kernels` of a grid together."""
    if kernels > MOST_KERNELS:
        raise Refused(f"it declares a grid of {kernels:,} kernels, more than the limit of {MOST_KERNELS:,}")
    if values > (limit := LARGEST_KERNEL if kernels == 1 else LARGEST_FIELD):
        raise Refused(f"it is too large for a kernel: it declares {values:,} values, and the limit is {limit:,}")


@contextmanager
def needing_memory(pixels: int) -> Iterator[None]:
    """Some codecs say only that they failed. If the memory for so many pixels cannot be had, that is the cause."""
    try:
        yield
    except Exception as error:
        if not (isinstance(error, Refused) or plain_cause(error)):
            mmap.mmap(-1, pixels * _WORKING_BYTES + 1).close()  # reserved, but never touched
        raise


class _Silence:
    """Mutes the image libraries while any thread is inside. Counted, as `catch_warnings` is not thread-safe."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._undo.enter_context(warnings.catch_warnings())
                warnings.filterwarnings("ignore", module=r"(PIL|tifffile|imagecodecs|astropy|pydicom)\b")
                for logger in map(logging.getLogger, ("tifffile", "imagecodecs", "pydicom", "PIL.TiffImagePlugin")):
                    logger.addFilter(self)
                    self._undo.callback(logger.removeFilter, self)

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._undo.close()

    def filter(self, record: logging.LogRecord) -> bool:
        return False


_SILENCE = _Silence()


@contextmanager
def guarded(action: str, path: PathLike, trouble: str) -> Iterator[None]:
    """Turn whatever goes wrong into FileError: on damaged data, the libraries raise almost any type."""
    try:
        with _SILENCE:
            yield
    except (FileError, ImportError):
        raise
    except Exception as error:
        explained = isinstance(error, Refused) or plain_cause(error)
        detail = str(error).partition("\n")[0][:120] or type(error).__name__
        raise file_error(action, path, error if explained else f"{trouble} ({detail})") from error


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    """A non-empty regular file to read, under `guarded`."""
    name = os.fspath(path)
    with guarded("read", name, "it is truncated, damaged or of an unsupported kind"):
        status = os.stat(name)
        if not stat.S_ISREG(status.st_mode):
            raise Refused("it is a folder" if stat.S_ISDIR(status.st_mode) else "it is not a regular file")
        if status.st_size == 0:
            raise Refused("it is empty")
        with open(name, "rb") as file:
            yield file
