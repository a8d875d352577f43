"""The kind and level of a model's noise."""

import math
from dataclasses import replace

import numpy as np

from ...blind import coloured_noise_level, ends_flat, is_white
from ...compute import Array, thinned
from ...compute.compiled import block_means
from ...estimate import busiest_crops, grey_planes
from ...estimate.noise import CameraNoise, grainy_noise_level, photon_noise, white_noise_level
from ..inputs import Settings, Units
from ..methods import Model
from ..outputs import Choice, as_given
from .impulses import Cleaning

# Noise below this share of the contrast is left in an image that has no blur, unless removing it is the only job.
_HARMLESS_NOISE = {"deblur": 0.12, "denoise": 0.04, "inpaint": 0.0}
_VISIBLE_GRAIN = 0.01
_CORRELATION_COST = 1.8  # correlated noise is stronger still below the band where it is measured
_FEW_HOLES = 0.05  # with more, filling them would pass for a camera's noise
_NOT_WHITE = 1.3  # on white noise the two estimates agreed more closely than this
_COARSE = 0.2  # white noise on soft scenes reached 0.15
_PLAIN_GRAIN = 0.015  # of white: no clean photo of the development set seemed to have half of it
_GREY = 0.5  # the noise in the colours, over a channel's. It is 1 if the channels are independent
_ROUNDING = 0.002  # of white. Rounding alone leaves a flat spectrum below this, whatever grain there is
_BLURRED_GRAIN = 1.3  # deblurring amplifies the very band where a camera's noise is strongest


def with_noise(
    model: Model, values: Array, units: Units, settings: Settings, has_impulses: bool, is_exact: bool
) -> Model:
    """`is_exact` says that the kernel is beyond doubt."""
    psf, is_counts = model.psf, settings.noise == "poisson"
    dark = (settings.offset - units.zero) / units.span if is_counts or settings.offset else 0.0
    light = max(float(np.nanmean(thinned(values))) - dark, 1e-6) if is_counts or psf.size == 1 else 1.0
    has_network = model.has_network
    gain = level = 0.0
    if settings.noise_level is not None and settings.noise is not None:
        level = settings.noise_level / units.span
        gain, level = (level**2 / light, 0.0) if is_counts else (0.0, level)
    elif is_counts or (settings.noise == "auto" and psf.size == 1):
        gain, level = photon_noise(values, psf, dark, certain=is_counts)
    elif settings.noise is not None:
        level = white_noise_level(values, psf)
    total = math.sqrt(level**2 + gain * light)

    is_chosen = settings.noise in ("auto", "salt-pepper", "impulse") and settings.noise_level is None
    # The network then measures any grain, below. Through the gaps of a wrong kernel, the scene would pass for noise.
    has_doubtful_gaps = has_network and (model.tones.gamma != 1 or settings.psf is None)
    if psf.size > 1 and settings.noise_level is None and settings.noise and not (is_counts or has_doubtful_gaps):
        total = _with_correlation(total, values, psf, is_estimated=settings.psf is None)
    if settings.noise == "camera" or (is_chosen and has_network and np.isnan(thinned(values)).mean() < _FEW_HOLES):
        if values.ndim != 3:
            raise ValueError(f"a camera's noise needs an image with 2 dimensions in space, not {values.ndim - 1}")
        grain = CameraNoise.of(model.tones.shown(values))
        is_plain = (
            psf.size == 1 and grain.evident > _PLAIN_GRAIN and grain.evident * model.tones.span > _NOT_WHITE * total
        )
        is_correlated = is_plain or (grain.coarseness > _COARSE and grain.level * model.tones.span > _NOT_WHITE * total)
        if is_correlated and psf.size > 1 and total > _ROUNDING * model.tones.span:
            # The network takes blurred texture in colour for grain.
            is_correlated = not ends_flat(grey_planes(busiest_crops(values, 384, 1)))
        if is_correlated and psf.size > 1 and is_exact:
            is_correlated = not is_white(values, psf)
        if settings.noise == "camera" or grain.is_compression or is_correlated:
            total = grain.level * model.tones.span if settings.noise_level is None else total
            total *= _BLURRED_GRAIN if psf.size > 1 and settings.noise_level is None else 1
            model, gain = replace(model, grain=grain), 0.0

    is_only_job = settings.task == "denoise" and not has_impulses
    harmless = _HARMLESS_NOISE[settings.task] * max(model.contrast, 0.2) if is_chosen and not is_only_job else 0.0
    if psf.size == 1 and total <= harmless and (settings.weight is None or settings.noise is None):
        return replace(model, fidelity="exact", level=total)
    is_grey = is_chosen and has_network and psf.size == 1 and not model.grain and _is_grey(values, total)
    if is_counts:
        # A dark level above zero stays in the counts, where it stands in for the camera's own noise.
        model = replace(model, bounds=(max(model.bounds[0], dark), model.bounds[1]))
    if is_counts or (gain and settings.uses_denoiser and not is_grey):
        priors = model.priors if settings.priors else []  # photon noise marks a measurement
        return replace(
            model, fidelity="photons", priors=priors, gain=gain or 1e-12, level=level, dark=dark, light=light
        )
    return replace(model, level=total, has_grey_noise=is_grey)


