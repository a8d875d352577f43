"""Pixels that hold no part of the picture: transparent ones, a map's no-data, and the blanks of FITS.

Their values are arbitrary and must not leak into what is seen, so they are left out of the model and then put back.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import io
from ...compute import Array
from ..inputs import Given, Settings, Source, equal_to, output_type, type_range
from ..outputs import Choice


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


def choose_blanks(given: Given, settings: Settings, dtype: np.dtype[Any]) -> tuple[Blanks, Choice]:
    is_inpainting, picture = settings.task == "inpaint", given.picture
    value = None if picture is None else math.nan if picture.fits else io.no_data_value(picture.pages[0].details)
    is_kept = value is not None and _can_hold(output_type(settings.dtype, dtype), value)
    if value is None or (math.isnan(value) and (is_inpainting or not is_kept)):  # the models fill NaN by themselves
        if given.transparent is None:
            return Blanks(is_inpainting=is_inpainting), Choice(None, "default", "nothing marks pixels as empty")
        return Blanks(is_inpainting=is_inpainting), Choice("transparent", "file", "what cannot be seen takes no part")
    fate = "stay as they are" if is_kept else "are filled in, since the result's type cannot hold it"
    return Blanks(value, is_kept, is_inpainting), Choice(
        value, "file", f"pixels of this value hold no data, and {fate}"
    )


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
