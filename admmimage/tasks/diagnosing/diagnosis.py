"""From an image to one model of its damage: first the impulses, then the blur, then the noise and the weight."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...compute import Array, Shape
from ...estimate import Stars, contrast, is_oversampled, never_blurred, weight_for_outliers
from ...estimate.blur import BlurEstimate, round_blur
from ...estimate.noise import HotPixels, Impulses, Specks, find_spikes, has_outliers, is_bilevel
from ...estimate.shake import Pyramid
from ...operators import checked_spacing
from ..inputs import STARS, Settings, Units, Window, given_blur, is_measured_from_image, kernel_for
from ..judging import best_blur, best_gamma
from ..modelling import KernelField, Model, Tones, doubt_of, kernel_error, with_weights
from ..priors import EDGES_AND_RAMPS, LEARNED
from .cleaning import Cleaning, Outliers
from .noise import with_noise

_SMALLEST_FOR_TRIALS = 64  # pixels a side
_FEW_HOLES = 0.01  # of the values
_PIXELS_FOR_VIEWS = 1_100_000  # a smaller picture is denoised in up to four mirror images, in the time that this takes


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """One model for the whole picture, and how to find what that model does not cover."""

    model: Model
    blur: BlurEstimate
    noise: str | None
    cleaning: Cleaning
    seeks_overlays: bool
    tidied: str = ""

    def cleaned(self, values: Array) -> Array:
        return self.cleaning.applied(values, self.model.psf)

    def overlay(self, values: Array, window: Window, shape: Shape) -> Array | None:
        """The pixels of a window that were never blurred, if there are any."""
        if not self.seeks_overlays:
            return None
        at_border = [(part.start == 0, part.stop == side) for part, side in zip(window, shape, strict=True)]
        tones = self.model.tones
        return never_blurred(tones.shown(values), self.model.psf, tones.gamma, self.model.level / tones.span, at_border)


def diagnose(
    sample: Array, read: Callable[[Window], Array] | None, units: Units, settings: Settings, is_photo: bool
) -> tuple[Diagnosis, Array]:
    """The diagnosis, and `cleaned(sample)`. If the sample is not the whole picture, `read` gives any part of that."""
    shape, model = units.grid.spatial, _unblurred_model(units, settings, is_photo)
    stars = _stars(sample, settings, is_photo)
    blur, tidied = _given_blur(settings, shape, stars)
    if blur and _wants_specks_removed(settings) and is_bilevel(sample):
        return _of_a_page(sample, model, blur, units, settings)
    psf = blur.psf if blur else model.psf
    cleaning, values, has_strays = _first_cleaning(sample, psf, units, settings, has_stars=stars is not None)
    is_chosen = settings.priors is None and settings.weight is None and settings.noise not in ("impulse", None)
    is_star_field = stars is not None and is_chosen and len(shape) == 2
    model = replace(model, contrast=contrast(values) or 1.0, is_star_field=is_star_field, ceiling=model.bounds[1])

    def plain(window: Window | None) -> Array:
        """A part of the picture, or else the sample, without any impulses."""
        part = values if window is None else cleaning.applied(read(window), model.psf) if read else values[:, *window]
        return _without_outliers(part, model)[1] if has_strays else part

    is_camera = is_photo and bool(model.priors and model.priors[0].network) and settings.weight is None
    is_blind, blur = blur is None, _blur_and_gamma(blur, plain, shape, model, settings, is_camera)
    if is_blind and blur.psf.size > 1:
        values = cleaning.applied(sample, blur.psf)
    gamma = blur.gamma if blur.gamma and blur.psf.size > 1 else 1.0
    model = replace(model, psf=blur.psf, tones=replace(model.tones, gamma=gamma))
    if has_strays:
        outliers, values = _without_outliers(values, model)
        cleaning, model = replace(cleaning, outliers=outliers), replace(model, contrast=contrast(values) or 1.0)

    if settings.noise == "impulse" and not settings.refines_outliers:
        model = replace(model, fidelity="outliers")
    else:
        has_impulses = bool(cleaning.impulses or cleaning.outliers)
        model = _with_highlights(with_noise(model, values, units, settings, has_impulses), values)
    model = with_weights(model, len(values), units, settings, kernel_error(blur))
    field = None if blur.kernels is None else KernelField.over(shape, blur.kernels)
    model = replace(
        model, field=field, doubt=doubt_of(blur), views=min(max(_PIXELS_FOR_VIEWS // math.prod(shape), 1), 4)
    )
    if read and is_camera and _may_be_halved(model, values, settings):
        model = replace(model, is_oversampled=is_oversampled(values))
    noise = _kind_of_noise(model, cleaning) if settings.noise == "auto" else settings.noise
    seeks_overlays = is_photo and blur.psf.size > 1 and settings.weight is None and settings.boundary == "open"
    return Diagnosis(model, blur, noise, cleaning, seeks_overlays, tidied), values


def _unblurred_model(units: Units, settings: Settings, is_photo: bool) -> Model:
    """What is known before the pixels are looked at."""
    dimensions = len(units.grid.spatial)
    steps = checked_spacing(settings.spacing, dimensions)
    priors = settings.priors or ([LEARNED] if is_photo and settings.may_learn else [])
    if priors and priors[0].network and dimensions != 2:
        raise ValueError(f"a network needs an image with 2 dimensions in space, not {dimensions}: use prior='classic'")
    spacing, tones = tuple(step / min(steps) for step in steps), Tones(*units.levels(units.shown))
    return Model(
        np.ones((1,) * dimensions), "squares", priors, [], units.levels(units.bounds), spacing, 1.0, tones=tones
    )


def _wants_specks_removed(settings: Settings) -> bool:
    """A kind of noise, a level, a prior or a weight asks for a model instead."""
    is_open = settings.noise_level is None and settings.priors is None and settings.weight is None
    return settings.task == "denoise" and settings.noise == "auto" and is_open


def _of_a_page(
    sample: Array, model: Model, blur: BlurEstimate, units: Units, settings: Settings
) -> tuple[Diagnosis, Array]:
    """Pure black and white has no noise but its specks, and a dither must not be taken for any."""
    specks = Specks.fitted(sample)
    model = replace(model, fidelity="exact", priors=[], contrast=contrast(sample) or 1.0)
    model = with_weights(model, 1, units, settings, 0.0)
    return Diagnosis(model, blur, "salt-pepper", Cleaning(specks=specks), False), specks.removed(sample)


def _first_cleaning(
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
    has_strays = refines or is_hidden or (settings.noise == "auto" and not has_stars and has_outliers(values))
    if has_strays or sample.ndim != 3 or not (seeks_spikes or settings.noise == "camera"):
        return cleaning, values, has_strays  # the fit takes hot pixels along with the other outliers
    hot_pixels = HotPixels.fitted(values)
    return replace(cleaning, hot_pixels=hot_pixels), hot_pixels.removed(values), False


def _blur_and_gamma(
    given: BlurEstimate | None,
    plain: Callable[[Window | None], Array],
    shape: Shape,
    model: Model,
    settings: Settings,
    is_camera: bool,
) -> BlurEstimate:
    """Finds whichever of the two is not known."""
    if given and given.gamma is not None and settings.gamma == "auto":
        return given
    gamma = float(settings.gamma) if settings.gamma != "auto" else None if is_camera else 1.0
    if len(shape) != 2 or min(shape) < _SMALLEST_FOR_TRIALS or (given and (gamma or given.psf.size == 1)):
        return replace(given or round_blur(plain(None), settings.psf, model.spacing), gamma=gamma or 1.0)
    pyramid = Pyramid(shape, lambda window: model.tones.shown(plain(window)))
    if given:
        return replace(given, gamma=best_gamma(pyramid, given.psf, float(np.isnan(plain(None)).mean())))
    return best_blur(pyramid, settings.psf, gamma, model.spacing, is_camera=is_camera)


def _may_be_halved(model: Model, values: Array, settings: Settings) -> bool:
    """A camera's noise or blur, if the prior was left open. Holes, blocks and exact pixels belong to the full size."""
    is_camera = model.tones.gamma != 1 or bool(model.grain and not model.grain.is_compression)
    is_plain = model.fidelity == "squares" and np.isnan(values).mean() < _FEW_HOLES and settings.task != "inpaint"
    return is_camera and is_plain and settings.priors is None


