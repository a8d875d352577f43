"""Writing FITS: new pixels under the old headers, between the units that are copied byte for byte."""

import gzip
import io
import math
import textwrap
import unicodedata
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits

from ...metadata import lost_metadata
from ...picture import Array, FitsUnit, Page, Picture, as_images
from .reader import BLOCK_BYTES

_HISTORY_WIDTH = 72
_GZIP_LEVEL = 4  # higher levels take far longer on noise, and gain little
_OF_THE_OLD_DATA = ("BSCALE", "BZERO", "BLANK", "ZBLANK", "CHECKSUM", "DATASUM", "ZHECKSUM", "ZDATASUM")
_LOOKALIKES = str.maketrans({"×": "x", "µ": "u", "−": "-", "–": "-", "—": "-", "≈": "~", "°": " deg", "±": "+-"})


def write(path: Path, picture: Picture) -> list[str]:
    contents = list(_with_own_layout(picture) if picture.fits else _with_new_layout(picture))
    history, suffix = list(picture.history), path.suffix.lower()
    if history and (copied := [unit.name for unit, values in contents if values is None and unit.name]):
        history.append(f"Copied unchanged: {', '.join(dict.fromkeys(copied))}")
    with (
        path.open("wb") as file,
        gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0) if suffix == ".gz" else nullcontext(file) as output,
    ):
        for index, (unit, values) in enumerate(contents):
            if values is None:
                output.write(unit.stored)
                continue
            header = _header(unit, values, history)
            image = _image(values, header, index == 0, unit.compressed or suffix == ".fz")
            if isinstance(image, fits.PrimaryHDU) and (len(contents) > 1 or header.get("EXTEND")):
                image.header.set("EXTEND", True, after=f"NAXIS{values.ndim}")
            output.write(_encoded(image, index == 0, unit.summed))
    return _lost(picture)


def _with_own_layout(picture: Picture) -> Iterator[tuple[FitsUnit, Array | None]]:
    pages = iter(picture.pages)
    for unit in picture.fits.units if picture.fits else ():
        planes = [page.pixels for page in islice(pages, math.prod(unit.shape[:-2]) if unit.shape else 0)]
        yield unit, np.stack(planes).reshape(unit.shape) if planes else None


def _with_new_layout(picture: Picture) -> Iterator[tuple[FitsUnit, Array]]:
    """One cube, or an extension for each page if they differ."""
    arrays = [_colours_first(page) for page in picture.pages]
    if len(arrays) > 1 and len({(array.shape, array.dtype) for array in arrays}) == 1:
        arrays = [np.stack(arrays)]
    return ((FitsUnit(b"", array.shape), array) for array in arrays)


def _has_colours(page: Page) -> bool:
    return as_images(page)[0].pixels.ndim == 3


def _colours_first(page: Page) -> Array:
    return np.moveaxis(page.pixels, -1, -3) if _has_colours(page) else np.atleast_1d(page.pixels)


def _lost(picture: Picture) -> list[str]:
    dropped = ["transparency" for page in picture.pages if page.alpha is not None]
    dropped += ["colour (each channel became a plane)" for page in picture.pages if _has_colours(page)]
    return dropped + lost_metadata(picture, kept=("fits",))


def _header(unit: FitsUnit, values: Array, history: list[str]) -> Any:
    header = fits.Header.fromstring(unit.stored.decode("ascii"))
    for keyword in _OF_THE_OLD_DATA:
        header.remove(keyword, ignore_missing=True, remove_all=True)
    for keyword, extreme in (("DATAMIN", np.min), ("DATAMAX", np.max)):
        if keyword in header and (known := values[np.isfinite(values)]).size:
            header[keyword] = float(extreme(known))
    for text in history:
        for line in textwrap.wrap(_printable(text), _HISTORY_WIDTH):
            header.add_history(line)
    return header


def _printable(text: str) -> str:
    """Headers hold only printable ASCII. Accents go, and Greek letters are spelt out."""

    def spelt(letter: str) -> str:
        if " " <= letter <= "~":
            return letter
        name = unicodedata.name(letter, "")
        return name.split()[-1].lower() if name.startswith("GREEK") else "" if unicodedata.combining(letter) else "?"

    return "".join(map(spelt, unicodedata.normalize("NFKD", " ".join(text.translate(_LOOKALIKES).split()))))


def _image(values: Array, header: Any, is_first: bool, compressed: bool) -> Any:
    values = values.astype({"b1": "u1", "f2": "f4", "f16": "f8"}.get(values.dtype.str[1:], values.dtype), copy=False)
    if not compressed:
        return (fits.PrimaryHDU if is_first else fits.ImageHDU)(values, header)
    # Without loss: the usual quantisation of floats would add noise to what was just cleaned.
    method = "RICE_1" if values.dtype.kind != "f" and values.itemsize <= 4 else "GZIP_2"
    return fits.CompImageHDU(values, header, compression_type=method, quantize_level=0)


def _encoded(image: Any, is_first: bool, summed: bool) -> memoryview:
    """astropy writes an extension only after a primary unit, which is cut off again unless the file needs it."""
    buffer = io.BytesIO()
    units = [image] if isinstance(image, fits.PrimaryHDU) else [fits.PrimaryHDU(), image]
    fits.HDUList(units).writeto(buffer, output_verify="silentfix+ignore", checksum=summed)
    return buffer.getbuffer()[0 if is_first else BLOCK_BYTES :]
