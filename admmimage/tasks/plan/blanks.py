"""Pixels that hold no part of the picture: transparent ones, no-data and padding, FITS blanks, empty margins.

Their values are arbitrary and must not leak into what is seen, so they are left out of the model and then put back.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import io
from ...compute import Array
from ...estimate import has_empty_margins
from ..inputs import Given, Settings, Source, equal_to, is_lazy, output_type, type_range
from ..outputs import Choice

_MOST_PIXELS = 300_000  # of a plane, in the search for margins


@dataclass(frozen=True)
class Blanks:
    """Pixels of this `value` are unknown. They are put back if `are_kept`, and else filled in.

    Holes that are to be inpainted are never put back.
    """

    value: float | None = None
    are_kept: bool = True
    is_inpainting: bool = False

    def marks(self, pixels: Array) -> Array | None:
        return None if self.value is None else equal_to(pixels, self.value)

    def left_out(self, source: Source) -> Source:
        """With all blanks `missing`, and those that will be put back `hidden`."""
        marks = self.marks(source.pixels)
        hidden = _union(source.hidden, marks if self.are_kept else None)
        if self.is_inpainting and hidden is not None and source.missing is not None:
            hidden = _union(hidden & ~source.missing)
        return replace(source, missing=_union(source.missing, hidden, marks), hidden=hidden)

    def put_back(self, restored: Array, source: Source) -> None:
        """A whole number that was restored to the blank value moves one step, lest it read as unknown."""
        if self.value is not None and self.are_kept and restored.dtype.kind in "iu":
            restored[restored == self.value] = self.value + (1 if self.value < type_range(restored.dtype)[1] else -1)
        if source.hidden is not None:
            np.copyto(restored, source.pixels, "unsafe", source.hidden)


def choose_blanks(given: Given, settings: Settings, sampled: list[Source]) -> tuple[Blanks, Choice]:
    is_inpainting, picture, dtype = settings.task == "inpaint", given.picture, sampled[0].pixels.dtype
    value = None if picture is None else math.nan if picture.fits else io.no_data_value(picture.pages[0].details)
    if value is None and given.transparent is None and not is_inpainting:
        is_deep = dtype.itemsize > 1 or bool(picture and picture.holds_measurements)
        if is_deep and any(map(_has_empty_margins, sampled)):
            return Blanks(0.0), Choice(0.0, "pixels", "margins of zeros, as after registration, stay as they are")
    is_kept = value is not None and _can_hold(output_type(settings.dtype, dtype), value)
    if value is None or (math.isnan(value) and (is_inpainting or not is_kept)):  # the models fill NaN by themselves
        if given.transparent is None and any(map(_has_infinities, sampled)):
            return Blanks(is_inpainting=is_inpainting), Choice("infinite", "pixels", "such values hold no data")
        if given.transparent is None:
            return Blanks(is_inpainting=is_inpainting), Choice(None, "default", "nothing marks pixels as empty")
        return Blanks(is_inpainting=is_inpainting), Choice("transparent", "file", "what cannot be seen takes no part")
    fate = "stay as they are" if is_kept else "are filled in, since the result's type cannot hold it"
    return Blanks(value, is_kept, is_inpainting), Choice(
        value, "file", f"pixels of this value hold no data, and {fate}"
    )


def _has_empty_margins(source: Source) -> bool:
    if is_lazy(source.pixels) or source.grid.channels > 1:
        return False
    planes = source.grid.channels_first(source.pixels)[0]
    step = math.ceil(math.sqrt(math.prod(planes.shape[-2:]) / _MOST_PIXELS))
    thinned = (slice(None, None, math.ceil(len(planes) / 4)),) * (planes.ndim == 3) + (slice(None, None, step),) * 2
    return planes.ndim > 1 and has_empty_margins(planes[thinned])


def _has_infinities(source: Source) -> bool:
    return source.pixels.dtype.kind == "f" and not is_lazy(source.pixels) and bool(np.isinf(source.pixels).any())


def _can_hold(dtype: np.dtype[Any], value: float) -> bool:
    if dtype.kind == "f":
        return not math.isfinite(value) or abs(value) <= float(np.finfo(dtype).max) * (1 + 1e-6)
    return type_range(dtype)[0] <= value <= type_range(dtype)[1]


def _union(*marks: Array | None) -> Array | None:
    """None where nothing is marked."""
    union = None
    for part in marks:
        union = part if union is None else union if part is None else union | part
    return union if union is not None and union.any() else None
