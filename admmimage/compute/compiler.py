"""Compilation of the numerical loops, by Numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from ..home import lent_home

_F = TypeVar("_F", bound=Callable[..., Any])

# A Python literal would promote single-precision arithmetic to double; these promote nothing.
ZERO, HALF, ONE, FOUR = np.float32(0), np.float32(0.5), np.float32(1), np.float32(4)

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    # All of fastmath but "no NaN" and "no infinity": NaN marks missing data, and bounds may be infinite.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}


def jit(function: _F) -> _F:
    """Compile a serial function that releases the GIL, and keep it on disk where that is possible.

    It is serial because Numba's thread pool is not safe under fork or under users' threads.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    # There may be nowhere to write, or Numba's private classes, which the cache builds on, may have changed.
    with suppress(Exception), lent_home():
        from .compiler_cache import keep_on_disk

        keep_on_disk(compiled)
    return cast(_F, compiled)


def jit_helper(function: _F) -> _F:
    """For what only compiled functions call. It needs no wrapper for Python, which takes longer to compile than it."""
    vars(function)["is_jit_helper"] = True  # for the cache, which must know what is compiled into a function
    return register_jitable(**_OPTIONS)(function)


@contextmanager
def on_first_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` if, meanwhile, a function has to be compiled and cannot just be loaded."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc,unused-ignore]
        def on_start(self, _: Any) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: Any) -> None:
            """Only the start matters."""

    with event.install_listener("numba:compile", Listener()):
        yield


def cache_folder(compiled: Any) -> Path | None:
    """None if there is nowhere to write."""
    return Path(folder) if (folder := compiled.stats.cache_path) else None


def is_cached(compiled: Any) -> bool:
    """Whether some run has left this function on disk."""
    with suppress(OSError):
        return (folder := cache_folder(compiled)) is not None and any(folder.glob(f"*.{compiled.__name__}-*.nbc"))
    return False
