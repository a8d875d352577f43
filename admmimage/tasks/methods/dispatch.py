"""Solving one piece of a picture, by the method that its plan names."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...compute import Array
from ...learned import load_prior
from ...solvers import Solution
from ..inputs import Settings, Units
from .engine import showing
from .half_size import at_half_size, doubled, halved, lost_detail
from .model import Model, solve_model
from .plug_and_play import Denoise, solve_plug_and_play
from .retouching import retouched
from .star_field import solve_star_field, with_starlight
from .unrolled import solve_unrolled


def solve_piece(values: Array, model: Model, settings: Settings, units: Units) -> Solution:
    if model.fidelity == "exact" and not np.isnan(values).any():
        return Solution(values, 0, True, {name: np.empty(0) for name in ("primal", "dual", "rho", "time")}, np.sum)
    if model.copies_grain:
        return retouched(values, model, settings, partial(solve_piece, units=units))
    if model.is_oversampled:
        return _at_half_size(values, model, settings, units)
    if model.method == "unrolled":  # it alone takes stored values, whatever the gamma
        return solve_unrolled(values, model, settings)
    if model.tones.gamma != 1:
        return _in_linear_light(values, model, settings, units)
    solution = _METHODS[model.method](values, model, settings, units)
    if model.is_star_field and model.method != "stars":  # with no blur to undo, stars are only spared
        return replace(solution, x=with_starlight(solution.x, values, model.star_width))
    return solution


_METHODS: dict[str, Callable[[Array, Model, Settings, Units], Solution]] = {
    "convex": lambda values, model, settings, _: solve_model(values, model, settings),
    "stars": lambda values, model, settings, _: solve_star_field(values, model, settings),
    "plug-and-play": lambda values, model, settings, units: solve_plug_and_play(
        values, model, settings, _foreign_denoiser(model, units)
    ),
}


def _at_half_size(values: Array, model: Model, settings: Settings, units: Units) -> Solution:
    small = halved(values)
    lost = lost_detail(values, small, model.level)

    def whole(x: Array) -> Array:
        return doubled(x, values.shape) + lost

    solution = solve_piece(small, at_half_size(model, len(values)), showing(settings, whole), units)
    return replace(solution, x=whole(solution.x))


def _foreign_denoiser(model: Model, units: Units) -> Denoise | None:
    prior, tones = model.priors[0], model.tones
    if not prior.network:
        return None if prior.plug_in is None else units.on_nominal_range(prior.plug_in)
    network = load_prior(prior.network)
    return lambda x, sigma: tones.from_shown(network(tones.shown(x), sigma / tones.span))


def _in_linear_light(values: Array, model: Model, settings: Settings, units: Units) -> Solution:
    tones = model.tones
    low, high, white = tones.light(np.array([*model.bounds, model.white])).tolist()
    linear = replace(model, bounds=(low, high), white=white, tones=replace(tones, gamma=1.0))
    solution = solve_piece(tones.light(values), linear, showing(settings, tones.from_light), units)
    return replace(solution, x=tones.from_light(solution.x))
