"""Pictures that come from no file: a Pillow image, or an array whose axes may have names."""

import json
from typing import Any

import numpy as np

from .formats import page_of_pillow
from .picture import Array, Details, Page, Picture, page_of
from .stack_axes import stack_of


def picture_of_pillow(image: Any) -> Picture:
    """Its present frame, not turned by its EXIF."""
    return Picture((page_of_pillow(image),))


def picture_of_array(pixels: Array, axes: str | None = None) -> Picture:
    """With `axes`, such as "TCYX", each plane is a page of a stack that states them. A last C of 3 is colour."""
    if axes is None or not {"Y", "X"} <= set(axes):
        return Picture((Page(pixels),))
    plane = "YXC" if axes[-1] == "C" and pixels.shape[-1] == 3 else "YX"
    others = "".join(axis for axis in axes if axis not in plane)
    pixels = pixels.transpose([axes.index(axis) for axis in others + plane])
    details, samples = Details(colour="rgb" if "C" in plane else "grey"), pixels.shape[len(others) :]
    pages = tuple(page_of(np.atleast_3d(page), details) for page in pixels.reshape(-1, *samples))
    description = json.dumps({"shape": pixels.shape, "axes": others + plane.replace("C", "S")}).encode()
    return Picture(pages, stack_of(description, len(pages), None) if others else None)
