"""The prior's weight, chosen or converted for a model."""

import math
from dataclasses import replace

from ...blind import BlurEstimate
from ...compute import norm
from ...estimate import weight_for_outliers, weight_for_photons, weight_for_squares
from ..inputs import Settings, Units
from ..methods import ROUNDNESS, Model
from ..outputs import Choice

# Shares of the contrast, chosen on simulated shots: for each family, and for a path whose relative error is 1.
_NOISE_OF_FAMILY = {"given": 0.004, "average": 0.006, "none": 0, "stars": 0.008, "gaussian": 0.008, "disk": 0.006}
_LEAST_NOISE_OF_PATH, _NOISE_OF_PATH = 0.015, 0.1
_WIDE = 5  # pixels, as a radius


def relative_kernel_error(blur: BlurEstimate) -> float:
    """From 0 to 1, for a camera's kernel that was found: what its confidence lacks. Else 0."""
    is_from_search = blur.family in ("disk", "motion", "shake", "turning") and not blur.is_exact
    return max(1 - blur.confidence, 0.01) if is_from_search else 0.0


def kernel_noise(blur: BlurEstimate) -> float:
    """No blur is known exactly, least of all an estimated one, and its error acts as noise of this share of the
    contrast. A wide blur is further from any ideal shape, in pixels."""
    is_as_given = blur.is_exact and blur.family != "gaussian"  # whose width the scene's own softness adds to
    family = "turning" if blur.kernels is not None else "given" if is_as_given else blur.family
    if family not in _NOISE_OF_FAMILY:
        return math.hypot(_LEAST_NOISE_OF_PATH, _NOISE_OF_PATH * (1 - blur.confidence))
    radius = 1 / (math.sqrt(math.pi) * norm(blur.psf))
    return _NOISE_OF_FAMILY[family] * (max(radius / _WIDE, 1) if family in ("gaussian", "disk") else 1)


def weight_units(model: Model, units: Units) -> list[float]:
    """A weight for the image on the nominal [0, 1], times this, is one for the models' units."""
    if model.is_star_field and model.psf.size > 1:
        return [1.0]
    degree = {"squares": 2, "outliers": 1, "photons": 1}.get(model.fidelity)
    return [units.stretch ** (degree - prior.degree) if degree else 1.0 for prior in model.priors]


def with_weights(model: Model, channels: int, units: Units, settings: Settings, blur_error: float) -> Model:
    psf = model.psf
    if model.is_star_field and psf.size > 1:
        return replace(model, weights=[settings.strength * ROUNDNESS])
    if settings.weight is not None:
        given = [settings.strength * weight for weight in settings.weights(len(model.priors))]
        return replace(model, weights=[unit * w for unit, w in zip(weight_units(model, units), given, strict=True)])

    level = math.hypot(model.noise_level, blur_error * model.contrast * (psf.size > 1))
    if model.fidelity == "exact" and settings.uses_denoiser:
        weight = 0.0
    elif model.fidelity in ("exact", "outliers"):
        weight = weight_for_outliers(psf, channels)
    elif model.priors[0].is_foreign:
        weight = model.curvature * level**2 * (1 if psf.size == 1 else 0.5)
    elif model.priors[0].is_denoiser and psf.size == 1:
        weight = model.curvature * level
    else:
        weight = model.curvature * weight_for_squares(level, model.contrast, psf, channels)
        weight *= 3 if psf.ndim == 1 and psf.size > 1 else 1  # a signal has no neighbouring rows to lean on
        weight = weight_for_photons(weight, psf) if model.fidelity == "photons" else weight
    shares = [p.share * (1.0 if p.is_foreign else model.contrast ** (1 - p.degree)) for p in model.priors]
    return replace(model, weights=[settings.strength * weight * share / len(shares) for share in shares])


def weight_choice(model: Model, units: Units, settings: Settings) -> Choice:
    weights = tuple(weight / unit for weight, unit in zip(model.weights, weight_units(model, units), strict=True))
    value, factor = weights if len(weights) > 1 else weights[0], f", times the strength of {settings.strength:g}"
    factor *= settings.strength != 1
    if settings.weight is not None and model.method != "stars":
        return Choice(value, "user", f"as given{factor}")
    return Choice(value, "pixels", f"from the noise, the contrast and the kernel{factor}")
