"""The linear system of ADMM in the frequency domain, in one pass."""

import numpy as np

from ..arrays import Array
from ..compiler import ONE, ZERO, jit, jit_helper

# Each of these two reads an element whole before it writes one. Otherwise the loop runs unvectorised, 3 times slower.


@jit_helper
def _add_correlated(x: Array, rho: float, K: Array, w: Array) -> None:
    """x += ρK̄w."""
    for i in range(x.size // 2):
        a, b, c, d = K[2 * i], K[2 * i + 1], w[2 * i], w[2 * i + 1]
        x[2 * i], x[2 * i + 1] = x[2 * i] + rho * (a * c + b * d), x[2 * i + 1] + rho * (a * d - b * c)


@jit_helper
def _convolve(x: Array, K: Array, out: Array) -> None:
    """out = Kx."""
    for i in range(x.size // 2):
        a, b, c, d = K[2 * i], K[2 * i + 1], x[2 * i], x[2 * i + 1]
        out[2 * i], out[2 * i + 1] = a * c - b * d, a * d + b * c


@jit
def solve_spectra(
    spectra: Array,
    transfers: Array,
    blur_rho: Array,
    grams: Array,
    gram_rho: Array,
    scalars: Array,
    first: int,
    last: int,
) -> None:
    """Replace the spectra (r, w₁, w₂, …) by (x, K₁x, K₂x, …), all divided by `scalars[1]`, where

        x = (r + Σ ρⱼ K̄ⱼ wⱼ) / (scalars[0] + Σ ρⱼ |Kⱼ|² + Σ ρₖ gramₖ),

    or 0 where nothing determines it, in columns `first` to `last`. `spectra` is (1 + blurs, channels, rows, padded
    width). Complex arrays come as pairs of reals, which vectorise better.
    """
    _, channels, rows, _ = spectra.shape
    width = min(last, grams.shape[2]) - first
    if width <= 0:
        return
    inverse, floor, count = np.empty(width, grams.dtype), scalars[2], scalars[1]
    for row in range(rows):
        inverse.fill(scalars[0])
        for k in range(len(grams)):
            rho, gram = gram_rho[k], grams[k, row, first:]
            for i in range(width):
                inverse[i] += rho * gram[i]
        for j in range(len(transfers)):
            rho, K = blur_rho[j], transfers[j, row, 2 * first :]
            for i in range(width):
                inverse[i] += rho * (K[2 * i] * K[2 * i] + K[2 * i + 1] * K[2 * i + 1])
        for i in range(width):
            inverse[i] = ONE / (count * inverse[i]) if inverse[i] > floor else ZERO
        for c in range(channels):
            x = spectra[0, c, row, 2 * first : 2 * (first + width)]
            for j in range(len(transfers)):
                _add_correlated(x, blur_rho[j], transfers[j, row, 2 * first :], spectra[1 + j, c, row, 2 * first :])
            for i in range(width):
                x[2 * i] *= inverse[i]
                x[2 * i + 1] *= inverse[i]
            for j in range(len(transfers)):
                _convolve(x, transfers[j, row, 2 * first :], spectra[1 + j, c, row, 2 * first :])
