"""Cross-validation: a model is as good as its prediction of pixels that were hidden from it.

That holds where the noise is white. Correlated noise can itself be predicted, and favours a kernel that is too narrow.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import psf
from ...compute import Array, run_all
from ...estimate import TVFit, busiest_crops, filled
from ...estimate.noise import white_noise_level

_HIDDEN = 0.15  # of the known pixels
_SEED = 0x41DDE4  # not a usual one: impulses drawn with the same would lie on the very pixels that are hidden
_ROUNDING = 1 / (255 * math.sqrt(12))  # the noise of 8 bits. With less, so few iterations would not do
# Both did best on crops of the development photos. A heavier weight favours narrow kernels.
_LEVEL_SHARE, _ITERATIONS = 0.77, 30


@dataclass(frozen=True, eq=False)
class Trial:
    """A kernel with its string form, and its absolute `errors` on the hidden pixels."""

    form: str
    kernel: Array
    errors: Array

    @property
    def error(self) -> float:
        return float(self.errors.mean())

    def lead_over(self, other: "Trial") -> float:
        """By how many standard errors it predicts better, in a paired test."""
        gains = other.errors - self.errors
        return float(gains.mean() * math.sqrt(len(gains)) / (gains.std() + 1e-12))


class HiddenPixels:
    """The busiest crop of a picture of (channels, height, width), with NaN for impulses.

    The noise's `level` is measured as if the kernel were `likely`."""

    def __init__(self, values: Array, likely: Array, side: int) -> None:
        self.crop = busiest_plane(values, side)
        self.level = max(white_noise_level(self.crop, likely), _ROUNDING)
        self._hidden = (np.random.default_rng(_SEED).random(self.crop.shape) < _HIDDEN) & ~np.isnan(self.crop)
        self._shown = np.where(self._hidden, np.nan, self.crop)
        self._start, self._tried = filled(self._shown), dict[str, Trial]()

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self._hidden))

    def trials(self, forms: Iterable[str]) -> list[Trial]:
        """For kernels by their string forms, the best first."""
        forms = list(dict.fromkeys(forms))
        new = [form for form in forms if form not in self._tried]
        trials = run_all([partial(self.trial, form, psf.parse(form, 2)) for form in new])
        self._tried.update(zip(new, trials, strict=True))
        return sorted((self._tried[form] for form in forms), key=lambda trial: trial.error)

    def trial(self, form: str, kernel: Array) -> Trial:
        prediction = TVFit(kernel, self._start).predict(self._shown, _LEVEL_SHARE * self.level, _ITERATIONS)
        return Trial(form, kernel, abs(prediction - self.crop)[self._hidden])


def busiest_plane(values: Array, side: int) -> Array:
    """(1, height, width), from the middle channel."""
    return busiest_crops(values[len(values) // 2][None], side, 1)[0].astype(np.float32)
