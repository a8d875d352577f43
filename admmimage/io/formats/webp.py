"""WebP, written losslessly."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from PIL.WebPImagePlugin import WebPImageFile

from ..fitting import Capacity, fitted
from ..picture import Picture, leaving_out
from .pillow import details_of, frames, image_of, save, save_options, with_our_limit

_CAPACITY = Capacity("WebP", ("icc", "exif", "xmp"), longest_side=16383, grey=False)
_KNOWN = (b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ")


def read(file: BinaryIO, max_pixels: float) -> Picture:
    kinds = list(_chunk_kinds(file))
    others = [f"the WebP chunk {kind.decode('ascii', 'replace')}" for kind in kinds if kind not in _KNOWN]
    file.seek(0)
    with with_our_limit(max_pixels):
        image = WebPImageFile(file)
    return frames(image, max_pixels, leaving_out(replace(details_of(image), may_be_lossy=b"VP8 " in kinds), *others))


def _chunk_kinds(file: BinaryIO) -> Iterator[bytes]:
    end, at = 8 + int.from_bytes(file.read(8)[4:], "little"), 12
    while file.seek(at) < end and len(header := file.read(8)) == 8:
        yield header[:4]
        size = int.from_bytes(header[4:], "little")
        at += 8 + size + size % 2


def write(path: Path, picture: Picture) -> list[str]:
    page, dropped = fitted(picture, _CAPACITY)
    # `exact` keeps the colours under transparent pixels; without loss, `quality` and `method` are only effort.
    save(image_of(page), path, "WEBP", lossless=True, exact=True, quality=25, method=2, **save_options(page.details))
    return dropped
