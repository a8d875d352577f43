"""A photo with no detail in its top octave is restored at half its size, in a quarter of the time."""

from dataclasses import replace

import numpy as np

from ...compute import Array, Shape
from ...compute.compiled import resampled, smooth, taps_at
from ...estimate import filled, level_for_weight, weight_for_squares
from .camera import KernelField
from .model import Model

_LOBES = 4  # of Lanczos's kernel
_STANDS_OUT = 1.5  # times the level: about twice what noise puts in the top octave
_LEFT = 0.5  # of the noise's level. That is exact for white noise, and did best on a simulated camera's too


def _lanczos(offsets: Array) -> Array:
    return np.sinc(offsets) * np.sinc(offsets / _LOBES) * (abs(offsets) < _LOBES)


def halved(values: Array) -> Array:
    """Every second pixel, after a filter. It is missing if the pixel was."""
    holes = np.isnan(values[:, ::2, ::2])
    small = _decimated(filled(values))
    return np.where(holes, np.nan, small) if holes.any() else small


def _decimated(planes: Array) -> Array:
    taps = (taps_at(np.arange(0, n, 2), n, lambda d: _lanczos(d / 2), 2 * _LOBES, True) for n in planes.shape[1:])
    return resampled(planes, *taps)


def doubled(planes: Array, shape: Shape) -> Array:
    sides = zip(planes.shape[1:], shape[1:], strict=True)
    return resampled(planes, *(taps_at(np.arange(count) / 2, n, _lanczos, _LOBES, True) for n, count in sides))


def lost_detail(values: Array, small: Array, level: float) -> Array:
    """What halving lost, where that stands well above the noise: a date stamp, say, or one thing in focus."""
    lost = np.nan_to_num(values - doubled(small, values.shape), copy=False)
    energy = smooth(smooth(np.einsum("cij,cij->ij", lost, lost)[None] / np.float32(len(lost))))
    lost *= (1 - (_STANDS_OUT * level) ** 2 / (energy + 1e-12)).clip(0)
    return lost


def _halved_kernels(kernels: Array) -> Array:
    """Their centres, at `shape // 2`, stay pixels."""
    reaches = [2 * (side // 4 + 2 + _LOBES) for side in kernels.shape[-2:]]
    widths = [(reach - n // 2, reach - (n - 1) // 2) for reach, n in zip(reaches, kernels.shape[-2:], strict=True)]
    small = _decimated(np.pad(kernels.reshape(-1, *kernels.shape[-2:]), [(0, 0), *widths]))
    small = small[:, _LOBES:-_LOBES, _LOBES:-_LOBES]
    return (small / small.sum(axis=(1, 2), keepdims=True)).reshape(*kernels.shape[:-2], *small.shape[1:])


def at_half_size(model: Model, channels: int) -> Model:
    grain = model.grain and replace(model.grain, level=_LEFT * model.grain.level, evident=_LEFT * model.grain.level)
    small = replace(model, is_oversampled=False, level=_LEFT * model.level, grain=grain)
    if model.relative_noise is not None:
        small = replace(small, relative_noise=model.relative_noise[:, ::2, ::2])
    if model.psf.size == 1:
        return replace(small, weights=[_LEFT * model.weights[0]])
    level = _LEFT * level_for_weight(model.weights[0], model.contrast, model.psf, channels)
    psf, field = _halved_kernels(model.psf), model.field
    field = field and KernelField(_halved_kernels(field.kernels), tuple(axis / 2 for axis in field.nodes))
    return replace(small, psf=psf, field=field, weights=[weight_for_squares(level, model.contrast, psf, channels)])
