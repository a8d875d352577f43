"""The path that every still-image task takes: units, diagnosis, model, units."""

import itertools
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import _checks
from ..compute.arrays import Array, precision
from ..operators.grid import Grid
from ..solvers import Solution, State
from .diagnosis import diagnose, weight_units
from .masks import missing_pixels
from .model import Model, solve_convex
from .photons import with_light_of
from .plug_and_play import solve_plug_and_play
from .priors import SLIDING_DCT
from .result import Restoration
from .settings import Settings
from .units import Units, converted, extremes, output_type


def restore(image: Any, mask: Any, settings: Settings) -> Restoration:
    pixels = _checks.real_array("the image", image, allow_nan=True)
    grid = Grid.of(pixels.shape, settings.channel_axis)
    missing = missing_pixels(mask, grid)
    units = Units.of(grid, pixels.dtype, extremes(pixels, missing), settings)
    is_counts = settings.noise == "poisson"
    dtype = output_type(settings.dtype, precision(pixels.dtype) if is_counts else pixels.dtype)

    given = units.to_model(pixels, missing)
    found, values = diagnose(given, units, settings)
    model = found.model
    solution = solve_model(values, model, units, replace(settings, callback=_in_users_terms(settings, units)))
    if is_counts:
        with_light_of(solution.x, values, model.dark)
    restored = converted(units.from_model(solution.x), dtype)
    if model.fidelity == "exact":  # bit for bit
        np.copyto(restored, converted(pixels, dtype), where=grid.from_channels_first(~np.isnan(values)))

    holes = float(np.isnan(given).mean())
    weights = tuple(weight / unit for weight, unit in zip(model.weights, weight_units(model, units), strict=True))
    return Restoration(
        image=restored,
        psf=model.psf,
        blur=found.blur,
        noise=found.noise,
        noise_level=None if model.fidelity == "outliers" else model.noise_level * units.span,
        impulses=0.0 if values is given else float(np.isnan(values).mean()) - holes,
        weight=weights if len(weights) > 1 else weights[0],
        iterations=solution.iterations,
        converged=solution.converged,
        history=solution.history,
        _before=pixels,
        _grid=grid,
        _holes=holes,
    )


def solve_model(values: Array, model: Model, units: Units, settings: Settings) -> Solution:
    if model.fidelity == "exact" and not np.isnan(values).any():
        return Solution(values, 0, True, {name: np.empty(0) for name in ("primal", "dual", "rho", "time")}, np.sum)
    if model.priors[0] is SLIDING_DCT:
        return solve_plug_and_play(values, model, settings, None)
    if model.priors[0].plug_in:
        return solve_plug_and_play(values, model, settings, units.on_nominal_range(model.priors[0].plug_in))
    return solve_convex(values, model, settings)


def _in_users_terms(settings: Settings, units: Units) -> Any:
    """The user's callback, shown one count of iterations over all stages, and x in the image's shape and units."""
    callback, counter = settings.callback, itertools.count(1)
    if callback is None:
        return None
    picture = (slice(None), *map(slice, units.grid.spatial))

    def shown(state: State) -> Any:
        view: Any = SimpleNamespace(answer=lambda: units.from_model(state.x[picture]))
        return callback(replace(state, iteration=next(counter), _solver=view))

    return shown
