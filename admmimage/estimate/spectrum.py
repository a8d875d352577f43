"""Power spectra, and what they tell of a blur and of the noise."""

import functools
from collections.abc import Callable

import numpy as np

from ..compute.arrays import Array
from ..compute.fft import transfer_function
from ..operators.grid import Grid

_SLOPES = np.arange(-0.4, 1.5, 0.2)  # a scene's power falls as frequency^−(dimensions + slope)
_USUAL_SLOPE, _SLOPE_SPREAD = 0.5, 0.35
_OWN_BLUR = 0.5  # the σ that even a sharp photo has, from its lens and pixels
_BAND = 0.06, 0.25  # cycles a pixel


def taper(shape: tuple[int, ...]) -> Array:
    return functools.reduce(np.multiply.outer, [np.hanning(n + 2)[1:-1] for n in shape])


def periodogram(planes: Array) -> Array:
    """The mean half spectrum of power of (planes, *spatial), scaled so that white noise gives its variance."""
    window, axes = taper(planes.shape[1:]), tuple(range(1, planes.ndim))
    level = (planes * window).sum(axes, keepdims=True) / window.sum()
    return (abs(np.fft.rfftn((planes - level) * window, axes=axes)) ** 2).mean(axis=0) / (window**2).sum()


class RadialSpectrum:
    """The periodogram averaged over rings, to be explained as power law × |transfer function|² + noise floor."""

    def __init__(self, planes: Array, spacing: tuple[float, ...]) -> None:
        shape = planes.shape[1:]
        frequencies = Grid(shape, None).frequencies()
        radius = np.sqrt(np.asarray(sum((f / h) ** 2 for f, h in zip(frequencies, spacing, strict=True))))
        rings = min(max(shape), 256)
        ring = np.rint(radius * rings).astype(int).ravel()
        count = np.bincount(ring)
        kept = (count > 0) & (np.arange(len(count)) >= 3) & (np.arange(len(count)) <= rings / 2)
        self.frequency = np.bincount(ring, radius.ravel())[kept] / count[kept]
        self.power = np.bincount(ring, periodogram(planes).ravel())[kept] / count[kept] + 1e-20
        self.dimensions = len(shape)
        # Noise that has been interpolated, as by filling holes or demosaicing, falls off at high frequencies.
        colours = 1 / (1 + (self.frequency / np.array([[np.inf], [0.4], [0.25], [0.12]])) ** 2) ** 1.5
        top = np.s_[-len(self.power) // 3 :]
        colours *= np.median(self.power[top] / colours[:, top], axis=1, keepdims=True)
        self._floors = (np.array([0.03, 0.3, 0.6, 0.8, 1, 1.25])[:, None, None] * colours).reshape(-1, len(self.power))

    def misfit(self, transfer: Callable[[Array], Array]) -> float:
        """Whittle's negative log-likelihood for each ring, at the best slope, amplitude and floor."""
        f, step = self.frequency, np.diff(self.frequency).mean()
        gain = np.mean([transfer(f + shift * step) ** 2 for shift in (-0.7, 0, 0.7)], axis=0)
        shape = gain * np.exp(-((2 * np.pi * _OWN_BLUR * f) ** 2)) * (f / 0.05) ** -(self.dimensions + _SLOPES[:, None])
        scale = np.mean(self.power[:4] / shape[:, :4], axis=1)[:, None, None]
        floors = self._floors
        model = scale * shape[:, None] + floors
        for _ in range(3):  # fixed-point steps on the amplitude
            signal = (model - floors) / model
            model = floors + (model - floors) * (
                (signal * self.power / model).sum(axis=2, keepdims=True) / signal.sum(axis=2, keepdims=True)
            )
        ratio = self.power / model
        cost = (ratio - np.log(ratio) - 1).mean(axis=2).min(axis=1)
        return float(np.min(cost + 0.001 * ((_SLOPES - _USUAL_SLOPE) / _SLOPE_SPREAD) ** 2))


def coloured_noise_level(planes: Array, psf: Array) -> float:
    """The level of the noise at middle frequencies, seen through the gaps in the kernel's spectrum.

    Resampling and compression drain the highest frequencies, where noise is usually measured, while the noise
    that deblurring amplifies lies lower. There power = scene × |K|² + noise. The scene's part is taken as constant
    within a small cell, so a kernel with no gaps gives no evidence, and the answer is 0.
    """
    shape, axes = planes.shape[1:], range(planes.ndim - 1)
    if psf.ndim != 2 or min(shape) < max(64, 3 * max(psf.shape)) or not _has_gaps(psf):
        return 0.0
    rows, columns = Grid(shape, None).frequencies()
    window = taper(shape)
    leak = np.fft.irfftn(abs(np.fft.rfftn(window)) ** 2, shape, axes) / (window**2).sum()
    own = np.fft.irfftn(abs(np.fft.rfftn(psf, shape, axes)) ** 2, shape, axes)
    radius, angle = np.hypot(rows, columns), np.arctan2(rows, columns)
    band = (radius > _BAND[0]) & (radius < _BAND[1])
    gain = (np.fft.rfftn(own * leak).real.clip(1e-12) / np.maximum(radius, 0.01) ** 2.5)[band]
    power = periodogram(planes)[band] + 1e-20
    ring, sector = np.log(radius[band] / _BAND[0]) / np.log(1.3), (angle[band] / np.pi + 0.5) * 12
    cell = 13 * ring.astype(int) + sector.astype(int)
    levels, costs = np.geomspace(3e-4, 0.1, 30), []
    scene = np.bincount(cell, power) / np.bincount(cell, gain).clip(1e-30)
    for level in levels:
        for _ in range(6):
            model = scene[cell] * gain + level**2
            scene = scene * np.bincount(cell, gain * power / model**2) / np.bincount(cell, gain / model).clip(1e-30)
        model = scene[cell] * gain + level**2
        costs.append(np.mean(np.log(model) + power / model))
    return float(levels[np.argmin(costs)])


def keeps_fine_detail(psf: Array) -> bool:
    """Whether much of the kernel's energy lies at high frequencies, as a streak's does and a round blur's does not."""
    if psf.ndim != 2:
        return False
    gain = abs(transfer_function(psf, (128, 128))) ** 2
    return bool(gain[np.hypot(*Grid((128, 128), None).frequencies()) > 0.3].mean() > 0.08 * gain.mean())


def _has_gaps(psf: Array) -> bool:
    """Whether the kernel's spectrum, at middle frequencies, often dips far below what it regains further out."""
    radius = np.hypot(*Grid((128, 128), None).frequencies()).ravel()
    outwards = np.argsort(radius)[: np.count_nonzero(radius < _BAND[1])]
    gain = abs(transfer_function(psf, (128, 128))).ravel()[outwards] ** 2
    return bool(np.mean(gain < 0.2 * np.maximum.accumulate(gain[::-1])[::-1]) > 0.03)
