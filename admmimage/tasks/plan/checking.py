"""The noise model checks itself: on a crop, its residual should look like the noise that it assumes."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compute import Array
from ...estimate import busiest_crops, filled, without_bars
from ...estimate.noise import photon_noise, white_noise_level
from ...warning_types import warn
from ..inputs import Settings, Units
from ..methods import Model, solve_piece

_CROP_SIDES = 8192, 160, 40  # for 1, 2 and 3 dimensions
_TONES = (0, 0.4), (0.4, 0.8), (0.8, 1)  # quantiles of the restored crop
_FEWEST = 150  # pixels of a tone
# The residual's size over the assumed noise's, from simulated signals, planets and photos. A denoiser leaves some
# noise in texture, so the true model gave 0.6 to 1.2. Noise that is far too strong passes for texture, and gives less.
_LEAST, _MOST = 0.55, 1.3
_STRONGER = 1.25  # in bright tones, for another kind to replace one that fits too
_STRUCTURED, _FAR_TOO_MUCH = 0.3, 2.0  # the correlation of neighbours, and a ratio as above


def checked_noise(
    model: Model, completed: Callable[[Model], Model], values: Array, units: Units, settings: Settings
) -> tuple[Model, str]:
    """The `completed` model, or another kind's if its residual fits where this one's does not; and words for that.

    Under a blur the residual tells more of the kernel than of the noise, and the finished picture is judged instead."""
    chosen = completed(model)
    is_open = settings.noise == "auto" and settings.noise_level is None and settings.strength == 1
    is_ours = settings.priors is None and settings.weight is None and settings.uses_denoiser
    if not (is_open and is_ours) or model.psf.size > 1 or model.fidelity == "exact" or model.is_star_field:
        return chosen, ""
    known = without_bars(values)
    crop = busiest_crops(known, _CROP_SIDES[values.ndim - 2], 1)[0]
    if np.isnan(crop).mean() > 0.05 or crop.size < 4 * _FEWEST or (model.grain and model.grain.quality):
        return chosen, ""
    first = _Residual(crop, chosen, units, settings)
    # Noise that was taken as too weak is left in the picture, so the residual may fit all the same.
    is_white_by_default = not (model.gain or model.priors)
    for other in map(completed, _other_kinds(model, known)) if is_white_by_default or not first.fits else ():
        trial = _Residual(crop, other, units, settings)
        if trial.fits and trial.expected[-1] > (_STRONGER if first.fits else 1) * first.expected[-1]:
            return other, "; a trial's residual fits that better than the first guess"
    if first.fits:
        return chosen, "; a trial's residual fits that"
    if first.ratios.max() > _FAR_TOO_MUCH and first.correlation > _STRUCTURED:
        warn("a trial removed structure that is no noise: look at the residual, or give the noise and its level")
    return chosen, "; a trial's residual fits no kind of noise well"


def _other_kinds(model: Model, values: Array) -> list[Model]:
    white = replace(model, fidelity="squares", gain=0.0, grain=None, level=white_noise_level(values, model.psf))
    gain, level = photon_noise(values, model.psf, model.dark, certain=True)
    light = max(float(np.nanmean(values)) - model.dark, 1e-6)
    photons = replace(white, fidelity="photons", priors=[], gain=gain, level=level, light=light)
    return [white] * bool(model.gain or model.grain) + [photons] * bool(gain and not model.gain)


class _Residual:
    """For dim, middle and bright tones: the `expected` deviation of the noise, and the residual's over that."""

    def __init__(self, crop: Array, model: Model, units: Units, settings: Settings) -> None:
        quick = replace(model, views=1, is_oversampled=False)
        whole = filled(crop)
        scene = solve_piece(whole, quick, Settings(settings.task), units).x
        residual, variance = whole - scene, model.level**2 + model.gain * (scene - model.dark).clip(0)
        # Near black or white the noise may have been clipped.
        is_clear = ~np.isnan(crop)
        for limit, is_reached in (0, crop <= 0), (1, crop >= 1):
            if is_reached.mean() > 0.01 and not model.gain:
                is_clear &= abs(scene - limit) > 2 * np.sqrt(variance)
        edges = np.quantile(scene[is_clear] if is_clear.any() else scene, _TONES)
        tones = [tone for low, high in edges if (tone := is_clear & (scene >= low) & (scene <= high)).sum() >= _FEWEST]
        self.expected = np.array([math.sqrt(variance[tone].mean()) + 1e-12 for tone in tones] or [1.0])
        self.ratios = np.array([math.sqrt(np.mean(residual[tone] ** 2)) for tone in tones] or [1.0]) / self.expected
        self.correlation = float(np.mean(residual[..., 1:] * residual[..., :-1]) / (np.mean(residual**2) + 1e-24))
        self._is_white = model.grain is None

    @property
    def fits(self) -> bool:
        """A camera's noise is correlated, and is left in part, so it may only not be too strong."""
        if not self._is_white:
            return bool(self.ratios.max() < _MOST)
        return bool(self.ratios.min() > _LEAST and self.ratios.max() < _MOST and self.correlation < _STRUCTURED)
