"""The path that every still-image task takes: units, diagnosis, model, units."""

from typing import Any

import numpy as np

from .. import _checks
from ..operators.grid import Grid
from .diagnosis import diagnose
from .masks import missing_pixels
from .model import minimise
from .result import Restoration
from .settings import Settings
from .units import Units, converted, extremes, output_type


def restore(image: Any, mask: Any, settings: Settings) -> Restoration:
    pixels = _checks.real_array("the image", image, allow_nan=True)
    grid = Grid.of(pixels.shape, settings.channel_axis)
    missing = missing_pixels(mask, grid)
    dtype = output_type(settings.dtype, pixels.dtype)
    units = Units.of(grid, pixels.dtype, extremes(pixels, missing), settings.data_range, settings.bounds)

    given = units.to_model(pixels, missing)
    found, values = diagnose(given, units, settings)
    holes = np.isnan(values)
    impulses = float(np.count_nonzero(holes & ~np.isnan(given)) / values.size) if found.impulses else 0.0
    if found.fidelity == "exact" and not holes.any():
        restored, iterations, converged = converted(pixels.copy(), dtype), 0, True
        history = {name: np.empty(0) for name in ("primal", "dual", "rho", "time")}
    else:
        solution = minimise(values, found, units.levels(units.bounds), settings)
        restored = converted(units.from_model(solution.x), dtype)
        iterations, converged, history = solution.iterations, solution.converged, solution.history
        if found.fidelity == "exact" and dtype == pixels.dtype:
            np.copyto(restored, pixels, where=grid.from_channels_first(values == given))

    weights = tuple(weight / found.weight_unit(units) for weight in found.weights)
    noise = "impulse" if found.fidelity == "outliers" else "salt-pepper" if found.impulses else "gaussian"
    level = None if found.level is None else found.level * units.span
    weight = weights if len(weights) > 1 else weights[0]
    return Restoration(
        restored,
        found.psf,
        found.blur,
        settings.noise and noise,
        level,
        impulses,
        weight,
        iterations,
        converged,
        history,
        pixels,
        grid,
    )
