"""A TIFF page's tags: which are carried, and a phrase for each of the others."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
import tifffile

from ...metadata import CARRIED_TAGS, LAYOUT_TAGS, PHOTOSHOP, in_other_order, tag_phrase, with_resources
from ...picture import Details, TiffTag, leaving_out
from .exif import DIRECTORY_TAGS

DESCRIPTION, XMP, IPTC, _ICC = 270, 700, 33723, 34675
_READ_APART = (DESCRIPTION, XMP, IPTC, _ICC, PHOTOSHOP, *DIRECTORY_TAGS)
_KNOWN = LAYOUT_TAGS | CARRIED_TAGS | {*_READ_APART}
_FIRST_PRIVATE = 32768


def _raw(file: BinaryIO, page: Any, code: int) -> bytes:
    if (tag := page.tags.get(code)) is None:
        return b""
    file.seek(tag.valueoffset)
    return file.read(tag.valuebytecount)


def _tags(file: BinaryIO, page: Any, codes: Collection[int]) -> tuple[TiffTag, ...]:
    found = {tag.code: (tag.code, int(tag.dtype), _raw(file, page, tag.code)) for tag in page.tags if tag.code in codes}
    return tuple(in_order(page.parent.byteorder, tag) for tag in found.values())


def in_order(byteorder: str, tag: TiffTag) -> TiffTag:
    """From a file's byte order to ours, or back."""
    code, kind, values = tag
    return tag if byteorder == "<" else (code, kind, in_other_order(values, kind))


def with_tags(details: Details, file: BinaryIO, page: Any) -> Details:
    """An unknown tag is not copied, as it may hold offsets into the old file, or its pixels."""
    maker = details.tiff.maker
    unknown = [tag.code for tag in page.tags if tag.code not in _KNOWN]
    phrases = [tag_phrase(code) for code in unknown if not maker or code < _FIRST_PRIVATE]
    if len(descriptions := page.tags.getall(DESCRIPTION, ())) > 1:
        phrases += ["the second description"] * (not str(descriptions[-1].value).startswith(('{"shape":', "shape=")))
    details = replace(
        leaving_out(details, *[f"{maker}'s own tags"] * bool(maker), *phrases),
        icc=_raw(file, page, _ICC) or None,
        xmp=_raw(file, page, XMP) or None,
        iptc=_raw(file, page, IPTC) or None,
        comment=_raw(file, page, DESCRIPTION).partition(b"\0")[0] or None,
        tiff=replace(details.tiff, tags=_tags(file, page, CARRIED_TAGS)),
    )
    return with_resources(details, _raw(file, page, PHOTOSHOP))


def tags_of_file(file: BinaryIO, codes: Collection[int]) -> tuple[TiffTag, ...]:
    with tifffile.TiffFile(file) as tiff:
        return _tags(file, tiff.pages.first, codes)


def file_of_tags(tags: Iterable[TiffTag]) -> bytes:
    """A TIFF file of one pixel, which is how other formats hold its tags."""
    file, extras = BytesIO(), [(code, kind, 0, values, True) for code, kind, values in tags]
    tifffile.imwrite(file, np.zeros((1, 1), np.uint8), byteorder="<", metadata=None, software=False, extratags=extras)
    return file.getvalue()
