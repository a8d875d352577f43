"""The region, if the user gave one."""

from dataclasses import replace
from functools import cache

from ...blind import SMALLEST_SIDE, SMALLEST_SQUARE, is_searchable
from ...compute import Shape
from ...operators import Grid
from ..inputs import Part, Region, Settings, is_measured_from_image, marked_by, mask_of
from ..outputs import Choice
from .axes import Layout


def within_region(layout: Layout, settings: Settings) -> Layout:
    if settings.region is None:
        return layout
    given = mask_of(settings.region)

    @cache
    def region_of(shape: Shape, phase: tuple[int, ...]) -> Region:
        marks = marked_by(given, shape)
        region = Region.of(marks[phase[0] :: 2, phase[1] :: 2] if phase else marks)
        is_enough = is_searchable(region.inside.shape) and region.inside.sum() >= SMALLEST_SQUARE**2 / 2
        if is_measured_from_image(settings.psf) and not is_enough:
            least = f"{SMALLEST_SIDE} pixels a side and the area of {SMALLEST_SQUARE}×{SMALLEST_SQUARE}"
            raise ValueError(f"the region is too small to measure a blur in: it needs {least}, or a given kernel")
        return region

    def narrowed(part: Part) -> Part:
        shape = Grid.of(part.whole_of(layout.given.pixels).shape, part.channel_axis).spatial
        phase = tuple(step.start for step in part.within if getattr(step, "step", None) == 2)  # of a mosaic's plane
        return replace(part, region=region_of(shape, phase))

    return replace(layout, series=[list(map(narrowed, parts)) for parts in layout.series])


def region_choice(region: Region) -> Choice:
    rows, columns = region.window
    box = columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start
    return Choice(box, "user", "as given" if region.inside.all() else "the box round the mask that was given")
