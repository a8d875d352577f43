"""Power spectra, and what they tell of a round blur."""

import functools
from collections.abc import Callable

import numpy as np

from ...compute import Array, transfer_function
from ...operators import Grid

Transfer = Callable[[Array, float], Array]

_SLOPES = np.arange(-0.4, 1.5, 0.2)  # a scene's power falls as frequency^−(dimensions + slope)
_USUAL_SLOPE, _SLOPE_SPREAD = 0.5, 0.35
_OWN_BLUR = 0.5  # the σ that even a sharp photo has, from its lens and pixels
_UPPER_BANDS, _FLAT = ((0.3, 0.37), (0.43, 0.5)), 1.2  # cycles a pixel; and a ratio that a camera's noise exceeds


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

    def best_gaussian(self, largest: float, least: float = 0.4, guesses: int = 20) -> tuple[float, float]:
        """The least misfit, and the σ that gives it."""
        sizes = np.geomspace(least, largest, guesses)
        return self._best(lambda f, sigma: np.exp(-2 * (np.pi * sigma * f) ** 2), sizes)

    def best_disk(self, largest: float) -> tuple[float, float]:
        """The least misfit, and the radius that gives it."""
        from scipy.special import j1

        return self._best(
            lambda f, r: j1(2 * np.pi * r * f) / (np.pi * r * f) * np.sinc(f), np.geomspace(1, largest, 80)
        )

    def best_path(self, longest: float) -> tuple[float, float]:
        """The same for any thin path, whose power falls only as 1 / frequency beyond its length."""
        return self._best(lambda f, length: (1 + (length * f) ** 4) ** -0.125, np.geomspace(1, longest, 10))

    def _best(self, transfer: Transfer, sizes: Array) -> tuple[float, float]:
        best = int(np.argmin([self._misfit(transfer, size) for size in sizes]))
        finer = np.geomspace(sizes[max(best - 1, 0)], sizes[min(best + 1, len(sizes) - 1)], 11)
        return min((self._misfit(transfer, size), float(f"{size:.3g}")) for size in finer)

    def _misfit(self, transfer: Transfer, size: float) -> float:
        """Whittle's negative log-likelihood for each ring, at the best slope, amplitude and floor."""
        f, step = self.frequency, np.diff(self.frequency).mean()
        gain = np.mean([transfer(f + shift * step, size) ** 2 for shift in (-0.7, 0, 0.7)], axis=0)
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


def ends_flat(planes: Array) -> bool:
    """Whether the power is even over the upper frequencies, as white noise leaves a blurred picture's."""
    spectrum = RadialSpectrum(planes, (1,) * (planes.ndim - 1))
    bands = [spectrum.power[(spectrum.frequency > low) & (spectrum.frequency < high)] for low, high in _UPPER_BANDS]
    return all(map(len, bands)) and bool(bands[0].mean() < _FLAT * bands[1].mean())


def keeps_fine_detail(psf: Array) -> bool:
    """Whether much of the kernel's energy lies at high frequencies, as a streak's does and a round blur's does not."""
    if psf.ndim != 2:
        return False
    gain = abs(transfer_function(psf, (128, 128))) ** 2
    return bool(gain[np.hypot(*Grid((128, 128), None).frequencies()) > 0.3].mean() > 0.08 * gain.mean())
