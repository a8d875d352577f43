"""The kernel, and the gamma under which it blurred."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...blind import (
    BlurEstimate,
    Pyramid,
    best_blur,
    best_gamma,
    busiest_plane,
    chosen_blur,
    formula_kernels,
    is_searchable,
    round_blur,
)
from ...compute import Array, Shape
from ...estimate import Stars
from ...estimate.noise import random_valued_impulses
from ..inputs import STARS, Settings, Window, given_blur, is_measured_from_image, kernel_for
from ..methods import Model
from ..outputs import Choice, as_given

_SMALLEST_FOR_FORMULAS = 64  # pixels a side
_CEPSTRUM_SIDE = 256  # pixels, which shows kernels of up to a quarter of that


def known_blur(settings: Settings, shape: Shape, stars: Stars | None) -> tuple[BlurEstimate | None, str]:
    """The kernel if it needs no search, and what was done to tidy it."""
    if settings.task != "deblur":
        return BlurEstimate(np.ones((1,) * len(shape)), "given", 1.0, "", 1.0), ""
    if not is_measured_from_image(settings.psf):
        return given_blur(settings.psf, shape, settings.tidy, settings.spacing)
    if stars is None or settings.psf not in (None, STARS):
        return None, ""
    words = f"measured from {stars.count} star{'s' * (stars.count > 1)}, {stars.width:.2g} pixels wide"
    return BlurEstimate(kernel_for(stars.psf, shape), STARS, stars.count / (stars.count + 1), words, 1.0), ""


def blur_and_gamma(
    known: BlurEstimate | None,
    plain: Callable[[Window | None], Array],
    shape: Shape,
    model: Model,
    settings: Settings,
    is_camera: bool,
    exposure: float | None,
) -> BlurEstimate:
    """Finds whichever of the two is not known. `plain` gives a window, or the sample, without its impulses."""
    if known and known.gamma is not None and settings.gamma == "auto":
        return known
    gamma = float(settings.gamma) if settings.gamma != "auto" else None if is_camera else 1.0
    if not is_searchable(shape) or (known and (gamma or known.psf.size == 1)):
        return replace(known or round_blur(plain(None), settings.psf, model.spacing), gamma=gamma or 1.0)
    pyramid = Pyramid(shape, lambda window: model.tones.shown(plain(window)))
    if known:
        return replace(known, gamma=best_gamma(pyramid, known.psf, float(np.isnan(plain(None)).mean())))
    return best_blur(pyramid, settings.psf, gamma, model.spacing, is_camera, exposure)


def found_blur(
    values: Array, has_impulses: bool, has_outliers: bool, search: Callable[[str | None], BlurEstimate]
) -> BlurEstimate:
    """A kernel's formula, if hidden pixels show one, or else what the `search` finds. `values` still have their
    outliers, if there are any."""
    crop = busiest_plane(values, _CEPSTRUM_SIDE)

    def cleaned(kernel: Array) -> Array:
        return np.where(random_valued_impulses(crop, kernel), np.nan, crop) if has_outliers else crop

    finalists = formula_kernels(cleaned)
    return chosen_blur(finalists, has_impulses or has_outliers, search) if finalists else search(None)


def may_have_formula(settings: Settings, shape: Shape, model: Model) -> bool:
    is_open = settings.psf is None and settings.gamma in ("auto", 1) and settings.noise not in ("camera", "poisson")
    return is_open and len(shape) == 2 and min(shape) >= _SMALLEST_FOR_FORMULAS and len(set(model.spacing)) == 1


def blur_choice(blur: BlurEstimate, settings: Settings) -> Choice:
    if not is_measured_from_image(settings.psf):
        return as_given(blur.description)
    if blur.psf.size == 1:
        return Choice(None, "pixels", blur.description)
    among = "of all kinds" if settings.psf is None else f"of the kind {settings.psf!r}"
    return Choice(blur.description, "pixels", f"the best kernel {among}, with a confidence of {blur.confidence:.2f}")


def gamma_choice(gamma: float, settings: Settings, was_tried: bool) -> Choice:
    if settings.gamma != "auto":
        return as_given(gamma)
    if was_tried:
        return Choice(
            gamma, "pixels", "trial restorations did better in " + ("stored values", "linear light")[gamma != 1]
        )
    return Choice(gamma, "default", "only a blurred photo under the learned prior is tried in linear light")
