"""How well a kernel explains the fine structure of a photo's spectrum.

Power = scene × |K|² + noise. The scene's part is free in each small cell of directions and frequencies, so a smooth
|K|² explains nothing that no blur would not. Gaps in |K|² gain if the photo has them, and lose heavily if it has not.
"""

import numpy as np

from ...compute import Array, transfer_function
from ...lazy import cached_property
from ...operators import Grid
from .spectrum import periodogram, taper

_SECTORS, _RING_RATIO = 12, 1.3
_BAND = 0.06, 0.25  # cycles a pixel: where deblurring amplifies noise


class Ripples:
    def __init__(self, planes: Array, band: tuple[float, float]) -> None:
        self._shape = shape = planes.shape[1:]
        rows, columns = Grid(shape, None).frequencies()
        radius, angle = np.hypot(rows, columns), np.arctan2(rows, columns)
        # The taper makes neighbouring frequencies alike, so on a large crop every other one will do.
        step = 2 if min(shape) > 300 else 1
        self._band = (radius > band[0]) & (radius < band[1]) & (np.indices(radius.shape) % step == 0).all(axis=0)
        radius, window = radius[self._band], taper(shape)
        self._leak = np.fft.irfft2(abs(np.fft.rfft2(window)) ** 2, shape) / (window**2).sum()
        self._power, self._slope = (periodogram(planes)[self._band] + 1e-20).astype(np.float32), radius**-2.5
        ring = (np.log(radius / band[0]) / np.log(_RING_RATIO)).astype(int)
        sector = ((angle[self._band] / np.pi + 0.5) * _SECTORS).astype(int) % _SECTORS
        self._cell = np.unique(_SECTORS * ring + sector, return_inverse=True)[1]

    def gain(self, psf: Array) -> Array:
        """The expected power of a power-law scene under this kernel, with the taper's leakage."""
        from scipy import fft

        lags = [np.fft.ifftshift(np.arange(1 - side, side)) for side in psf.shape]
        own = fft.irfft2(abs(fft.rfft2(psf, small := tuple(map(len, lags)))) ** 2, small)
        wide, places = np.zeros(self._shape, np.float32), np.ix_(*map(np.mod, lags, self._shape))
        np.add.at(wide, places, own * self._leak[places])
        return (fft.rfft2(wide).real[self._band].clip(1e-7) * self._slope).astype(np.float32)

    def costs(self, gain: Array, level: float) -> Array:
        """Whittle's negative log-likelihood at each frequency, with the best scene for each cell."""
        cell, power = self._cell, self._power
        scene = np.bincount(cell, power) / np.bincount(cell, gain)
        for _ in range(5):
            inverse = 1 / (scene[cell] * gain + level**2)
            scene *= np.bincount(cell, gain * power * inverse**2) / np.bincount(cell, gain * inverse)
        model = scene[cell] * gain + level**2
        return np.log(model) + power / model

    def support(self, psf: Array) -> float:
        """The log-likelihood that the kernel's ripples add, for each frequency, at the best noise floor."""
        return self._smooth_cost - self._least_cost(self.gain(psf))

    @cached_property
    def _smooth_cost(self) -> float:
        return self._least_cost(self._slope)

    def _least_cost(self, gain: Array) -> float:
        levels = np.sqrt(np.quantile(self._power, 0.1)) * np.array([0.3, 1, 2, 4])
        return float(min(self.costs(gain, level).mean() for level in levels))


def coloured_noise_level(planes: Array, psf: Array) -> float:
    """The level of the noise at middle frequencies, seen through the gaps in the kernel's spectrum; 0 with no gaps.

    Resampling and compression drain the highest frequencies, where noise is usually measured.
    """
    if psf.ndim != 2 or min(planes.shape[1:]) < max(64, 3 * max(psf.shape)) or not has_gaps(psf):
        return 0.0
    ripples, levels = Ripples(planes, _BAND), np.geomspace(3e-4, 0.1, 30)
    gain = ripples.gain(psf)
    return float(levels[np.argmin([ripples.costs(gain, level).mean() for level in levels])])


def has_gaps(psf: Array) -> bool:
    """Whether the kernel's spectrum, at middle frequencies, often dips far below what it regains further out."""
    radius = np.hypot(*Grid((128, 128), None).frequencies()).ravel()
    outwards = np.argsort(radius)[: np.count_nonzero(radius < _BAND[1])]
    gain = abs(transfer_function(psf, (128, 128))).ravel()[outwards] ** 2
    return bool(np.mean(gain < 0.2 * np.maximum.accumulate(gain[::-1])[::-1]) > 0.03)
