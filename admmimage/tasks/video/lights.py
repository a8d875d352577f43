"""How the light changes over the scene: the low-rank part of a matrix separation of the thumbnails."""

import math
from functools import partial

import numpy as np

from ...compute import ONE, ZERO, Array, jit, run_all
from ...compute.compiled import smooth
from ...models import separate
from .frames import evenly_spread
from .start import CHANGE, distances

_SAMPLED_VALUES, _FITTED_FRAMES, _CELLS_AT_ONCE = 1200, 48, 2048
_MOST_LIGHTS, _FRAMES_A_LIGHT = 3, 12
_COVERED = 2 * CHANGE  # further from the start than this, a cell has no weight


def changes_of_light(small: Array, start: Array, weight: float | None) -> tuple[Array, Array]:
    """(basis, images): frame t's background is start + Σₖ basis[t, k] · images[k].

    The separation runs on a sample of the cells, with the start in the place of those that are covered. Every cell is
    then fitted to the functions of time that it found, which costs far less than separating them all.
    """
    count, channels = small.shape[:2]
    flat, behind = small.reshape(count, channels, 1, -1), start.reshape(channels, 1, -1)
    sites = np.random.default_rng(0).permutation(behind.shape[2])[: _SAMPLED_VALUES // channels]
    sample, guess = flat[..., sites], behind[..., sites]
    is_clear = distances(sample, guess)[:, None] < _COVERED
    basis = _basis(_bridged(np.where(is_clear, sample - guess, np.nan).reshape(count, -1)) + guess.ravel(), weight)

    times = evenly_spread(count, _FITTED_FRAMES)
    images = np.zeros((basis.shape[1], channels, behind.shape[2]), np.float32)
    ridge = np.array([1e-2, *[0.01 * len(times)] * (basis.shape[1] - 1)], np.float32)

    def fit(part: slice) -> None:
        history = np.ascontiguousarray(flat[times, :, 0, part] - behind[:, 0, part])
        own = np.zeros_like(images[..., part], order="C")
        for cutoff in (1.5, 1, 1):
            _refit_pixels(
                history, basis[times], ridge, np.full(own.shape[2], cutoff * CHANGE * channels**0.5, np.float32), own
            )
        images[..., part] = own

    run_all([partial(fit, np.s_[i : i + _CELLS_AT_ONCE]) for i in range(0, images.shape[2], _CELLS_AT_ONCE)])
    images = images.reshape(-1, *start.shape)
    return basis, np.array([images[0], *map(smooth, images[1:])])


def _bridged(sample: Array) -> Array:
    """Gaps filled along time, in place."""
    times, gaps = np.arange(len(sample)), np.isnan(sample)
    for site in np.flatnonzero(gaps.any(axis=0) & ~gaps.all(axis=0)):
        seen = ~gaps[:, site]
        sample[:, site] = np.interp(times, times[seen], sample[seen, site])
    return np.nan_to_num(sample, copy=False)


def _basis(sample: Array, weight: float | None) -> Array:
    """Orthogonal functions of time, of mean square 1, that span the background's changes. The first is constant."""
    count, values = sample.shape
    if count < _FRAMES_A_LIGHT:
        return np.ones((count, 1), np.float32)
    # The theory's weight leaves ghosts in video. Below 1/√count of it, the background would vanish altogether.
    weight = weight or max(0.3, 2 / math.sqrt(count)) / math.sqrt(max(count, values))
    lights, sizes, _ = np.linalg.svd(separate(sample, weight, tol=3e-3, max_iter=40).low_rank, full_matrices=False)
    ranks = range(1, min(_MOST_LIGHTS, count // _FRAMES_A_LIGHT, len(sizes)))
    changes = [lights[:, k] for k in ranks if sizes[k] > 2e-3 * sizes[0]]
    basis = np.linalg.qr(np.column_stack([np.ones(count), *changes, np.linspace(-1, 1, count)]))[0]
    return np.ascontiguousarray(basis * np.sign(basis[0, 0]) * math.sqrt(count), np.float32)


@jit
def _refit_pixels(history: Array, basis: Array, ridge: Array, cutoff: Array, coefficients: Array) -> None:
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
