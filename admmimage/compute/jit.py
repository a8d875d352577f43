"""Compilation of the numerical kernels."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

_F = TypeVar("_F", bound=Callable[..., Any])

# A Python literal would promote single-precision arithmetic to double; these promote nothing.
ZERO, HALF, ONE, FOUR = np.float32(0), np.float32(0.5), np.float32(1), np.float32(4)

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # All of fastmath but "no NaN" and "no infinity": NaN marks missing data, and bounds may be infinite.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}


def kernel(function: _F) -> _F:
    """Compile a serial function that releases the GIL, and keep it on disk where that is possible.

    Kernels are serial because Numba's thread pool is not safe under fork or under users' threads.
    Numba checks only the kernel's own file for changes: after editing a kernel that another file's
    kernels call, delete `__pycache__`.
    """
    try:
        return cast(_F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package nor the home folder is writable
        return cast(_F, numba.njit(**_OPTIONS)(function))


def is_cached(compiled: Any) -> bool:
    """Whether some run has left this kernel on disk."""
    folder = compiled.stats.cache_path
    return folder is not None and any(Path(folder).glob(f"*.{compiled.__name__}-*.nbi"))


@contextmanager
def on_first_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` if, meanwhile, a kernel has to be compiled and cannot just be loaded."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc,unused-ignore]
        def on_start(self, _: Any) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: Any) -> None:
            """Only the start matters."""

    with event.install_listener("numba:compile", Listener()):
        yield
