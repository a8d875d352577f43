"""The path that every still-image task takes: units, one diagnosis, and the model, whole or in tiles."""

from typing import Any

import numpy as np

from .. import _checks
from ..compute.arrays import Array, precision
from ..operators.grid import Grid
from .diagnosis import diagnose
from .masks import missing_pixels
from .pieces import Facts, Recipe, with_light
from .result import Restoration
from .settings import Settings
from .survey import Survey
from .tiling import restore_in_tiles
from .units import Units, converted, extremes, output_type
from .weights import weight_units
from .windows import LARGEST_WHOLE, Source, is_lazy


def examine(image: Any, mask: Any, settings: Settings) -> tuple[Source, Survey | None, Units, Array]:
    """The checked input; a survey, if it is large; its units; and, in those, the values to diagnose."""
    # A periodic model ties the opposite borders together, so it cannot be cut up.
    is_tiled = (image.size if is_lazy(image) else np.size(image)) > LARGEST_WHOLE and settings.boundary == "open"
    pixels = image if is_tiled and is_lazy(image) else _checks.real_array("the image", image, allow_nan=True)
    grid = Grid.of(pixels.shape, settings.channel_axis)
    source = Source(pixels, missing_pixels(mask, grid), grid)
    survey = Survey.of(source) if is_tiled else None
    units = Units.of(grid, pixels.dtype, survey.extremes if survey else extremes(pixels, source.missing), settings)
    given = units.to_model(survey.mosaic, survey.missing) if survey else units.to_model(pixels, source.missing)
    return source, survey, units, given


def restore(image: Any, mask: Any, settings: Settings) -> Restoration:
    source, survey, units, given = examine(image, mask, settings)
    pixels, grid, is_counts = source.pixels, source.grid, settings.noise == "poisson"
    dtype = output_type(settings.dtype, precision(pixels.dtype) if is_counts else pixels.dtype)
    found, values = diagnose(given, units, settings)
    recipe = Recipe(found, units, settings, precision(pixels.dtype) if is_counts else dtype)
    if survey:
        del given, values
        restored, facts = restore_in_tiles(source, survey, recipe)
    else:
        restored, *facts = recipe.restore(pixels, given, values)

    if is_counts:
        restored = with_light(restored, np.sum([fact.light for fact in facts], axis=0), float(settings.offset), grid)
        restored = (
            restored.map_blocks(converted, dtype, dtype=dtype) if is_lazy(restored) else converted(restored, dtype)
        )
    if is_lazy(image) and not is_lazy(restored):
        import dask.array

        restored = dask.array.from_array(restored, image.chunks)
    return _restoration(restored, pixels, recipe, facts)


def _restoration(restored: Any, pixels: Any, recipe: Recipe, facts: list[Facts]) -> Restoration:
    model, units, slowest = recipe.found.model, recipe.units, max(facts, key=lambda fact: fact.iterations)
    weights = tuple(weight / unit for weight, unit in zip(model.weights, weight_units(model, units), strict=True))
    return Restoration(
        image=restored,
        psf=model.psf,
        blur=recipe.found.blur.description,
        noise=recipe.found.noise,
        noise_level=None if model.fidelity == "outliers" else model.noise_level * units.span,
        impulses=sum(fact.impulses for fact in facts) / pixels.size,
        weight=weights if len(weights) > 1 else weights[0],
        iterations=slowest.iterations,
        converged=all(fact.converged for fact in facts),
        history=slowest.history,
        _before=pixels,
        _grid=units.grid,
        _holes=sum(fact.holes for fact in facts) / pixels.size,
    )
