"""Pixels that hold no part of the picture: transparent ones, a map's no-data, and the blanks of FITS.

Their values are arbitrary and must not leak into what is seen, so they are left out of the model and then put back.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .. import io, tasks
from ..compute import Array
from ..operators import Grid
from ..tasks.inputs import Settings, missing_pixels, type_range
from ..tasks.texture import fill_holes


def blank_value(picture: io.Picture) -> float | None:
    """The value by which the file says that a pixel is unknown."""
    return math.nan if picture.fits else io.no_data_value(picture.pages[0].details)


def blanks(page: io.Page, value: float | None) -> Array:
    """Of the pixels' shape."""
    if value is None:
        return np.broadcast_to(False, page.pixels.shape)
    with np.errstate(over="ignore"):
        return np.isnan(page.pixels) if math.isnan(value) else page.pixels == value


def hidden_pixels(page: io.Page, value: float | None) -> Array:
    """Where a page is fully transparent, or has this blank value. A page that is wholly transparent is not hidden."""
    hidden = blanks(page, value)
    if page.alpha is not None and page.alpha.any():
        hidden = hidden | (page.alpha == 0).reshape(page.alpha.shape + (1,) * (hidden.ndim - page.alpha.ndim))
    return hidden


def can_hold(dtype: np.dtype[Any], value: float) -> bool:
    if dtype.kind == "f":
        return not math.isfinite(value) or abs(value) <= float(np.finfo(dtype).max) * (1 + 1e-6)
    return type_range(dtype)[0] <= value <= type_range(dtype)[1]


def restored_around(task: str, image: Array, holes: Array | None, hidden: Array, **keywords: Any) -> tasks.Restoration:
    """What is `hidden` stays as it was, unless it is a hole to inpaint."""
    if task == "inpaint" and hidden.any():
        marked = missing_pixels(holes, Grid.of(image.shape, keywords.get("channel_axis", "auto")))
        hidden = hidden if marked is None else hidden & ~marked
    if not hidden.any():
        return getattr(tasks, task)(image, mask=holes, **keywords)
    visible = np.ma.masked_array(image, hidden)
    if task == "inpaint":
        result = fill_holes(visible, holes, Settings(task, noise=keywords.pop("noise", None), **keywords), hidden)
    else:
        result = getattr(tasks, task)(visible, mask=holes, **keywords)
    result.image[hidden] = image[hidden]
    filled = round(result.holes * hidden.size) - int(hidden.sum())
    return replace(result, holes=max(filled, 0) / hidden.size)


def kept_apart(pixels: Array, hidden: Array, value: float | None) -> Array:
    """A whole number that was restored to the blank value moves one step, lest it read as unknown."""
    if value is not None and pixels.dtype.kind in "iu":
        pixels[(pixels == value) & ~hidden] = value + (1 if value < type_range(pixels.dtype)[1] else -1)
    return pixels
