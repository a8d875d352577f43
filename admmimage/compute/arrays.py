"""Array types, precision and memory layout."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Shape = tuple[int, ...]

_CACHE_LINE = 64
_STAGGERS = itertools.cycle(range(0, 4096, 7 * _CACHE_LINE))


def precision(*dtypes: DTypeLike) -> np.dtype[Any]:
    """Single precision if it holds all of `dtypes` exactly, else double. Complex ones count by their parts."""
    single = bool(dtypes) and all(np.can_cast(dtype, np.complex64) for dtype in dtypes)
    return np.dtype(np.float32 if single else np.float64)


def as_float(array: Any) -> Array:
    array = np.asarray(array)
    if array.dtype.kind not in "buif":
        raise TypeError(f"expected an array of real numbers, not of {array.dtype}")
    return array.astype(precision(array.dtype), copy=False)


def as_inexact(array: Any) -> Array:
    """Like `as_float`, but complex values stay complex."""
    array = np.asarray(array)
    return array if array.dtype.kind == "c" else as_float(array)


def to_pairs(array: Array) -> Array:
    """The real and the imaginary part, along a new first axis."""
    return np.stack([np.real(array), np.imag(array)])


def from_pairs(pairs: Array) -> Array:
    array = np.empty(pairs.shape[1:], np.result_type(pairs, np.complex64))
    array.real, array.imag = pairs
    return array


def aligned_zeros(shape: Shape, dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, which FFTW needs for its vector instructions.

    Large arrays start at different places in a page, or the same pixel of each would fight for one cache set.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    stagger = next(_STAGGERS) if size > 2**16 else 0
    buffer = np.zeros(size + _CACHE_LINE + stagger, np.uint8)
    start = -buffer.ctypes.data % _CACHE_LINE + stagger
    return buffer[start : start + size].view(dtype).reshape(shape)


def zeros_like(array: Array) -> Array:
    """Aligned zeros with the shape, type and memory layout of a dense array."""
    order = np.argsort([-stride for stride in array.strides], kind="stable")
    return aligned_zeros(tuple(array.shape[axis] for axis in order), array.dtype).transpose(np.argsort(order))


def memory_order(array: Array) -> Array:
    """A C-contiguous view of a dense array whose axes may be permuted."""
    if array.flags.c_contiguous:
        return array
    return array.transpose(np.argsort([-stride for stride in array.strides], kind="stable"))


def squared_norm(array: Array) -> float:
    return inner(array, array)


def inner(a: Array, b: Array) -> float:
    """⟨a, b⟩, or its real part."""
    if a.dtype.kind == "c" or b.dtype.kind == "c":
        return inner(a.real, b.real) + inner(a.imag, b.imag)
    # Not BLAS: its idle threads keep spinning, and take a core from the next FFT.
    axes = list(range(a.ndim))
    return float(np.einsum(a, axes, b, axes, [], dtype=np.float64)) if a.size else 0.0  # or it reads unset memory


def norm(array: Array) -> float:
    return math.sqrt(squared_norm(array))


def thinned(array: Array, about: int = 20_000) -> Array:
    """A regular subsample, for statistics that need not read every element."""
    long_axes = sum(side > 16 for side in array.shape)  # the short ones hold channels or components
    step = max(1, int((array.size / about) ** (1 / max(long_axes, 1)))) | 1  # odd, to miss mosaics and JPEG blocks
    return array[tuple(slice(None, None, step if side > 16 else 1) for side in array.shape)]
