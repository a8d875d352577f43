"""Shots that are blurred in different ways. In each cell of the frame they have kernels K of their own, and

    Z = E · KᴴY / ‖K‖²,    E = the mean over the cells of ‖K‖ / √shots

holds all that they tell of the scene. Z is one picture with white noise, under one mild kernel E that has no gaps in
its spectrum, so `deblur` can finish it.
"""

import itertools
import threading
from functools import partial
from typing import NamedTuple

import numpy as np

from ...blind import centroids, spectra_of
from ...compute import Array, fast_length, run_all, stage
from ...compute.compiled import block_means, repeated, smooth
from ...estimate import filled
from ..inputs import Window
from ..methods import Tones
from .alignment import Burst
from .cells import fading, widened, within
from .kernels import cells_of

# Chosen on simulated bursts, with and without a roll.
_FADE, _COMMON_REACH, _MOST_GAIN = 24, 16, 1.6  # pixels, twice; and how far a weak cell is raised to E
_UNEXPLAINED, _USUAL_MULTIPLE = 0.25, 6  # of the local contrast, and of the usual error: more than both is a ghost


class Fused(NamedTuple):
    """`values` are (height, width, channels) in the shots' own units. `weights` are each other shot's mean."""

    values: Array
    kernel: Array
    weights: list[float]


def fused(burst: Burst, tones: Tones) -> Fused:
    from scipy import fft

    burst, cells = cells_of(burst, tones, stage("finding the blur"))
    shape, (cores, kernels, detail) = burst.frame.shape, zip(*cells, strict=True)
    advance, done, lock = stage("merging"), itertools.count(1), threading.Lock()
    grid, lags = (
        (4 * _COMMON_REACH + max(k.shape[1] for k in kernels),) * 2,
        np.arange(-_COMMON_REACH, _COMMON_REACH + 1),
    )
    gains = [np.sqrt(np.mean(abs(spectra_of(own, grid)) ** 2, axis=0)) for own in kernels]
    common = fft.irfft2(np.average(gains, 0, np.sqrt(detail)), grid)[lags[:, None], lags]
    common *= np.outer(*[np.cos(np.pi / 2 * lags / (_COMMON_REACH + 1))] * 2)
    common, light = (common / common.sum()).astype(np.float32), np.zeros((shape[2], *shape[:2]), np.float32)

    def fuse(core: Window, own: Array) -> list[float]:
        kept, fade = fading(core, _FADE, shape)
        window = widened(kept, own.shape[1] // 2 + 8, shape)
        planes, weights = _fused_in(burst, window, own, common, tones)
        with lock:
            light[:, *kept] += fade * planes[:, *within(kept, window)]
        advance(next(done) / len(cores))
        return weights

    weights = np.mean(run_all([partial(fuse, *pair) for pair in zip(cores, kernels, strict=True)]), axis=0)
    values = np.empty(shape, np.float32)
    for core in cores:
        values[core] = np.moveaxis(tones.from_light(light[:, *core]), 0, -1)
    return Fused(
        np.where(np.isnan(burst.frame), np.nan, values) if burst.frame.dtype.kind == "f" else values,
        common,
        weights.tolist(),
    )


def _fused_in(burst: Burst, window: Window, kernels: Array, common: Array, tones: Tones) -> tuple[Array, list[float]]:
    """Where a shot disagrees with the reference, it is replaced by what the reference predicts for it."""
    from scipy import fft

    own = tones.light(np.nan_to_num(filled(burst.own_in(window))))
    margin = max(kernels.shape[1] // 2, _COMMON_REACH)
    shape = tuple(fast_length(side + 2 * margin) for side in own.shape[1:])
    inside = (..., *(slice(margin, margin + side) for side in own.shape[1:]))
    widths = [(0, 0), *((margin, n - margin - side) for n, side in zip(shape, own.shape[1:], strict=True))]

    def spectrum(planes: Array) -> Array:
        return np.asarray(fft.rfft2(np.pad(planes, widths, "edge")))

    def planes_of(spectra: Array) -> Array:
        return np.asarray(fft.irfft2(spectra, shape)[inside])

    K, (down, right) = spectra_of(kernels, shape), centroids(kernels)[0]
    shift = np.exp(2j * np.pi * down * np.fft.fftfreq(shape[0]))[:, None] * np.exp(
        2j * np.pi * right * np.fft.rfftfreq(shape[1])
    )
    K *= shift.astype(np.complex64)  # so that the result has the reference's pose
    first, weights = spectrum(own), []
    total, alone = K[0].conj() * first, K[0].conj() * first * (1.02 / (abs(K[0]) ** 2 + 0.02))
    for other, kernel in zip(burst.others, K[1:], strict=True):
        light = tones.light(other.seen_in(window))
        if (is_outside := np.isnan(light)).any():
            np.copyto(light, planes_of(kernel * alone), where=is_outside)
        seen = spectrum(light)
        ours, theirs = (tones.from_light(block_means(planes_of(x))) for x in (kernel * first, K[0] * seen))
        agreement = _agreement(tones.shown(ours), tones.shown(theirs), margin)
        if agreement.min() < 0.9:
            seen = spectrum(light + (1 - repeated(agreement, own.shape)) * (planes_of(kernel * alone) - light))
        total += kernel.conj() * seen
        weights.append(float(np.mean(repeated(agreement, own.shape) * ~is_outside[:1])))
    E = spectra_of(common[None], shape)[0].real
    return planes_of(
        total * (E / np.maximum(np.sum(abs(K) ** 2, axis=0), len(K) * (E / _MOST_GAIN) ** 2 + 1e-9))
    ), weights


def _agreement(ours: Array, theirs: Array, margin: int) -> Array:
    """From 0 to 1, between kⱼ ∗ y₀ and k₀ ∗ yⱼ, at half the size."""
    from scipy import ndimage

    def local(planes: Array, side: int) -> Array:
        return np.asarray(ndimage.uniform_filter(np.mean(planes**2, axis=0), side)).clip(0)

    error, contrast = local(ours - theirs, 5), local(ours - ndimage.uniform_filter(ours, (1, 9, 9)), 9)
    allowed = _UNEXPLAINED * contrast + _USUAL_MULTIPLE * min(np.median(error[::2, ::2]), 0.02**2) + 0.01**2
    ghosts = ndimage.maximum_filter((error / allowed - 1).clip(0, 1), margin // 3 | 1)
    return smooth(smooth(1 - ghosts[None]))
