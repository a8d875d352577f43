"""What is wrong with an image: the blur, the noise and the weight, where the user has not said."""

from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..estimate.blur import FAMILIES, estimate_blur
from ..estimate.clipping import Impulses
from ..estimate.crops import busiest_planes, contrast
from ..estimate.impulses import find_spikes
from ..estimate.noise import white_noise_level
from ..estimate.spectrum import coloured_noise_level
from ..estimate.weight import weight_for_outliers, weight_for_squares
from ..operators.differences import checked_spacing
from .kernels import kernel_for
from .priors import EDGES_AND_RAMPS, Prior
from .settings import Settings
from .units import Units

_HARMLESS_NOISE = 0.1  # of the contrast: less than this is left in a photo that has no blur
# No blur is known exactly, least of all an estimated one, and its error acts as noise of this share of the contrast.
_KERNEL_ERROR = {"given": 0.004, "estimated": 0.008}
_CORRELATION_COST = 1.8  # correlated noise is stronger still below the band where it is measured


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """One model for the whole picture, in the models' units. `fidelity` is "exact", "squares" or "outliers"."""

    psf: Array
    blur: str
    impulses: Impulses | None
    fidelity: str
    level: float | None
    contrast: float
    priors: list[Prior]
    weights: list[float]
    spacing: tuple[float, ...]

    def weight_unit(self, units: Units) -> float:
        """A weight for the nominal [0, 1], times this, is one for the models' units."""
        return units.stretch if self.fidelity == "squares" else 1.0


def diagnose(values: Array, units: Units, settings: Settings) -> tuple[Diagnosis, Array]:
    """The diagnosis, and the values with NaN in place of the impulses that it found."""
    steps = checked_spacing(settings.spacing, values.ndim - 1)
    spacing = tuple(step / min(steps) for step in steps)
    unknown = settings.psf is None or (isinstance(settings.psf, str) and settings.psf in FAMILIES)
    psf = None if unknown else kernel_for(settings.psf, values.shape[1:])

    spikes = find_spikes(values, units.levels(units.nominal)) if settings.noise in ("auto", "salt-pepper") else []
    impulses = Impulses.fitted(values, spikes) if spikes else None
    values = impulses.removed(values) if impulses else values
    if psf is None:
        estimate = estimate_blur(values, settings.psf, spacing)
        psf, blur = estimate.psf, estimate.description
    else:
        blur = settings.psf if isinstance(settings.psf, str) else f"{'×'.join(map(str, psf.shape))} kernel"

    if impulses and psf.max() < 0.1:
        values = impulses.without_strays(values)

    fidelity = "outliers" if settings.noise == "impulse" else "squares"
    spread = contrast(values) or 1.0
    level = None
    if settings.noise is None:
        level = 0.0
    elif settings.noise_level is not None:
        level = settings.noise_level / units.span
    elif fidelity == "squares":
        level = _noise_level(values, psf)

    chosen = settings.noise_level is None and settings.weight is None and settings.noise in ("auto", "salt-pepper")
    if psf.size == 1 and level is not None and level <= (_HARMLESS_NOISE * spread if chosen else 0):
        fidelity = "exact"

    priors = settings.priors or [EDGES_AND_RAMPS]
    if settings.weight is not None:
        unit = units.stretch if fidelity == "squares" else 1.0
        weights = [unit * weight for weight in settings.weights(len(priors))]
    else:
        error = np.hypot(level or 0, spread * _KERNEL_ERROR["estimated" if unknown else "given"])
        weight = {
            "exact": 1.0,
            "outliers": weight_for_outliers(psf, len(values)),
            "squares": weight_for_squares(error, spread, psf, len(values)),
        }[fidelity]
        weights = [weight * prior.share / len(priors) for prior in priors]
    return Diagnosis(psf, blur, impulses, fidelity, level, spread, priors, weights, spacing), values


def _noise_level(values: Array, psf: Array) -> float:
    white = white_noise_level(values, psf)
    if psf.size == 1 or psf.ndim != 2 or np.isnan(values).mean() > 0.05:  # filling would pass for noise
        return white
    coloured = coloured_noise_level(busiest_planes(values, max(384, 4 * max(psf.shape)), 1), psf)
    return _CORRELATION_COST * coloured if coloured > 3 * white else white
