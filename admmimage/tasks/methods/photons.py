"""Photon noise, evened out for a denoiser."""

import math

import numpy as np

from ...compute import Array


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
