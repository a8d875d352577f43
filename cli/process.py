"""Savings of time that only a program may make, since they would not suit a process that a library shares."""

import contextlib
import ctypes
import gc
import sys
from types import ModuleType
from typing import NoReturn

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's names for mallopt
_LARGEST_KEPT = 32 * 2**20  # bytes: the most that glibc allows
_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


def tune_process() -> None:
    # pyFFTW would import all of Dask for stand-ins of its FFTs, which nothing here uses.
    sys.modules.setdefault("pyfftw.interfaces", ModuleType("pyfftw.interfaces"))
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)  # imports make many objects and no garbage
    if sys.platform == "linux":
        # Freed arrays are kept for the next ones, as fresh pages cost a tenth of the run.
        with contextlib.suppress(AttributeError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_MMAP_THRESHOLD, _LARGEST_KEPT)
            mallopt(_TRIM_THRESHOLD, 8 * _LARGEST_KEPT)


def leave(status: int) -> NoReturn:
    gc.freeze()  # or Python would search all its objects for garbage on the way out
    sys.exit(status)
