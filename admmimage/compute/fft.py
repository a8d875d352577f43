"""Real FFTs. This is the only module that imports FFTW; without pyFFTW it uses `scipy.fft`."""

import contextlib
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array, Shape, aligned_zeros
from .fft_packing import packed
from .fft_wisdom import load_wisdom, save_wisdom
from .threads import run_all, slabs, thread_count, thread_limit

Plan = Callable[[], None]

# Measuring plans costs about a second, so a size earns it by first spending this long on estimated ones.
_SECONDS_BEFORE_MEASURING = 0.15
_SECONDS_PER_MEASUREMENT = 0.4
_WORTH_AN_IMPORT = 100_000  # elements: one smaller job is done before pyFFTW would have loaded
_WORTH_PACKING = 128  # elements in a row

_seconds_spent: defaultdict[tuple[Any, ...], float] = defaultdict(float)
_planning = threading.Lock()  # FFTW's planner is not thread-safe

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_planning.acquire, after_in_parent=_planning.release, after_in_child=_planning.release)


def fast_length(length: int) -> int:
    """The smallest length from `length` on that FFTW transforms quickly: 2ᵃ times a small odd factor."""
    if length <= 2:
        return length
    lengths = []
    for odd in (1, 3, 5, 7, 9, 15, 21, 25, 27, 35, 45, 75, 135):
        candidate = odd * (2 if odd < 9 else 4)
        while candidate < length:
            candidate *= 2
        lengths.append(candidate)
    return min(lengths)


