"""Impulses become holes, so that a model can ignore them."""

from dataclasses import dataclass, replace

import numpy as np

from ...compute import Array
from ...estimate import weight_for_outliers
from ...estimate.noise import (
    HotPixels,
    Impulses,
    Specks,
    find_spikes,
    has_outliers,
    outlier_mask,
    outlier_rate,
    random_valued_impulses,
    white_noise_level,
)
from ..degrading import blurred
from ..inputs import Settings, Units
from ..methods import Model, solve_model
from ..priors import EDGES_AND_RAMPS

_MOST_PEAK = 0.15  # of a kernel that leaves a picture smooth: a Gaussian of one pixel has 0.16


@dataclass(frozen=True, eq=False)
class Outliers:
    """Impulses of any value are those that a robust fit leaves far behind: a smooth one in a blurred picture, and
    otherwise one with an L1 data term."""

    robust: Model
    rate: float
    level: float

    @classmethod
    def fitted(cls, values: Array, robust: Model) -> tuple["Outliers", Array]:
        """Also returns `removed(values)`."""
        if _is_smooth(robust):
            return cls(robust, 0, 0), cls(robust, 0, 0).removed(values)
        fit = _robust_fit(values, robust)
        errors, rate = abs(values - fit), outlier_rate(values - fit)
        level = 1.48 * float(np.nanquantile(errors, 0.5 * (1 - rate)))
        if robust.psf.size == 1:  # this fit follows the noise too, so its errors say little
            level = white_noise_level(np.where(errors > max(0.1, 5 * level), np.nan, values), robust.psf)
        outliers = cls(robust, rate, level)
        return outliers, outliers.removed(values, fit)

    def removed(self, values: Array, fit: Array | None = None) -> Array:
        if _is_smooth(self.robust):
            return np.where(random_valued_impulses(values, self.robust.psf), np.nan, values)
        fit = _robust_fit(values, self.robust) if fit is None else fit
        mask = outlier_mask(values - fit, fit, self.rate, self.level, is_sharp=self.robust.psf.size == 1)
        return np.where(mask, np.nan, values)


def _is_smooth(model: Model) -> bool:
    return model.psf.ndim == 2 and model.psf.max() < _MOST_PEAK


def _robust_fit(values: Array, robust: Model) -> Array:
    scene = solve_model(values, replace(robust, bounds=(0, 1)), Settings("denoise")).x
    return scene if robust.psf.size == 1 else blurred(scene, robust.psf, robust.boundary)


@dataclass(frozen=True, eq=False)
class Cleaning:
    """The kinds of impulse to look for in any part of a picture. Specks have only one value to take, so they get it."""

    impulses: Impulses | None = None
    hot_pixels: HotPixels | None = None
    outliers: Outliers | None = None
    specks: Specks | None = None

    def applied(self, values: Array, psf: Array) -> Array:
        if self.impulses:
            values = self.impulses.removed(values, is_blurred=psf.max() < 0.1)
        for kind in (self.hot_pixels, self.outliers, self.specks):
            values = kind.removed(values) if kind else values
        return values


def wants_no_model(settings: Settings) -> bool:
    """A kernel, a kind of noise, a level, a prior or a weight asks for one."""
    is_open = settings.noise_level is None and settings.priors is None and settings.weight is None
    return settings.task != "inpaint" and settings.psf is None and settings.noise == "auto" and is_open


def first_cleaning(
    sample: Array, psf: Array, units: Units, settings: Settings, has_stars: bool
) -> tuple[Cleaning, Array, bool]:
    """The impulses that show without a fit, the sample without them, and whether a fit would find more."""
    refines = settings.noise == "impulse" and settings.refines_outliers
    seeks_spikes = refines or settings.noise in ("auto", "salt-pepper")
    is_unasked = has_stars and settings.noise == "auto"  # stars would pass for spikes and outliers
    spikes = find_spikes(sample, units.levels(units.nominal)) if seeks_spikes and not is_unasked else []
    cleaning = Cleaning(Impulses.fitted(sample, spikes) if spikes else None)
    values = cleaning.applied(sample, psf)
    # In a two-valued image an impulse's value does not give it away, so only a fit can.
    is_hidden = settings.noise == "salt-pepper" and not ((sample > 0) & (sample < 1)).any()
    needs_fit = refines or is_hidden or (settings.noise == "auto" and not has_stars and has_outliers(values))
    if needs_fit or sample.ndim != 3 or not (seeks_spikes or settings.noise == "camera"):
        return cleaning, values, needs_fit  # the fit takes hot pixels along with the other outliers
    hot_pixels = HotPixels.fitted(values)
    return replace(cleaning, hot_pixels=hot_pixels), hot_pixels.removed(values), False


def without_outliers(values: Array, model: Model) -> tuple[Outliers, Array]:
    weights = [weight_for_outliers(model.psf, len(values))]
    return Outliers.fitted(values, replace(model, fidelity="outliers", priors=[EDGES_AND_RAMPS], weights=weights))