def _kind_of_noise(model: Model, cleaning: Cleaning) -> str:
    kinds = {
        "poisson": model.gain,
        "impulse": cleaning.outliers,
        "salt-pepper": cleaning.impulses,
        "camera": model.grain,
    }
    return next((kind for kind, found in kinds.items() if found), "gaussian")


def _with_highlights(model: Model, values: Array) -> Model:
    """Values that pile up at the maximum were clipped. The scene is brighter there, and would ring if held down."""
    at_top, just_below = (np.count_nonzero(values > 1 - depth) for depth in (0.004, 0.016))
    if model.psf.size == 1 or at_top < 12 or 2 * at_top < just_below or model.bounds[1] < 1 - 1e-6:
        return model
    return replace(model, white=0.985, bounds=(model.bounds[0], math.inf))


def _stars(sample: Array, settings: Settings, is_photo: bool) -> Stars | None:
    """Those of a star field, or whichever point sources there are if the kernel is to come from them."""
    if not (isinstance(settings.psf, str) and settings.psf == STARS):
        return None if is_photo or settings.task == "inpaint" else Stars.found(sample)
    if (stars := Stars.found(sample, only_field=False)) is None:
        raise ValueError("no unsaturated star or other point source stands out, so psf='stars' has nothing to measure")
    return stars


def _given_blur(settings: Settings, shape: Shape, stars: Stars | None) -> tuple[BlurEstimate | None, str]:
    """The kernel if it needs no search, and what was done to tidy it."""
    if settings.task != "deblur":
        return BlurEstimate(np.ones((1,) * len(shape)), "given", 1.0, "", 1.0), ""
    if not is_measured_from_image(settings.psf):
        return given_blur(settings.psf, shape, settings.tidy, settings.spacing)
    if stars is None or settings.psf not in (None, STARS):
        return None, ""
    words = f"measured from {stars.count} star{'s' * (stars.count > 1)}, {stars.width:.2g} pixels wide"
    return BlurEstimate(kernel_for(stars.psf, shape), STARS, stars.count / (stars.count + 1), words, 1.0), ""


def _without_outliers(values: Array, model: Model) -> tuple[Outliers, Array]:
    weights = [weight_for_outliers(model.psf, len(values))]
    return Outliers.fitted(values, replace(model, fidelity="outliers", priors=[EDGES_AND_RAMPS], weights=weights))
