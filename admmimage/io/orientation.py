"""Turning a page upright, and making its metadata agree."""

import re
import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .metadata import EXIF_DIRECTORY, ExifBlock, exif_with_subject_turned, xmp_with_regions_turned
from .picture import Array, Details, Page, leaving_out

ORIENTATION = 274
_X_AND_Y_TAGS = ((282, 283), (256, 257), (40962, 40963), (41486, 41487))
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:=["']|>))([1-8])""")


def upright(page: Page, orientation: int | None = None) -> Page:
    """Apply `orientation`, or else the one in the page's EXIF or XMP, and reset both.

    1 says that the decoder has turned the pixels already."""
    details, stated = page.details, None
    if details.exif:
        exif, stated = _reset_exif(details.exif)
        details = replace(details, exif=exif)
    if details.xmp and (match := _XMP_ORIENTATION.search(details.xmp)):
        details, stated = replace(details, xmp=_XMP_ORIENTATION.sub(rb"\g<1>1", details.xmp)), stated or int(match[2])
    is_turned, orientation = orientation == 1, stated if orientation in (None, 0, 1) else orientation
    if orientation is None or not 2 <= orientation <= 8:
        return replace(page, details=details)
    height, width = page.pixels.shape[:2]
    details = _with_regions_turned(
        details, orientation, (width, height) if is_turned and orientation >= 5 else (height, width)
    )
    if is_turned:
        return replace(page, details=details)
    if orientation >= 5 and details.resolution:
        details = replace(details, resolution=details.resolution[::-1])
    alpha = None if page.alpha is None else _turned(page.alpha, orientation)
    return Page(_turned(page.pixels, orientation), alpha, details)


def _with_regions_turned(details: Details, orientation: int, stored: tuple[int, int]) -> Details:
    exif = details.exif and exif_with_subject_turned(details.exif, orientation, stored)
    xmp, lost = xmp_with_regions_turned(details.xmp, orientation) if details.xmp else (None, [])
    return leaving_out(replace(details, exif=exif, xmp=xmp), *lost)


def _turned(array: Array, orientation: int) -> Array:
    if orientation >= 5:
        array = array.swapaxes(0, 1)
    flipped_axes = ((), (1,), (0, 1), (0,))[(orientation - 1) % 4]
    return np.ascontiguousarray(np.flip(array, flipped_axes))


def _reset_exif(exif: bytes) -> tuple[bytes, int | None]:
    """The block for an upright picture, and the orientation it had."""
    orientation = None
    with suppress(struct.error):  # damaged EXIF is no reason to refuse the pixels
        block = ExifBlock(exif)
        tags = {entry.code: entry for entry in block.entries(block.first)}
        if entry := tags.get(ORIENTATION):
            kind = "I" if entry.kind == 4 else "H"
            orientation = block.number(kind, entry.at + 8)
            block.put(kind, entry.at + 8, 1)
            exif = bytes(block.data)
        if orientation in (5, 6, 7, 8):
            if pointer := tags.get(EXIF_DIRECTORY):
                tags |= {entry.code: entry for entry in block.entries(block.number("I", pointer.at + 8))}
            for pair in _X_AND_Y_TAGS:
                if all(code in tags for code in pair):
                    x, y = (slice(tags[code].at + 2, tags[code].at + 12) for code in pair)
                    block.data[x], block.data[y] = block.data[y], block.data[x]
            exif = bytes(block.data)
    return exif, orientation
