"""The path that every still-image task takes: inputs, a plan, its method on each part, and the result."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from ..compute import serial_blas
from ..io.video import Clip
from .assembly import Assembly
from .in_time import Neighbourhood
from .inputs import Given, Settings
from .lazily import restored_lazily
from .one_part import restored_part
from .outputs import Restoration
from .plan import CONTEXT, Plan, choose_layout, make_plan, run_length


@serial_blas()
def restore(image: Any, mask: Any, settings: Settings, on_part: Callable[[], object] = lambda: None) -> Restoration:
    layout = choose_layout(Given.of(image, mask, settings.task), settings)
    if layout.given.stays_lazy and not layout.series[0][0].within and settings.region is None:
        return restored_lazily(layout, settings)
    assembly = Assembly(layout, settings, on_part)
    for subject, plan, values in make_plan(layout, settings):
        if any(part.neighbours for part in subject.parts):
            around = Neighbourhood(layout.given, plan)
            for part in subject.parts:
                if found := plan.prepared(part.source(layout.given), may_tile=False):
                    assembly.add(part, found[0], plan, around.restored(part, found[0]))
            continue
        ready = (subject.sample, values) if subject.is_whole else None
        assembly.add(subject.first, subject.source, plan, restored_part(plan, subject.source, subject.survey, ready))
        for part in subject.parts:
            if part is not subject.first and (found := plan.prepared(part.source(layout.given))):
                assembly.add(part, found[0], plan, restored_part(plan, *found))
    return assembly.result()


def runs_of(clip: Clip, mask: Any) -> Iterator[Given]:
    """A video, one run of frames at a time, each with the frames around it that bear on it."""
    frames = iter(clip)
    held, before = list(itertools.islice(frames, 1)), 0
    length = run_length(held[0].nbytes)
    while len(held := held + list(itertools.islice(frames, before + length + CONTEXT - len(held)))) > before:
        end = min(before + length, len(held))
        yield Given.of_frames(held, clip, mask, range(before, end))
        before = min(end, CONTEXT)
        del held[: end - before]


def plans(image: Any, mask: Any, settings: Settings) -> Iterator[Plan]:
    """What `restore` would carry out, for each series of parts."""
    layout = choose_layout(Given.of(image, mask, settings.task), settings)
    return (planned.plan for planned in make_plan(layout, settings))
