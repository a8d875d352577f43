"""Photon noise: evening it out for a denoiser, and keeping the light."""

import math

import numpy as np

from ..compute.arrays import Array


class Stabiliser:
    """The generalised Anscombe transform, 2√(counts + 3/8 + read²), after which the noise is the same everywhere.

    It is scaled so that this noise equals the original's at the mean `light`.
    """

    def __init__(self, gain: float, level: float, dark: float, light: float) -> None:
        self._gain, self._dark, self._read = gain, dark, (level / gain) ** 2
        self._unit = math.sqrt(level**2 + gain * light)

    def forward(self, values: Array) -> Array:
        return 2 * self._unit * np.sqrt(((values - self._dark) / self._gain + 3 / 8 + self._read).clip(0))

    def inverse(self, values: Array) -> Array:
        """Mäkitalo and Foi's approximation to the unbiased inverse."""
        d = (values / self._unit).clip(math.sqrt(1.5))
        counts = d**2 / 4 + math.sqrt(1.5) * (1 / (4 * d) + 5 / (8 * d**3)) - 11 / (8 * d**2) - 1 / 8 - self._read
        return self._dark + self._gain * counts.clip(0)


def with_light_of(restored: Array, data: Array, dark: float) -> Array:
    """Scale each channel's light above the dark level to the data's. A prior takes a little of it away."""
    for channel, counts in zip(restored, data, strict=True):
        seen = ~np.isnan(counts)
        wanted, found = (float(np.sum(v - dark, where=seen, dtype=np.float64)) for v in (counts, channel))
        if wanted > 0 and found > 0:
            channel[...] = dark + (channel - dark) * (wanted / found)
    return restored
