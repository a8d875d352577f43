"""Each shot's kernel in each cell of the frame, from coarse to fine.

Shots with unlike blurs cannot be laid on one another exactly. So the kernels are fitted twice: the first time, their
centroids correct the views.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...blind import Fit, centroids, differ_in_blur, fitted_kernels, point_kernels, reframed
from ...compute import Array, Shape, run_all
from ...compute.compiled import block_means, smooth
from ...estimate import filled
from ...estimate.motion import IN_PLACE, Motion, shrunk
from ..inputs import Window
from ..methods import Tones
from .alignment import Burst
from .cells import cores_of, widened

# Chosen on simulated bursts and on real ones.
_LEAST_CELL, _MOST_CELLS, _FITTED_SIDE = 280, 24, 384  # pixels; a count; and pixels at each scale
_REACH, _COARSEST_SIDE = 0.07, 110  # of the part that is fitted; and pixels
_FIRST_STEPS, _STEPS, _LAST_STEPS = 48, 28, 16  # at the coarsest scale, at those between, and at the finest
_NOISE_PASSED_ON = 2.0  # white noise would give 4, but a part of what is unexplained is no noise
_CLIPPED = 0.98  # of white


class Cell(NamedTuple):
    """`detail` says how much the `kernels` of the shots rest on."""

    core: Window
    kernels: Array
    detail: float


def is_shaken(burst: Burst, tones: Tones) -> bool:
    shape = burst.frame.shape
    cores = cores_of(shape, max(_LEAST_CELL, math.sqrt(shape[0] * shape[1] / 9)))
    middles = [
        tuple(
            slice(s := max((p.start + p.stop - _FITTED_SIDE) // 2, p.start), min(s + _FITTED_SIDE, p.stop))
            for p in core
        )
        for core in cores
    ]
    greys = run_all([partial(_in_full, burst, middle, tones) for middle in middles])
    return differ_in_blur([_known(shots) for shots in greys])


def cells_of(burst: Burst, tones: Tones, advance: Callable[[float], None]) -> tuple[Burst, list[Cell]]:
    """With the burst's views corrected."""
    shape = burst.frame.shape[:2]
    side = max(round(math.sqrt(math.prod(shape) / _MOST_CELLS)), _LEAST_CELL)
    cores, done = cores_of(shape, side), itertools.count(1)
    windows = [widened(core, side // 4, shape) for core in cores]
    sides = [part.stop - part.start for part in windows[0]]
    levels = max(min(round(math.log2(max(sides) / _COARSEST_SIDE)), int(math.log2(min(sides) / 24))), 0)
    start = Fit(point_kernels(len(burst.shots), max(round(min(_REACH * max(sides), min(sides) / 5) / 2**levels), 2)))

    def descended(copies: list[Array], window: Window, fit: Fit, scales: range) -> Fit:
        for level in scales:
            part = _busiest(copies[max(level - 1, 0)][0], window, level)
            greys = copies[level - 1][:, *part] if level else _in_full(burst, part, tones)
            kernels, zoom = fit.kernels, 1 if level == scales[0] else 2
            if fit is not start:
                kernels = reframed(kernels, centroids(kernels).mean(axis=0), zoom, min(greys.shape[1:]) // 5)
            steps = _FIRST_STEPS if fit is start else _STEPS if level else _LAST_STEPS
            fit = _fitted(greys, Fit(kernels, fit.noise * (_NOISE_PASSED_ON if zoom == 2 else 0)), steps, tones)
        advance(next(done) / (2 * len(cores)))
        return fit

    copies, middle = _copies(burst, tones, levels), max(levels - 1, 0)
    fits = run_all([partial(descended, copies, window, start, range(levels, middle - 1, -1)) for window in windows])
    details = np.array([_detail(copies[-1][0], window, len(copies)) for window in windows])
    places = np.array([[(part.start + part.stop) / 2 for part in window] for window in windows])
    shifts = np.array([(own := centroids(fit.kernels)) - own[0] for fit in fits]) * 2**middle
    corrections = [_correction(places, shifts[:, shot], details, shape) for shot in range(1, len(burst.shots))]
    others = [replace(o, motion=Motion(o.motion.view @ c)) for o, c in zip(burst.others, corrections, strict=True)]
    burst = replace(burst, others=others)
    copies = _copies(burst, tones, levels)
    starts = _shared([fit.kernels for fit in fits], places / side, details)
    scales = range(middle, -1, -1)
    fits = run_all([partial(descended, copies, w, Fit(k), scales) for w, k in zip(windows, starts, strict=True)])
    return burst, [Cell(core, fit.kernels, detail) for core, fit, detail in zip(cores, fits, details, strict=True)]


def _light(planes: Array, tones: Tones) -> Array:
    return tones.shown(tones.light(planes)).mean(axis=0)


def _copies(burst: Burst, tones: Tones, levels: int) -> list[Array]:
    """The shots' grey light at a half, a quarter, and so on, in the reference's pose."""

    def half(frame: Array, view: Array, gain: Array | float, offset: Array | float) -> Array:
        return _light(gain * shrunk(frame, 2, view)[0] + offset, tones)

    others = (partial(half, o.frame, o.motion.view, o.gain, o.offset) for o in burst.others)
    copies = [np.array(run_all([partial(half, burst.frame, IN_PLACE, 1, 0), *others]))]
    while len(copies) < levels:
        copies.append(block_means(smooth(copies[-1])))
    return copies


def _in_full(burst: Burst, window: Window, tones: Tones) -> Array:
    return np.array([_light(x, tones) for x in (burst.own_in(window), *(o.seen_in(window) for o in burst.others))])


def _known(greys: Array) -> Array:
    """With the reference's light where a shot has none."""
    return np.where(np.isnan(greys), np.nan_to_num(filled(greys[:1])), greys)


def _fitted(greys: Array, start: Fit, steps: int, tones: Tones) -> Fit:
    """Leaving out the places where some shot has no light, or is clipped."""
    from scipy import ndimage

    is_flawed = np.asarray(~(greys < (_CLIPPED if tones.gamma != 1 else np.inf)).all(axis=0))
    side = start.kernels.shape[1] // 2 | 1
    trust = 1 - ndimage.uniform_filter(ndimage.maximum_filter(is_flawed, side + 4).astype(np.float32), side)
    return fitted_kernels(_known(greys), start, steps, trust)


def _scaled(window: Window, level: int) -> Window:
    return tuple(slice(part.start >> level, max(part.stop >> level, (part.start >> level) + 1)) for part in window)


def _detail(plane: Array, window: Window, level: int) -> float:
    """In the direction that has least."""
    tones = np.sqrt(abs(np.nan_to_num(plane[_scaled(window, level)])))
    return min(float(np.square(np.diff(tones, axis=axis)).mean()) for axis in (0, 1)) + 1e-12


def _busiest(plane: Array, window: Window, level: int) -> Window:
    """A part of the window at this level, of a size that transforms quickly. The plane is at level 1 or more."""
    from scipy import fft

    whole = _scaled(window, level)
    sides = [fft.prev_fast_len(min(part.stop - part.start, _FITTED_SIDE), True) for part in whole]
    corners = itertools.product(
        *({p.start, (p.start + p.stop - s) // 2, p.stop - s} for p, s in zip(whole, sides, strict=True))
    )
    parts = [tuple(slice(c, c + s) for c, s in zip(corner, sides, strict=True)) for corner in corners]
    middle = [(part.start + part.stop) / 2 for part in whole]

    def merit(part: Window) -> float:
        is_central = all(abs((p.start + p.stop) / 2 - m) <= 1 for p, m in zip(part, middle, strict=True))
        return _detail(plane, part, int(level == 0)) * (1 + is_central)

    return max(parts, key=merit)


def _correction(places: Array, shifts: Array, details: Array, shape: Shape) -> Array:
    """The affine view that shifts the places so, by robust least squares."""
    centre, size = np.divide(shape, 2), max(shape)
    design, weights = np.column_stack([(places - centre) / size, np.ones(len(places))]), np.ones(len(places))
    for _ in range(5):
        weighted = design.T * weights * np.minimum(details / np.median(details), 1)
        fit = np.linalg.solve(weighted @ design + np.diag([2e-3, 2e-3, 1e-9]), weighted @ shifts)
        weights = 1 / np.maximum(np.hypot(*(design @ fit - shifts).T), 1)
    slopes = fit[:2].T / size
    return np.eye(3) + np.vstack([np.column_stack([slopes, fit[2] - slopes @ centre]), np.zeros(3)])


def _shared(kernels: list[Array], places: Array, details: Array) -> Array:
    """Each cell's, centred, and mixed with those of the cells around it that have more detail."""
    centred = [reframed(own, centroids(own), 1, own.shape[1] // 2) for own in kernels]
    side = max(own.shape[1] for own in centred)
    framed = np.array([np.pad(own, [(0, 0), *[((side - own.shape[1]) // 2,) * 2] * 2]) for own in centred])
    weights = details**2 * np.exp(-2 * np.square(places[:, None] - places).sum(axis=2)) + 1e-300
    return np.asarray(np.tensordot(weights / weights.sum(axis=1, keepdims=True), framed, 1), np.float32)
