"""The method that solves the model, and how much work it does."""

import math
from dataclasses import replace

import numpy as np

from ...compute import Array, Shape
from ...estimate import is_oversampled
from ..inputs import Settings
from ..methods import Model, Schedule
from ..outputs import Choice

_LARGE = 1_000_000  # pixels
_FEW_HOLES = 0.01  # of the values
_PIXELS_FOR_VIEWS = 1_100_000  # a smaller picture is denoised in up to four mirror images, in the time that this takes
# The loops that training/iterates.py teaches: their steps, and how far a data step may stray from the last estimate.
# Steps from nothing stray further, which gained 0.5 dB on simulated shots and made a fourth one needless.
_DEBLURRING_STEPS, _STEPS_AT_HALF_SIZE = 3, 2
_EFFORT_AT_HALF_SIZE = 0.55  # of a data step, which costs 0.1 dB
_REFINING_STEPS = 2, 4, 6, 6  # by the `views` that the picture's size allows
_SPREAD, _SPREAD_FROM_NOTHING = 0.09, 0.17

_REASONS = {
    "unrolled": "a fixed number of steps, in which the network takes turns with the data",
    "stars": "a convex model in which the sky is a floor, so that stars do not ring",
    "plug-and-play": "a fixed number of steps, with a denoiser in the place of the prior",
    "convex": "the model is minimised until its residuals meet the tolerance",
}


def with_method(model: Model, values: Array, shape: Shape, settings: Settings, is_large_photo: bool) -> Model:
    prior, views = model.priors[0], min(max(_PIXELS_FOR_VIEWS // math.prod(shape), 1), 4)
    halves = is_large_photo and _may_be_halved(model, values, settings) and is_oversampled(values)
    model = replace(model, views=views, is_oversampled=halves, is_large=math.prod(shape) > _LARGE)
    if prior.network and not prior.is_foreign:
        return replace(model, method="unrolled", schedule=_schedule(model))
    if model.is_star_field and model.psf.size > 1:
        return replace(model, method="stars")
    return replace(model, method="plug-and-play" if prior.is_denoiser else "convex")


def method_choice(model: Model, values: Array, prior: Choice) -> Choice:
    if model.fidelity == "exact" and not np.isnan(values).any():
        return Choice(None, "pixels", "there is no blur, no hole and no noise worth removing")
    size = "; at half the size, since the finest octave holds only noise" * model.is_oversampled
    return Choice(model.method, prior.source, _REASONS[model.method] + size)


def _may_be_halved(model: Model, values: Array, settings: Settings) -> bool:
    """A camera's noise or blur, if the prior was left open. Holes, blocks and exact pixels belong to the full size."""
    is_camera = model.tones.gamma != 1 or bool(model.grain and not model.grain.is_compression)
    is_plain = model.fidelity == "squares" and np.isnan(values).mean() < _FEW_HOLES and settings.task != "inpaint"
    return is_camera and is_plain and settings.priors is None


def _schedule(model: Model) -> Schedule:
    # In linear light, or under a doubtful kernel or a field of them, the classic model rings too much to help.
    if model.is_textbook and model.fidelity != "exact" and model.weights[0] > 0:
        return Schedule(_REFINING_STEPS[model.views - 1], _SPREAD, starts_classic=True)
    if model.is_oversampled:
        return Schedule(_STEPS_AT_HALF_SIZE, _SPREAD_FROM_NOTHING, effort=_EFFORT_AT_HALF_SIZE)
    return Schedule(_DEBLURRING_STEPS, _SPREAD_FROM_NOTHING)
