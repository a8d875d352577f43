"""The path that every still-image task takes: inputs, one diagnosis, the model, whole or in tiles, and the result."""

import os
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import checks
from ..compute import Array, precision
from ..estimate.blur import no_blur
from ..estimate.shake import Pyramid
from ..operators import Grid
from .diagnosing import Diagnosis, diagnose
from .inputs import (
    Settings,
    Source,
    Units,
    Window,
    converted,
    copies_of_grey,
    extremes,
    is_lazy,
    is_photo,
    missing_pixels,
    output_type,
    with_progress,
)
from .judging import flaw_of
from .modelling import weight_units
from .priors import check_prior_suits
from .result import Restoration
from .tiles import LARGEST_WHOLE, Facts, Recipe, Survey, Tile, restore_in_tiles, with_light


@dataclass(frozen=True, eq=False)
class Subject:
    """An image, ready to be diagnosed. The `sample` is all of it in the models' units, or its survey's mosaic."""

    source: Source
    units: Units
    survey: Survey | None
    sample: Array
    is_photo: bool

    @classmethod
    def of(cls, image: Any, mask: Any, settings: Settings) -> "Subject":
        check_prior_suits(settings.task, settings.prior)
        if np.ma.is_masked(image):
            marks = missing_pixels(mask, Grid.of(image.shape, settings.channel_axis))
            image, mask = image.filled(0), np.ma.getmaskarray(image) | (False if marks is None else marks)
        # A periodic model ties the opposite borders together, so it cannot be cut up.
        is_tiled = (image.size if is_lazy(image) else np.size(image)) > LARGEST_WHOLE and settings.boundary == "open"
        pixels = image if is_tiled and is_lazy(image) else checks.real_array("the image", image, allow_nan=True)
        grid = Grid.of(pixels.shape, settings.channel_axis)
        if settings.channel_axis == "auto" and settings.spacing is None and _looks_channels_first(grid):
            advice = "give channel_axis=0 if it is colour, or channel_axis=None if it is a volume"
            warnings.warn(f"an array of shape {grid.shape} is taken as a volume: {advice}", stacklevel=4)
        source = Source(pixels, missing_pixels(mask, grid), grid)
        survey = Survey.of(source) if is_tiled else None
        own = survey.extremes if survey else extremes(pixels, source.missing)
        units = Units.of(grid, pixels.dtype, own, settings, copies_of_grey(source, settings))
        sample = units.to_model(survey.mosaic, survey.missing) if survey else units.to_model(pixels, source.missing)
        return cls(source, units, survey, sample, is_photo(sample, units, pixels.dtype, settings))

    def read(self, window: Window, pixels: Any = None) -> Array:
        """A part of the image, or of another like it, in the models' units."""
        part, missing = self.source.part(window) if pixels is None else (pixels[self.source.index(window)], None)
        return self.units.to_model(np.asarray(part), missing)

    def diagnosed(self, settings: Settings) -> tuple[Diagnosis, Array]:
        return diagnose(self.sample, self.read if self.survey else None, self.units, settings, self.is_photo)


def restore(image: Any, mask: Any, settings: Settings) -> Restoration:
    return as_lazy_as(image, restore_subject(Subject.of(image, mask, settings), settings))


def restore_subject(subject: Subject, settings: Settings) -> Restoration:
    result, flaw = _attempt(subject, settings)
    if flaw and settings.psf is None:
        warnings.warn(f"undoing the blur that was found gave a picture that {flaw}, so it was left in", stacklevel=4)
        left_in = no_blur(2, 0, "blurred, but not deblurred")
        result = replace(_attempt(subject, replace(settings, psf=left_in))[0], blur=left_in.description)
    elif flaw:
        warnings.warn(f"the restored picture {flaw}: the kernel may not be this photo's", stacklevel=4)
    return result


def as_lazy_as(image: Any, result: Restoration) -> Restoration:
    """A Dask array gives a Dask array, even if it was small enough to be restored whole."""
    if is_lazy(image) and not is_lazy(result.image):
        import dask.array

        return replace(result, image=dask.array.from_array(result.image, image.chunks))
    return result


def _attempt(subject: Subject, settings: Settings) -> tuple[Restoration, str | None]:
    """The result, and what the judge finds wrong with it."""
    source, units, is_counts = subject.source, subject.units, settings.noise == "poisson"
    working_type = precision(source.pixels.dtype)
    dtype = output_type(settings.dtype, working_type if is_counts else source.pixels.dtype)
    found, values = subject.diagnosed(settings)
    recipe = Recipe(found, units, settings, working_type if is_counts else dtype)
    if subject.survey:
        restored, facts = restore_in_tiles(source, subject.survey, recipe)
    else:
        whole = tuple(slice(0, n) for n in source.grid.spatial)
        recipe = replace(recipe, settings=with_progress(settings))
        restored, *facts = recipe.restore(source.pixels, subject.sample, values, Tile(whole, whole))

    flaw = _flaw(subject, found, values, restored)
    if is_counts:
        restored = with_light(
            restored, np.sum([fact.light for fact in facts], axis=0), float(settings.offset), source.grid
        )
        restored = restored.clip(*units.bounds)
        restored = (
            restored.map_blocks(converted, dtype, dtype=dtype) if is_lazy(restored) else converted(restored, dtype)
        )
    return _restoration(restored, source.pixels, recipe, facts), flaw


def _flaw(subject: Subject, found: Diagnosis, values: Array, restored: Any) -> str | None:
    """Only a photo is judged, and only if its blur was estimated or a network undid it."""
    model, shape = found.model, subject.source.grid.spatial
    if not subject.is_photo or model.psf.size == 1 or (found.blur.family == "given" and not model.priors[0].network):
        return None

    def before(window: Window) -> Array:
        return model.tones.shown(found.cleaned(subject.read(window)) if subject.survey else values[:, *window])

    after = Pyramid(shape, lambda window: model.tones.shown(subject.read(window, restored)))
    return flaw_of(after, Pyramid(shape, before), found.blur)


def _looks_channels_first(grid: Grid) -> bool:
    return len(grid.spatial) == 3 and grid.shape[0] in (3, 4) and min(grid.shape[1:]) >= 16


def _restoration(restored: Any, pixels: Any, recipe: Recipe, facts: list[Facts]) -> Restoration:
    model, units, slowest = recipe.found.model, recipe.units, max(facts, key=lambda fact: fact.iterations)
    weights = tuple(weight / unit for weight, unit in zip(model.weights, weight_units(model, units), strict=True))
    asked = model.priors[0].network or (recipe.settings.prior if recipe.settings.priors else "classic")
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
        before=pixels,
        grid=units.grid,
        holes=sum(fact.holes for fact in facts) / pixels.size,
        prior="custom" if callable(asked) else os.fspath(asked),
        gamma=model.tones.gamma,
        strength=float(recipe.settings.strength),
        kernels=recipe.found.blur.kernels,
        tidy=recipe.found.tidied,
    )
