"""The prior. Until the damage is known there is only the user's or the learned one; the classic ones come after."""

import os
from dataclasses import replace

from ...blind import is_piecewise_constant, keeps_fine_detail
from ...compute import Array
from ...estimate import spreads_in_depth
from ..inputs import Settings
from ..methods import Model
from ..outputs import Choice, as_given
from ..priors import EDGES_AND_RAMPS, FLAT_SHAPES, LEARNED, PRIORS, SLIDING_DCT, Prior


def first_priors(settings: Settings, is_photo: bool, dimensions: int) -> list[Prior]:
    priors = settings.priors or ([LEARNED] if is_photo and settings.may_learn else [])
    if priors and priors[0].network and dimensions == 1:
        raise ValueError("a network needs an image with 2 dimensions in space or 3, not 1: use prior='classic'")
    if priors and priors[0].network and dimensions == 3:  # slice by slice, as a plain denoiser
        return [replace(priors[0], degree=0.0, plug_in=priors[0].network, network=None)]
    return priors


def suited_to_scene(model: Model, values: Array, settings: Settings) -> Model:
    """The network learned photos. Under a blur, total variation restores flat shapes better, by 1 to 11 dB."""
    is_open = settings.may_learn and model.priors == [LEARNED] and model.psf.size > 1 and model.fidelity == "squares"
    is_plain = model.tones.gamma == 1 and not (model.grain or model.field or model.relative_kernel_error)
    if is_open and is_plain and is_piecewise_constant(values, model.psf, model.level):
        return replace(model, priors=[FLAT_SHAPES], is_piecewise_constant=True)
    return model


def classic_prior(model: Model, settings: Settings) -> Prior:
    psf = model.psf
    if settings.uses_denoiser and model.fidelity != "outliers" and (psf.size == 1 or keeps_fine_detail(psf)):
        return SLIDING_DCT
    return PRIORS["tv"] if model.fidelity == "photons" and spreads_in_depth(psf) else EDGES_AND_RAMPS


def prior_choice(model: Model, settings: Settings, content: Choice) -> Choice:
    if settings.priors or settings.prior != "auto":
        return as_given("custom" if callable(settings.prior) else os.fspath(settings.prior))
    if model.is_piecewise_constant:
        return Choice("tv", "pixels", "the scene is piecewise constant, as a phantom or a drawing is")
    if model.priors[0].network:
        return Choice("learned", content.source, "it is a photo")
    if content.value != "photo":
        return Choice("classic", content.source, "a measurement gets no learned prior unless that is asked for")
    if not settings.may_learn:
        return Choice("classic", "user", "a weight, or a solver that takes no denoiser, asks for it")
    return Choice("classic", "pixels", "photon noise, or pure black and white, is not what the network learned")
