"""Compilation of the numerical kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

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
