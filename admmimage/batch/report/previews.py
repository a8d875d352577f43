"""The small pictures in a report."""

import base64
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ... import io
from ...compute import Array
from ...operators import Grid
from ...tasks import viewable
from ...tasks.inputs import colour_axis, type_range
from ...tasks.outputs import outlined
from ..job import Job

_KERNEL_SIDE = 192


def preview_side(files: int) -> int:
    """Smaller pictures for more files, so that the page stays small enough to open."""
    return 560 if files <= 100 else 320 if files <= 1000 else 160


def _image(values: Array) -> Image.Image:
    rows = values if values.ndim > 1 else np.tile(values, (max(len(values) // 8, 1), 1))
    return Image.fromarray((255 * rows + 0.5).astype(np.uint8))


def _data_url(image: Image.Image, kind: str) -> str:
    encoded = BytesIO()
    image.save(encoded, kind, quality=80)
    return f"data:image/{kind};base64,{base64.b64encode(encoded.getvalue()).decode()}"


def kernel_picture(kernel: Array) -> str | None:
    if kernel.size <= 1:
        return None
    return _data_url(_image(viewable(kernel, Grid(kernel.shape, None), (0, kernel.max()), _KERNEL_SIDE)), "png")


def map_picture(shares: Array | None) -> str | None:
    if shares is None:
        return None
    return _data_url(_image(viewable(shares, Grid(shares.shape, None), (0, 1), _KERNEL_SIDE // 2)), "jpeg")


def _first_page(path: Path, job: Job, side: int) -> tuple[Array, Array | None, bool]:
    """The page thinned out, its middle at full size if it is large, and whether its values are amounts of ink."""
    page = io.read(path, job.max_pixels).pages[0]
    pixels, colour = page.pixels, page.details.colour
    axis = job.keywords.get("channel_axis", "auto") if colour is None else colour_axis(page)
    if colour is None and (axes := job.keywords.get("axes", "").upper()) and len(axes) == pixels.ndim:
        pixels, axis = pixels[tuple(slice(None) if letter in "ZYX" else 0 for letter in axes)], None
    planes = Grid.of(pixels.shape, axis).channels_first(pixels)
    while planes.ndim > 3:
        planes = planes[:, planes.shape[1] // 2]
    if planes.ndim == 2:
        planes = np.repeat(planes[:, None, :: -(-planes.shape[1] // side)], side // 8, axis=1)
    step = -(-max(planes.shape[1:]) // (3 * side))
    middle = _middle(planes, side).copy() if max(planes.shape[1:]) > 2 * side else None
    return planes[:, ::step, ::step].copy(), middle, colour == "cmyk"


def _middle(planes: Array, side: int) -> Array:
    top, left = (max((length - side) // 2, 0) for length in planes.shape[-2:])
    return planes[..., top : top + side, left : left + side]


def _limits(planes: Array) -> tuple[float, float]:
    if planes.dtype == np.uint8:
        return 0, 255
    finite = planes[np.isfinite(planes)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0, 1)


def _shown(
    planes: Array, limits: tuple[float, float], is_ink: bool, side: int, marks: Array | None = None
) -> Image.Image:
    if is_ink:
        limits = type_range(planes.dtype)
    image = _image(viewable(planes, Grid(planes.shape, 0), limits, 3 * side, is_ink))
    image.thumbnail((side, side))
    return image if marks is None else _image(outlined(np.asarray(image) / 255, marks))


def views(job: Job, source: Path, target: Path, side: int, marks: Array | None = None) -> list[dict[str, Any]]:
    """Before and after, of the whole picture and, as shrinking hides blur and noise, of a large one's middle.

    The `marks` are outlined in the first."""
    *before, was_ink = _first_page(source, job, side)
    *after, is_ink = _first_page(target, job, side)
    found, limits = [], None
    outlines = marks, None if marks is None else _middle(marks, side)
    for title, old, new, own in zip(("Whole picture", "Middle, at full size"), before, after, outlines, strict=True):
        if old is not None and new is not None:
            limits = limits or (_limits(new if old.dtype == new.dtype else old), _limits(new))
            first, second = _shown(old, limits[0], was_ink, side, own), _shown(new, limits[1], is_ink, side)
            pictures = {"before": _data_url(first, "jpeg"), "after": _data_url(second, "jpeg")}
            found.append({"title": title, "width": second.width, "height": second.height, **pictures})
    return found
