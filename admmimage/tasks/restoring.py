"""The path that every still-image task takes: inputs, a plan, its method on each part, and the result."""

from collections.abc import Iterator
from typing import Any

from .assembly import Assembly
from .inputs import Given, Settings
from .lazily import restored_lazily
from .one_part import restored_part
from .outputs import Restoration
from .plan import Plan, choose_layout, make_plan


def restore(image: Any, mask: Any, settings: Settings) -> Restoration:
    layout = choose_layout(Given.of(image, mask, settings.task), settings)
    if layout.given.stays_lazy and not layout.series[0][0].within and settings.region is None:
        return restored_lazily(layout, settings)
    assembly = Assembly(layout, settings)
    for subject, plan, values in make_plan(layout, settings):
        ready = (subject.sample, values) if subject.is_whole else None
        assembly.add(subject.first, subject.source, plan, restored_part(plan, subject.source, subject.survey, ready))
        for part in subject.parts:
            if part is not subject.first and (found := plan.prepared(part.source(layout.given))):
                assembly.add(part, found[0], plan, restored_part(plan, *found))
    return assembly.result()


def plans(image: Any, mask: Any, settings: Settings) -> Iterator[Plan]:
    """What `restore` would carry out, for each series of parts."""
    layout = choose_layout(Given.of(image, mask, settings.task), settings)
    return (planned.plan for planned in make_plan(layout, settings))
