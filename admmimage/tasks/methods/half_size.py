"""A photo with no detail in its top octave is restored at half its size, in a quarter of the time."""

from dataclasses import replace

import numpy as np

from ...compute import Array, Shape
from ...compute.compiled import smooth
from ...estimate import filled, level_for_weight, weight_for_squares
from .camera import KernelField
from .model import Model

_LOBES = 4  # of Lanczos's kernel
_STANDS_OUT = 1.5  # times the level: about twice what noise puts in the top octave
_LEFT = 0.5  # of the noise's level. That is exact for white noise, and did best on a simulated camera's too


def _lanczos(offsets: Array) -> Array:
    taps = np.sinc(offsets) * np.sinc(offsets / _LOBES)
    return (taps / taps.sum()).astype(np.float32)


def halved(values: Array) -> Array:
    """Every second pixel, after a filter. It is missing if the pixel was."""
    holes = np.isnan(values[:, ::2, ::2])
    small = _decimated(filled(values), "reflect")
    return np.where(holes, np.nan, small) if holes.any() else small


def _decimated(planes: Array, mode: str) -> Array:
    """Of the filter's even taps only the middle one is not 0, and the odd ones are those that `doubled` uses."""
    for axis in (-2, -1):
        odd = _between(np.take(planes, range(1, planes.shape[axis], 2), axis), axis, mode, before=1)
        even = np.moveaxis(np.moveaxis(planes, axis, 0)[::2], 0, axis)
        planes = (even + np.moveaxis(np.moveaxis(odd, axis, 0)[: even.shape[axis]], 0, axis)) / 2
    return planes


def _between(planes: Array, axis: int, mode: str, before: int = 0) -> Array:
    """Interpolated halfway to the next pixel, from `before` pixels ahead of the first one."""
    widths = [(0, 0)] * planes.ndim
    widths[axis] = _LOBES - 1 + before, _LOBES
    lines = np.moveaxis(np.pad(planes, widths, mode), axis, 0)  # type: ignore[call-overload]
    count, taps = planes.shape[axis] + before, _lanczos(np.arange(2 * _LOBES) - _LOBES + 0.5)
    total = np.zeros_like(lines[:count])
    for first, tap in enumerate(taps[:_LOBES]):
        total += tap * (lines[first:][:count] + lines[2 * _LOBES - 1 - first :][:count])
    return np.moveaxis(total, 0, axis)


def doubled(planes: Array, shape: Shape) -> Array:
    for axis in (2, 1):
        both = np.stack([planes, _between(planes, axis, "symmetric")], axis + 1)
        planes = both.reshape(*planes.shape[:axis], -1, *planes.shape[axis + 1 :])
    return planes[:, : shape[1], : shape[2]]


def stray_detail(values: Array, small: Array, level: float) -> Array:
    """What halving lost, where that stands well above the noise: a date stamp, say, or one thing in focus."""
    lost = np.nan_to_num(values - doubled(small, values.shape), copy=False)
    energy = smooth(smooth(np.einsum("cij,cij->ij", lost, lost)[None] / np.float32(len(lost))))
    lost *= (1 - (_STANDS_OUT * level) ** 2 / (energy + 1e-12)).clip(0)
    return lost


def _halved_kernels(kernels: Array) -> Array:
    """Their centres, at `shape // 2`, stay pixels."""
    reaches = [2 * (side // 4 + 2) for side in kernels.shape[-2:]]
    widths = [(reach - n // 2, reach - (n - 1) // 2) for reach, n in zip(reaches, kernels.shape[-2:], strict=True)]
    small = _decimated(np.pad(kernels, [(0, 0)] * (kernels.ndim - 2) + widths), "constant")
    return small / small.sum(axis=(-2, -1), keepdims=True)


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
