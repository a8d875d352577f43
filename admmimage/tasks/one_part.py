"""Carrying a plan out on one page or volume."""

from dataclasses import replace

from ..compute import Array
from .assembly import restoration_of
from .inputs import Source, Survey, Tile, extremes, with_progress
from .outputs import Restoration
from .patching import with_patches
from .plan import Plan
from .tiles import Recipe, restore_in_tiles, with_light


def restored_part(
    plan: Plan, source: Source, survey: Survey | None, ready: tuple[Array, Array] | None = None
) -> Restoration:
    """If the plan was made from all of it, `ready` holds it in the models' units, with and without its
    impulses."""
    if not ready:
        plan = plan.admitting(survey.extremes if survey else extremes(source.pixels, source.missing))

    def by_the_model() -> Restoration:
        recipe = Recipe(plan)
        if survey:
            restored, facts = restore_in_tiles(source, survey, recipe)
        else:
            whole = tuple(slice(0, n) for n in source.grid.spatial)
            recipe = Recipe(replace(plan, settings=with_progress(plan.settings)))
            given = ready[0] if ready else plan.units.to_model(source.pixels, source.missing)
            values = ready[1] if ready else plan.cleaned(given)
            restored, *facts = recipe.restore(source.pixels, given, values, Tile(whole, whole))
        restored = with_light(restored, facts, plan) if plan.keeps_light else restored
        return restoration_of(restored, source.pixels, plan, facts)

    return with_patches(by_the_model, plan, source) if "patches" in plan.choices else by_the_model()
