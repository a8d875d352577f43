"""NumPy's own format: one page that holds the whole array."""

import math
from pathlib import Path
from types import SimpleNamespace
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from ..guards import Refused, check_size
from ..metadata import lost_metadata
from ..picture import Page, Picture
from ..samples import native, rescaled


def read(file: BinaryIO, max_pixels: float) -> Picture:
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.kind not in "buif" or not shape:
        raise Refused(f"it holds {dtype.name} of shape {shape}, not an array of real numbers")
    check_size(math.prod(shape[:-1] if len(shape) > 2 and shape[-1] in (3, 4) else shape), max_pixels)
    file.seek(0)
    array = native(np.load(file, allow_pickle=False))
    return Picture((Page(rescaled(array, np.uint8) if dtype.kind == "b" else array),))


def write(path: Path, picture: Picture) -> list[str]:
    if len({(page.pixels.shape, page.pixels.dtype) for page in picture.pages}) > 1:
        raise Refused("the pages differ in size or type, so use .tif")
    with path.open("wb") as file:
        # Given the file itself, NumPy writes through C, and misses a disk that fills up in the last few kilobytes.
        npy.write_array(SimpleNamespace(write=file.write), picture.pixels, allow_pickle=False)
    dropped = ["transparency" for page in picture.pages if page.alpha is not None]
    dropped += ["the CMYK label" for page in picture.pages if page.details.colour == "cmyk"]
    return dropped + lost_metadata(picture, kept=())
