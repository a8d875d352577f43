"""A real FFT of even length from a complex one of half that length, which FFTW does in about half the time.

With z[n] = x[2n] + i·x[2n + 1], M = N/2 and t[k] = −i·exp(−2πik/N), the unnormalised spectra are tied by

    X[k] = ½(Z[k] + Z̄[M − k]) + ½t[k](Z[k] − Z̄[M − k]),    2Z[k] = (X[k] + X̄[M − k]) + t̄[k](X[k] − X̄[M − k]).
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from .arrays import Array
from .compiler import HALF, ONE, jit, jit_helper


@jit_helper
def _butterflies(low: Array, high: Array, twiddles: Array, scale: np.float32) -> None:
    """Either formula, for k in `low` and M − k in `high`. Complex numbers are pairs of reals."""
    for k in range(low.size // 2):
        real, imaginary = np.uint64(high.size - 2 * k - 2), np.uint64(high.size - 2 * k - 1)  # unsigned, to vectorise
        a, b, c, d, p, q = low[2 * k], low[2 * k + 1], high[real], high[imaginary], twiddles[2 * k], twiddles[2 * k + 1]
        even = scale * (a + c), scale * (b - d)
        odd = scale * (p * (a - c) - q * (b + d)), scale * (p * (b + d) + q * (a - c))
        low[2 * k], low[2 * k + 1] = even[0] + odd[0], even[1] + odd[1]
        high[real], high[imaginary] = even[0] - odd[0], odd[1] - even[1]


@jit
def _convert(rows: Array, length: int, twiddles: Array, inverse: bool) -> None:
    scale = ONE if inverse else HALF
    for index in range(len(rows)):
        row = rows[index, : length + 2]
        if inverse:
            row[1] = row[-1] = 0
        else:
            row[-2], row[-1] = row[0], row[1]
        _butterflies(row[: twiddles.size], row[-twiddles.size :], twiddles, scale)
        if length % 4 == 0:  # k = M − k
            row[length // 2] *= 2 * scale
            row[length // 2 + 1] *= -2 * scale


@lru_cache(maxsize=8)
def _twiddles(length: int, dtype: np.dtype, inverse: bool) -> Array:
    t = -1j * np.exp(-2j * np.pi * np.arange((length // 2 + 1) // 2) / length)
    return (t.conj() if inverse else t).view(np.float64).astype(dtype)


def packed(
    real: Array, spectrum: Array, inverse: bool, plan: Callable[[Array, Array], Callable[[], object]]
) -> Callable[[], None]:
    """The transform of each row of `real`, or its inverse, where `plan(source, target)` gives the complex one."""
    length = real.shape[1]
    z, Z = real.view(spectrum.dtype), spectrum[:, : length // 2]
    transform = plan(Z, z) if inverse else plan(z, Z)
    arguments = spectrum.view(real.dtype), length, _twiddles(length, real.dtype, inverse), inverse

    def execute() -> None:
        if inverse:
            _convert(*arguments)
        transform()
        if not inverse:
            _convert(*arguments)

    return execute
