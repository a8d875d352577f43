"""Offsets of whole rows or columns, as a sensor's amplifiers or a line scanner add them: b = k ∗ x + offsets + noise.

The scene changes slowly from line to line and the offsets do not, so they are solved for first, and taken out.
"""

from dataclasses import replace

import numpy as np

from ...compute import Array, precision
from ...estimate import has_row_offsets, row_offsets
from ..inputs import Settings, Source, converted, extremes, is_lazy
from ..outputs import Choice

_AXES = {"rows": (-2,), "columns": (-1,), "rows and columns": (-2, -1), None: ()}


def choose_offsets(source: Source, settings: Settings) -> Choice:
    if settings.noise != "auto" or settings.task == "inpaint" or len(source.grid.spatial) < 2 or is_lazy(source.pixels):
        return Choice(None, "default", "they are sought only where the noise is left open")
    planes = source.grid.channels_first(source.pixels)
    plane = planes[tuple(side // 2 for side in planes.shape[:-2])]
    found = [name for name, lines in {"rows": plane, "columns": plane.T}.items() if has_row_offsets(lines)]
    if found:
        return Choice(" and ".join(found), "pixels", "each has a level of its own, which is removed")
    return Choice(None, "pixels", "no row or column has a level of its own")


def without_offsets(source: Source, lines: str | None) -> Source:
    """In the pixels' own type. The extremes stay, since they may be clipped or be impulses."""
    if lines is None or is_lazy(source.pixels):
        return source
    pixels, (low, high) = source.pixels.copy(), extremes(source.pixels, source.missing)
    planes = source.grid.channels_first(pixels)
    is_kept = (planes <= low) | (planes >= high)
    is_kept |= False if source.missing is None else source.grid.channels_first(source.missing)
    for index in np.ndindex(planes.shape[:-2]):
        plane: Array = planes[index].astype(precision(pixels.dtype))
        for rows in (np.moveaxis(plane, axis, 0) for axis in _AXES[lines]):
            rows -= row_offsets(rows)[:, None]
        np.copyto(planes[index], converted(plane.clip(low, high), pixels.dtype), where=~is_kept[index])
    return replace(source, pixels=pixels)
