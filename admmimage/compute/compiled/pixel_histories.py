"""A robust fit of every pixel's history to a few functions of time."""

import numpy as np

from ..arrays import Array
from ..compiler import ONE, ZERO, jit


@jit
def refit_pixels(history: Array, basis: Array, ridge: Array, cutoff: Array, coefficients: Array) -> None:
    """One step of least squares with Tukey's weights, (1 − ‖residual‖²/cutoff²)², shared by a pixel's channels.

    `history` is (times, channels, pixels) with NaN for missing, `basis` is (times, rank), and `coefficients` is
    (rank, channels, pixels). The first function's coefficient is drawn to its old value, and the others to 0.
    """
    times, channels, pixels = history.shape
    rank = basis.shape[1]
    normal, right = np.zeros((rank, rank, pixels), np.float32), np.zeros((rank, channels, pixels), np.float32)
    residual, weight = np.empty((channels, pixels), np.float32), np.empty(pixels, np.float32)
    for t in range(times):
        weight.fill(0)
        for c in range(channels):
            for i in range(pixels):
                residual[c, i] = history[t, c, i]
            for k in range(rank):
                factor = basis[t, k]
                for i in range(pixels):
                    residual[c, i] -= factor * coefficients[k, c, i]
            for i in range(pixels):
                weight[i] += residual[c, i] * residual[c, i]
        for i in range(pixels):
            inside = ONE - weight[i] / (cutoff[i] * cutoff[i])
            weight[i] = inside * inside if inside > ZERO else ZERO
        for c in range(channels):
            for i in range(pixels):
                residual[c, i] = weight[i] * residual[c, i] if weight[i] > ZERO else ZERO
        for k in range(rank):
            factor = basis[t, k]
            for j in range(k + 1):
                product = factor * basis[t, j]
                for i in range(pixels):
                    normal[k, j, i] += product * weight[i]
            for c in range(channels):
                for i in range(pixels):
                    right[k, c, i] += factor * residual[c, i]

    for k in range(rank):
        pull = ridge[k] if k else ZERO
        for i in range(pixels):
            normal[k, k, i] += ridge[k]
        for c in range(channels):
            for i in range(pixels):
                right[k, c, i] -= pull * coefficients[k, c, i]
    for k in range(rank):  # Gaussian elimination, on all pixels at once
        for j in range(k + 1, rank):
            for i in range(pixels):
                weight[i] = normal[j, k, i] / normal[k, k, i]
            for m in range(j, rank):
                for i in range(pixels):
                    normal[m, j, i] -= weight[i] * normal[m, k, i]
            for c in range(channels):
                for i in range(pixels):
                    right[j, c, i] -= weight[i] * right[k, c, i]
    for k in range(rank - 1, -1, -1):
        for c in range(channels):
            for j in range(k + 1, rank):
                for i in range(pixels):
                    right[k, c, i] -= normal[j, k, i] * right[j, c, i]
            for i in range(pixels):
                right[k, c, i] /= normal[k, k, i]
                coefficients[k, c, i] += right[k, c, i]