def empty_spectrum(shape: Shape, dtype: DTypeLike) -> Array:
    """Room for the half spectrum of real arrays of this shape and type.

    Rows are padded to an odd number of cache lines, so that a column does not fall on one cache set.
    """
    lines = -(-(shape[-1] // 2 + 1) // 8) | 1
    return aligned_zeros((*shape[:-1], 8 * lines), np.result_type(dtype, np.complex64))


def transfer_function(kernel: Array, shape: Shape) -> Array:
    """The half spectrum of a kernel whose centre is `kernel.shape // 2`, wrapped onto a periodic grid."""
    from scipy import fft

    spectrum = kernel
    for axis in reversed(range(kernel.ndim)):  # one axis at a time, so that rows of zeros are never transformed
        size = kernel.shape[axis]
        wrapped = np.zeros((*spectrum.shape[:axis], shape[axis], *spectrum.shape[axis + 1 :]), spectrum.dtype)
        for index in range(size):
            np.moveaxis(wrapped, axis, 0)[(index - size // 2) % shape[axis]] += np.moveaxis(spectrum, axis, 0)[index]
        last = axis == kernel.ndim - 1
        spectrum = fft.rfft(wrapped) if last else fft.fft(wrapped, axis=axis, overwrite_x=True)
    return spectrum


class RealFFT:
    """The transform between two fixed arrays, (channels, depth, height, width) and its `empty_spectrum`.

    Neither direction is normalised, and `inverse` destroys the spectrum. Rows, then columns, are cut into slabs
    with a serial plan each, because FFTW's own threads fight other pools and hang after a fork.
    """

    def __init__(self, real: Array, spectrum: Array, patience: float = 1) -> None:
        """`patience` is a factor on the time after which plans are measured."""
        if not real.flags.c_contiguous:
            raise ValueError("a planned FFT needs a contiguous array")
        rows = real.reshape(-1, real.shape[-1])
        half_rows = spectrum.reshape(len(rows), -1)
        axes = tuple(axis for axis in (1, 2) if real.shape[axis] > 1)
        row_jobs = [(rows[a:b], half_rows[a:b]) for a, b in slabs(len(rows), real.size, 16)]
        self.columns = slabs(spectrum.shape[-1], real.size, 8)
        column_jobs = [(spectrum[..., a:b], axes) for a, b in self.columns] if axes else []

        self._key = (real.shape, real.dtype, len(row_jobs))
        self._measure = _seconds_spent[self._key] > patience * _SECONDS_BEFORE_MEASURING
        self._jobs = row_jobs, column_jobs

    @cached_property
    def _forward(self) -> list[list[Plan]]:
        return self._plans(inverse=False)

    @cached_property
    def _inverse(self) -> list[list[Plan]]:
        return self._plans(inverse=True)

    def _plans(self, inverse: bool) -> list[list[Plan]]:
        row_jobs, column_jobs = self._jobs
        return [
            [_row_plan(real, half, inverse, self._measure) for real, half in row_jobs],
            [_plan(columns, columns, axes, inverse, self._measure) for columns, axes in column_jobs],
        ]

    def forward(self) -> None:
        through_spectra([self], None, [])

    def inverse(self) -> None:
        through_spectra([], None, [self])


def through_spectra(
    sources: Sequence[RealFFT], change: Callable[[int, int], None] | None, results: Sequence[RealFFT]
) -> None:
    """Transform `sources` forward, call `change(first, last)` on each range of columns, and transform `results` back.

    A slab of columns stays with one thread for all three, which saves two meetings and keeps it in that cache.
    """
    forward, inverse, first = [t._forward for t in sources], [t._inverse for t in results], (*sources, *results)[0]

    def block(index: int) -> None:
        for _, columns in forward:
            for plan in columns[index : index + 1]:
                plan()
        if change:
            change(*first.columns[index])
        for _, columns in inverse:
            for plan in columns[index : index + 1]:
                plan()

    start = time.perf_counter()
    with thread_limit(min(len(first._jobs[0]), thread_count())):
        run_all([plan for rows, _ in forward for plan in rows])
        run_all([partial(block, index) for index in range(len(first.columns))])
        run_all([plan for rows, _ in inverse for plan in rows])
    _seconds_spent[first._key] += time.perf_counter() - start


def _row_plan(real: Array, spectrum: Array, inverse: bool, measure: bool) -> Plan:
    plan = partial(_plan, axes=(1,), inverse=inverse, measure=measure)
    if real.shape[1] % 2 == 0 and real.shape[1] >= _WORTH_PACKING and real.size >= _WORTH_AN_IMPORT:
        return packed(real, spectrum, inverse, plan)
    half = spectrum[:, : real.shape[1] // 2 + 1]
    return plan(half, real) if inverse else plan(real, half)


def _plan(source: Array, target: Array, axes: Shape, inverse: bool, measure: bool) -> Plan:
    if os.environ.get("ADMMIMAGE_FFT") == "scipy":
        return partial(_scipy_transform, source, target, axes, inverse)
    if source.size < _WORTH_AN_IMPORT and not measure and "pyfftw" not in sys.modules:
        return partial(_numpy_transform, source, target, axes, inverse)
    if (fftw := _fftw()) is None:
        return partial(_scipy_transform, source, target, axes, inverse)
    plan = partial(fftw.FFTW, source, target, axes, "FFTW_BACKWARD" if inverse else "FFTW_FORWARD")
    with _planning:
        with contextlib.suppress(RuntimeError):
            return plan(("FFTW_MEASURE", "FFTW_WISDOM_ONLY"), planning_timelimit=_SECONDS_PER_MEASUREMENT).execute
        if not measure:
            return plan(("FFTW_ESTIMATE",)).execute
        contents = source.copy(), target.copy()  # measuring overwrites both
        measured = plan(("FFTW_MEASURE",), planning_timelimit=_SECONDS_PER_MEASUREMENT)
        source[...], target[...] = contents
        save_wisdom(fftw)
        return measured.execute


def _numpy_transform(source: Array, target: Array, axes: Shape, inverse: bool) -> None:
    if not np.iscomplexobj(source):
        np.fft.rfft(source, out=target)
    elif not np.iscomplexobj(target):
        np.fft.irfft(source, target.shape[-1], norm="forward", out=target)
    else:
        transform = partial(np.fft.ifft, norm="forward") if inverse else partial(np.fft.fft)
        for axis in axes:
            source = transform(source, axis=axis, out=target)


def _scipy_transform(source: Array, target: Array, axes: Shape, inverse: bool) -> None:
    from scipy import fft

    if not np.iscomplexobj(source):
        target[...] = fft.rfft(source)
    elif not np.iscomplexobj(target):
        target[...] = fft.irfft(source, target.shape[-1], norm="forward")
    else:
        target[...] = fft.ifftn(source, axes=axes, norm="forward") if inverse else fft.fftn(source, axes=axes)


@cache
def _fftw() -> Any:
    try:
        import pyfftw
    except ImportError:
        return None
    with _planning:
        load_wisdom(pyfftw)
    return pyfftw
