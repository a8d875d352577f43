"""Filling a part's large holes with patches, after the model has filled the others."""

from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..solvers import Callback, Solution
from ..warning_types import SettingWarning, warn
from .assembly import restoration_of
from .inputs import Source, converted
from .methods import synthesised
from .outputs import Restoration
from .plan import Patches, Plan
from .priors import TEXTURE
from .tiles import Facts


def with_patches(by_the_model: Callable[[], Restoration], plan: Plan, source: Source) -> Restoration:
    if not (width := plan.choices["patches"].value):
        return by_the_model()
    patches = Patches.of(source, width)
    if not patches.holes:
        if plan.settings.wants_texture and patches.missing.any():
            warn(
                f"no hole is {width} pixels wide and has whole patches around it, so the classic prior was used",
                SettingWarning,
            )
        return by_the_model()
    # The model goes first, so that the patches are whole, and as clean as the rest of the result.
    if plan.settings.noise is not None or patches.leave_holes:
        result = by_the_model()
        return _patched(replace(result, prior=f"{TEXTURE}+{result.prior}"), plan, source, patches)
    return _patched(replace(_untouched(plan, source, patches), prior=TEXTURE), plan, source, patches)


def _untouched(plan: Plan, source: Source, patches: Patches) -> Restoration:
    """A copy in the result's type, with zeros in the holes."""
    pixels, dtype = source.pixels, plan.dtype
    image: Any = np.where(source.grid.from_channels_first(patches.missing), pixels.dtype.type(0), pixels)
    image = converted(image, dtype)
    holes = np.count_nonzero(patches.missing) * pixels.size // patches.missing.size
    return restoration_of(image, pixels, plan, [Facts(0, True, "tolerance", {}, holes, 0, np.zeros((2, 1)))])


def _patched(result: Restoration, plan: Plan, source: Source, patches: Patches) -> Restoration:
    """Writes into the result's image, and takes each hole off `patches.unfilled`."""
    image, units, settings, unfilled, solutions = result.image, plan.units, plan.settings, patches.unfilled, []
    for count, hole in enumerate(patches.holes):
        index = source.index(hole.window)
        pixels = np.asarray(image[index])
        values = np.where(unfilled[hole.window], np.nan, units.to_model(pixels))
        own = replace(settings, callback=_numbered(settings.callback, (count, len(patches.holes)), image))
        solutions.append(synthesised(values, hole.pixels, own))
        fill = converted(units.from_model(np.where(hole.pixels, solutions[-1].x, 0)), image.dtype)
        image[index] = np.where(units.grid.from_channels_first(hole.pixels[None]), fill, pixels)
        unfilled[hole.window] &= ~hole.pixels
        solutions[-1].x = None
    runs: list[Restoration | Solution] = [result, *solutions]
    slowest, converged = max(runs, key=lambda run: run.iterations), all(run.converged for run in runs)
    stopped = next((run.stopped for run in runs if not run.converged), slowest.stopped)
    return replace(result, iterations=slowest.iterations, history=slowest.history, converged=converged, stopped=stopped)


def _numbered(callback: Callback | None, place: tuple[int, int], image: Any) -> Callback | None:
    """The user's, shown each hole as a tile, and as x the picture with the holes before it filled."""
    view: Any = SimpleNamespace(answer=image.copy)
    return callback and (lambda state: callback(replace(state, tile=place, running_solver=view)))