def _is_grey(values: Array, level: float) -> bool:
    """Whether the three colours share one noise, as in a video's brightness or a tinted print."""
    if values.ndim != 3 or len(values) != 3 or min(values.shape[1:]) < 64:
        return False
    red, green, blue = 4 * block_means(busiest_crops(values, 768, 1)[0], 4)  # JPEG has removed finer colour noise
    colours = np.array([(red - blue) / 2**0.5, (red + blue - 2 * green) / 6**0.5])
    finest = np.diff(np.diff(colours, axis=1), axis=2) / 2
    return bool(np.nanmedian(abs(finest)) / 0.6745 < _GREY * level) if not np.isnan(finest).all() else False


def _with_correlation(white: float, values: Array, psf: Array, is_estimated: bool) -> float:
    """The level that a blurred image's noise acts with, found without a network."""
    if psf.ndim != 2 or np.isnan(values).mean() > _FEW_HOLES:
        return white
    coloured = coloured_noise_level(grey_planes(busiest_crops(values, max(384, 4 * max(psf.shape)), 1)), psf)
    if coloured > 3 * white:
        return _CORRELATION_COST * coloured
    # A round blur has no gaps to look through, and an estimated one may have been fitted to the grain itself.
    grainy = grainy_noise_level(values, psf) if is_estimated and not coloured else 0.0
    return _CORRELATION_COST * grainy if grainy > max(1.25 * white, _VISIBLE_GRAIN) else white


def with_highlights(model: Model, values: Array) -> Model:
    """Values that pile up at the maximum were clipped. The scene is brighter there, and would ring if held down."""
    at_top, just_below = (np.count_nonzero(values > 1 - depth) for depth in (0.004, 0.016))
    if model.psf.size == 1 or at_top < 12 or 2 * at_top < just_below or model.bounds[1] < 1 - 1e-6:
        return model
    return replace(model, white=0.985, bounds=(model.bounds[0], math.inf))


def noise_choices(
    model: Model, cleaning: Cleaning, units: Units, settings: Settings, verdict: str
) -> dict[str, Choice]:
    """The kind, and the standard deviation in the image's units. The `verdict` is that of the residual."""
    evidence = {
        "poisson": model.gain and "its variance grows with the light",
        "impulse": cleaning.outliers and "pixels of many values stand out from flat surroundings",
        "salt-pepper": (cleaning.impulses or cleaning.specks) and "lone pixels lie at the extremes",
        "camera": model.grain and "it is correlated, or JPEG's",
        "gaussian": f"it is white, and alike at all tones{' and in all colours' * model.has_grey_noise}",
    }
    kind = next(Choice(name, "pixels", f"{reason}{verdict}") for name, reason in evidence.items() if reason)
    if settings.noise != "auto":
        is_default = settings.task == "inpaint" and settings.noise is None
        kind = Choice(None, "default", "the known pixels are exact") if is_default else as_given(settings.noise)
    level = model.noise_level * units.span
    if model.fidelity == "outliers" or settings.noise is None:
        level_choice = Choice(None if model.fidelity == "outliers" else level, kind.source, "this data term needs none")
    elif settings.noise_level is not None:
        level_choice = as_given(level)
    else:
        level_choice = Choice(
            level, "pixels", "too faint to remove" if model.fidelity == "exact" else "measured in calm patches"
        )
    return {"noise": kind, "noise_level": level_choice}
