"""The path that every still-image task takes: inputs, a plan, its method on each part, a check, and the result."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..compute import Array
from ..estimate.blur import no_blur
from ..estimate.shake import Pyramid
from ..warning_types import warn
from .assembly import Assembly, restoration_of
from .inputs import Given, Settings, Source, Survey, Tile, Window, extremes, with_progress
from .judging import flaw_of
from .outputs import Choice, Restoration
from .patching import with_patches
from .plan import Layout, Plan, Planned, choose_layout, loaded, make_plan, plan_for
from .tiles import Recipe, restore_in_tiles, with_light


def restore(image: Any, mask: Any, settings: Settings) -> Restoration:
    layout = choose_layout(Given.of(image, mask, settings.task), settings)
    assembly = Assembly(layout, settings)
    for planned in make_plan(layout, settings):
        subject = planned.subject
        plan, result = _checked(planned, layout)
        assembly.add(subject.first, subject.source, plan, result)
        for part in subject.parts:
            if part is not subject.first and (found := loaded(part, layout.given, plan.blanks, plan.settings)):
                assembly.add(part, found[0], plan, _restored(plan, *found))
    return assembly.result()


def plans(image: Any, mask: Any, settings: Settings) -> Iterator[Plan]:
    """What `restore` would carry out, for each series of parts."""
    layout = choose_layout(Given.of(image, mask, settings.task), settings)
    return (planned.plan for planned in make_plan(layout, settings))


def _checked(planned: Planned, layout: Layout) -> tuple[Plan, Restoration]:
    """A blur that was found is left in after all, if undoing it spoils the picture."""
    subject, plan, values = planned
    result = _restored(plan, subject.source, subject.survey, (subject.sample, values) if subject.is_whole else None)
    flaw = _flaw(planned, result.image)
    if flaw and plan.settings.psf is None:
        warn(cause := f"undoing the blur that was found gave a picture that {flaw}, so it was left in")
        left_in = no_blur(2, 0, "blurred, but not deblurred")
        _, plan, values = plan_for(replace(subject, settings=replace(subject.settings, psf=left_in)), layout)
        plan = replace(plan, blur=left_in, choices=plan.choices | {"psf": Choice(None, "pixels", cause)})
        return plan, _restored(
            plan, subject.source, subject.survey, (subject.sample, values) if subject.is_whole else None
        )
    if flaw:
        warn(f"the restored picture {flaw}: the kernel may not be this photo's")
    return plan, result


def _restored(
    plan: Plan, source: Source, survey: Survey | None, ready: tuple[Array, Array] | None = None
) -> Restoration:
    """One part. If the plan was made from all of it, `ready` holds it in the models' units, with and without its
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


def _flaw(planned: Planned, restored: Any) -> str | None:
    """Only a photo is judged, and only if its blur was estimated or a network undid it."""
    subject, plan, values = planned
    model, shape = plan.model, subject.source.grid.spatial
    if not plan.is_photo or model.psf.size == 1 or (plan.blur.family == "given" and not model.priors[0].network):
        return None

    def before(window: Window) -> Array:
        return model.tones.shown(values[:, *window] if subject.is_whole else plan.cleaned(subject.read(window)))

    after = Pyramid(shape, lambda window: model.tones.shown(subject.read(window, restored)))
    return flaw_of(after, Pyramid(shape, before), plan.blur)
