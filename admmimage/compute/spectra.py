"""The linear system of ADMM in the frequency domain, in one pass."""

import numpy as np

from .arrays import Array
from .jit import ONE, ZERO, kernel


@kernel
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

    or 0 where nothing determines it. `spectra` is (1 + blurs, channels, rows, padded width).
    """
    channels, width = spectra.shape[1], max(transfers.shape[2], grams.shape[2])
    inverse = np.empty(width, grams.dtype)
    for row in range(first, last):
        inverse.fill(scalars[0])
        for k in range(len(grams)):
            rho, gram = gram_rho[k], grams[k, row]
            for i in range(width):
                inverse[i] += rho * gram[i]
        for j in range(len(transfers)):
            rho, K = blur_rho[j], transfers[j, row]
            for i in range(width):
                inverse[i] += rho * (K[i].real * K[i].real + K[i].imag * K[i].imag)
        floor, count = scalars[2], scalars[1]
        for i in range(width):
            inverse[i] = ONE / (count * inverse[i]) if inverse[i] > floor else ZERO
        for c in range(channels):
            x = spectra[0, c, row]
            for j in range(len(transfers)):
                rho, K, w = blur_rho[j], transfers[j, row], spectra[1 + j, c, row]
                for i in range(width):
                    product = K[i].conjugate() * w[i]
                    x[i] += complex(rho * product.real, rho * product.imag)
            for i in range(width):
                x[i] = complex(inverse[i] * x[i].real, inverse[i] * x[i].imag)
            for j in range(len(transfers)):
                K, w = transfers[j, row], spectra[1 + j, c, row]
                for i in range(width):
                    w[i] = K[i] * x[i]
