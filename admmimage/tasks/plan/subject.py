"""A series of parts with the sample of it that choices are made on, and the range of its values."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...compute import Array
from ...io import exposure_of
from ..inputs import Given, Part, Settings, Source, Survey, Units, Window, copies_of_grey, extremes, is_lazy
from ..outputs import Choice, as_given
from .blanks import Blanks, choose_blanks
from .hints import hinted
from .offsets import choose_offsets, without_offsets

LARGEST_WHOLE = 5_000_000  # values; a solve takes about 120 bytes for each
_SAMPLED_PARTS = 3, 8  # the fewest and the most of a series that its plan is made from


@dataclass(frozen=True, eq=False)
class Subject:
    """The `sample` is in the models' units. It is all of the `source` or its survey's mosaic, side by side with those
    of a few other `parts`. The source is that of the part `first`.

    `settings` are the user's with the file's `hints` filled in. `exposure` is as `io.exposure_of` gives it.
    """

    parts: list[Part]
    first: Part
    source: Source
    survey: Survey | None
    sample: Array
    units: Units
    blanks: Blanks
    settings: Settings
    hints: dict[str, Any]
    choices: dict[str, Choice]
    exposure: float | None = None
    is_jpeg: bool = False  # whose noise is never white

    @classmethod
    def of(cls, given: Given, parts: list[Part], asked: Settings) -> "Subject | None":
        """None if every pixel is blank, as at the ends of a spectral cube."""
        grid = parts[0].source(given).grid
        hints = hinted(asked, given, parts[0], len(grid.spatial) == 3)
        settings, count = replace(asked, **hints), int(np.clip(LARGEST_WHOLE // math.prod(grid.shape), *_SAMPLED_PARTS))
        sources = ((part, _at_hand(part.source(given), settings)) for part in _spread(parts, count))
        sampled = list(itertools.islice(sources, count))
        blanks, blanks_choice = choose_blanks(given, settings, [source for _, source in sampled])
        offsets, dtype = choose_offsets(sampled[0][1], settings), sampled[0][1].pixels.dtype
        ready = (
            (part, prepared(raw, blanks, offsets.value, settings)) for part, raw in itertools.chain(sampled, sources)
        )
        picked = list(itertools.islice(((part, *pair) for part, pair in ready if pair), count))
        if not picked:
            return None
        first, source, survey = picked[0]
        limits = [survey.extremes if survey else extremes(own.pixels, own.missing) for _, own, survey in picked]
        own = extremes(np.array(limits))
        copies = copies_of_grey(source, settings) if len(parts) == 1 else 1
        units = Units.of(source.grid, dtype, own, settings, copies)
        samples = [units.to_model(*((s.mosaic, s.missing) if s else (o.pixels, o.missing))) for _, o, s in picked]
        sample = samples[0] if len(samples) == 1 else np.concatenate(samples, -1)
        choices = {"blanks": blanks_choice, "offsets": offsets, "data_range": _range_choice(units, own, asked, hints)}
        page = given.picture.pages[first.page] if given.picture else None
        told = (exposure_of(page), bool(page.details.jpeg_tables)) if page else (None, False)
        return cls(parts, first, source, survey, sample, units, blanks, settings, hints, choices, *told)

    @property
    def is_whole(self) -> bool:
        """Whether the sample is all that there is to restore."""
        return self.survey is None and len(self.parts) == 1

    def read(self, window: Window, pixels: Any = None) -> Array:
        """A part of the source, or of another image like it, in the models' units."""
        part, missing = self.source.part(window) if pixels is None else (pixels[self.source.index(window)], None)
        return self.units.to_model(np.asarray(part), missing)


def is_tiled(size: int, settings: Settings) -> bool:
    """A periodic model ties the opposite borders together, so it cannot be cut up."""
    return size > LARGEST_WHOLE and settings.boundary != "periodic"


def _at_hand(source: Source, settings: Settings) -> Source:
    is_small = is_lazy(source.pixels) and not is_tiled(source.pixels.size, settings)
    return replace(source, pixels=np.asarray(source.pixels)) if is_small else source


def prepared(
    source: Source, blanks: Blanks, offsets: str | None, settings: Settings, may_tile: bool = True
) -> tuple[Source, Survey | None] | None:
    """A part without its blanks and offsets, and its survey if it needs tiles. None if it holds no data."""
    source = blanks.left_out(_at_hand(source, settings))
    if source.hidden is not None and source.hidden.all():
        return None
    source = without_offsets(source, offsets)
    return source, Survey.of(source) if may_tile and is_tiled(source.pixels.size, settings) else None


def _spread(parts: list[Part], count: int) -> list[Part]:
    """So many at even steps, and then the others, in case those are blank."""
    ahead = np.linspace(0, len(parts) - 1, count).round().astype(int).tolist()
    return [parts[index] for index in dict.fromkeys([*ahead, *range(len(parts))])]


def _range_choice(units: Units, own: tuple[float, float], asked: Settings, hints: dict[str, Any]) -> Choice:
    if asked.data_range is not None:
        return as_given(units.nominal)
    if "data_range" in hints:
        return Choice(units.nominal, "file", "its samples have fewer than 16 bits")
    if units.nominal == own:
        return Choice(own, "pixels", "the least and the greatest value")
    return Choice(units.nominal, "default", "black and white of the pixels' type")
