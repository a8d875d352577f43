"""Shots that are blurred in different ways. In each cell of the frame they have kernels K of their own, and

    Z = E · KᴴY / ‖K‖²,    E = the mean over the cells of ‖K‖ / √shots

holds all that they tell of the scene. Z is one picture with white noise, under one mild kernel E that has no gaps in its
spectrum, so `deblur` can finish it.
"""

import itertools
import math
import threading
from functools import partial
from typing import NamedTuple

import numpy as np

from ...blind import centroids, differ_in_blur, doubled_kernels, fitted_kernels, point_kernels, spectra_of
from ...compute import Array, fast_length, run_all, stage
from ...compute.compiled import smooth
from ...estimate import filled
from ..inputs import Window
from ..methods import Tones, doubled, halved
from .alignment import Burst
from .cells import cores_of, fading, widened, within

# Chosen on simulated bursts, with and without a roll.
_LEAST_CELL, _MOST_CELLS, _FITTED_SIDE = 200, 24, 384  # pixels; a count; and pixels at each scale
_REACH, _COARSEST_SIDE = 0.07, 110  # of the part that is fitted; and pixels
_STEPS = 48, 32, 16  # at the coarsest scale, at those between, and at the finest
_FADE, _COMMON_REACH, _MOST_GAIN = 24, 16, 1.6  # pixels, twice; and how far a weak cell is raised to E
_UNEXPLAINED, _USUAL_MULTIPLE = 0.25, 6  # of the local contrast, and of the usual error: more than both is a ghost
_CLIPPED = 0.98  # of white


class Fused(NamedTuple):
    """`values` are (height, width, channels) in the shots' own units. `weights` are each other shot's mean."""

    values: Array
    kernel: Array
    weights: list[float]


def is_shaken(burst: Burst, tones: Tones) -> bool:
    shape, side = burst.frame.shape, _cell_side(burst)
    cores = [_middle(core, _FITTED_SIDE) for core in cores_of(shape, max(side, math.sqrt(shape[0] * shape[1] / 9)))]
    return differ_in_blur(run_all([lambda core=core: _greys(burst, core, tones)[0] for core in cores]))  # type: ignore[misc]


def fused(burst: Burst, tones: Tones) -> Fused:
    from scipy import fft

    shape, cores = burst.frame.shape, cores_of(burst.frame.shape, _cell_side(burst))
    advance, done, lock = stage("merging"), itertools.count(1), threading.Lock()

    def fit(core: Window) -> tuple[Array, float]:
        found = _kernels_of(burst, widened(core, max(_cell_side(burst) // 4, 64), shape), tones)
        advance(next(done) / (2 * len(cores)))
        return found

    kernels, detail = zip(*run_all([partial(fit, core) for core in cores]), strict=True)
    grid, lags = (
        (4 * _COMMON_REACH + max(k.shape[1] for k in kernels),) * 2,
        np.arange(-_COMMON_REACH, _COMMON_REACH + 1),
    )
    gains = [np.sqrt(np.mean(abs(spectra_of(own, grid)) ** 2, axis=0)) for own in kernels]
    common = fft.irfft2(np.average(gains, 0, np.add(detail, 1e-12)), grid)[lags[:, None], lags]
    common *= np.outer(*[np.cos(np.pi / 2 * lags / (_COMMON_REACH + 1))] * 2)
    common, light = (common / common.sum()).astype(np.float32), np.zeros((shape[2], *shape[:2]), np.float32)

    def fuse(core: Window, own: Array) -> list[float]:
        kept, fade = fading(core, _FADE, shape)
        window = widened(kept, own.shape[1] // 2 + 8, shape)
        planes, weights = _fused_in(burst, window, own, common, tones)
        with lock:
            light[:, *kept] += fade * planes[:, *within(kept, window)]
        advance(next(done) / (2 * len(cores)))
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


def _cell_side(burst: Burst) -> int:
    return max(round(math.sqrt(math.prod(burst.frame.shape[:2]) / _MOST_CELLS)), _LEAST_CELL)


def _middle(window: Window, side: int) -> Window:
    return tuple(slice(s := max((p.start + p.stop - side) // 2, p.start), min(s + side, p.stop)) for p in window)


def _greys(burst: Burst, window: Window, tones: Tones) -> tuple[Array, Array]:
    """Each shot's light, with the reference's where it has none; and where some shot has none, or is clipped."""
    greys = np.array([burst.own_in(window).mean(axis=0), *(o.seen_in(window, as_grey=True)[0] for o in burst.others)])
    is_flawed = ~(tones.shown(greys) < (_CLIPPED if tones.gamma != 1 else np.inf)).all(axis=0)
    greys = np.where(np.isnan(greys), np.nan_to_num(filled(greys[:1])), greys)
    return tones.shown(tones.light(greys)), is_flawed


def _kernels_of(burst: Burst, window: Window, tones: Tones) -> tuple[Array, float]:
    """From coarse to fine, each time in the busiest part. Also how much detail they rest on."""
    from scipy import ndimage

    scales = [_greys(burst, window, tones)]
    while max(scales[-1][0].shape[1:]) > 1.3 * _COARSEST_SIDE and min(scales[-1][0].shape[1:]) >= 48:
        scales.append((halved(scales[-1][0]), halved(scales[-1][1][None].astype(np.float32))[0] > 0))
    kernels = point_kernels(len(scales[0][0]), max(round(_REACH * max(scales[-1][0].shape[1:])), 2))
    for level, (greys, is_flawed) in reversed(list(enumerate(scales))):
        part = _busiest(greys[0])
        most = min(side.stop - side.start for side in part) // 5
        is_first = level == len(scales) - 1
        kernels = kernels if is_first else doubled_kernels(kernels, most)
        if (spare := kernels.shape[1] // 2 - most) > 0:
            kernels = kernels[:, spare:-spare, spare:-spare]
        side = kernels.shape[1] // 2 | 1
        trust = 1 - ndimage.uniform_filter(ndimage.maximum_filter(is_flawed[part], side + 4).astype(np.float32), side)
        kernels = fitted_kernels(greys[:, *part], kernels, _STEPS[0 if is_first else 1 if level else 2], trust)
    coarse = scales[-1][0][:1]
    return kernels, float(np.std(np.sqrt(abs(coarse)) - smooth(np.sqrt(abs(coarse)))))


def _busiest(plane: Array) -> Window:
    """A window of a size that transforms quickly."""
    from scipy import fft

    sides = [fft.prev_fast_len(min(side, _FITTED_SIDE), True) for side in plane.shape]
    corners = itertools.product(*({0, (n - s) // 2, n - s} for n, s in zip(plane.shape, sides, strict=True)))
    windows = [tuple(slice(c, c + s) for c, s in zip(corner, sides, strict=True)) for corner in corners]
    return max(windows, key=lambda window: abs(np.diff(np.sqrt(abs(plane[window][::4, ::4])), axis=1)).mean())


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
        ours, theirs = (tones.from_light(halved(planes_of(x))) for x in (kernel * first, K[0] * seen))
        agreement = _agreement(tones.shown(ours), tones.shown(theirs), margin)
        if agreement.min() < 0.9:
            seen = spectrum(light + (1 - doubled(agreement, own.shape)) * (planes_of(kernel * alone) - light))
        total += kernel.conj() * seen
        weights.append(float(np.mean(doubled(agreement, own.shape) * ~is_outside[:1])))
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
