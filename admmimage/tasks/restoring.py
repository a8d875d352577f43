"""The path that every still-image task takes: inputs, a plan, its method on each part, a check, and the result."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..compute import Array
from ..estimate.blur import no_blur
from ..estimate.shake import Pyramid
from ..warning_types import warn
from .assembly import Assembly
from .inputs import Given, Settings, Window
from .judging import flaw_of
from .lazily import restored_lazily
from .one_part import restored_part
from .outputs import Choice, Restoration
from .plan import Layout, Plan, Planned, choose_layout, make_plan, plan_for


def restore(image: Any, mask: Any, settings: Settings) -> Restoration:
    layout = choose_layout(Given.of(image, mask, settings.task), settings)
    if layout.given.stays_lazy and not layout.series[0][0].within:
        return restored_lazily(layout, settings)
    assembly = Assembly(layout, settings)
    for planned in make_plan(layout, settings):
        subject = planned.subject
        plan, result = _checked(planned, layout)
        assembly.add(subject.first, subject.source, plan, result)
        for part in subject.parts:
            if part is not subject.first and (found := plan.prepared(part.source(layout.given))):
                assembly.add(part, found[0], plan, restored_part(plan, *found))
    return assembly.result()


def plans(image: Any, mask: Any, settings: Settings) -> Iterator[Plan]:
    """What `restore` would carry out, for each series of parts."""
    layout = choose_layout(Given.of(image, mask, settings.task), settings)
    return (planned.plan for planned in make_plan(layout, settings))


def _checked(planned: Planned, layout: Layout) -> tuple[Plan, Restoration]:
    """A blur that was found is left in after all, if undoing it spoils the picture."""
    subject, plan, values = planned
    result = restored_part(plan, subject.source, subject.survey, (subject.sample, values) if subject.is_whole else None)
    flaw = _flaw(planned, result.image)
    if flaw and plan.settings.psf is None:
        warn(cause := f"undoing the blur that was found gave a picture that {flaw}, so it was left in")
        left_in = no_blur(2, 0, "blurred, but not deblurred")
        _, plan, values = plan_for(replace(subject, settings=replace(subject.settings, psf=left_in)), layout)
        plan = replace(plan, blur=left_in, choices=plan.choices | {"psf": Choice(None, "pixels", cause)})
        return plan, restored_part(
            plan, subject.source, subject.survey, (subject.sample, values) if subject.is_whole else None
        )
    if flaw:
        warn(f"the restored picture {flaw}: the kernel may not be this photo's")
    return plan, result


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
