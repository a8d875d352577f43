"""No copy of the old pixels may travel with the new ones: it would show what was inpainted away."""

import re
import struct
from dataclasses import replace
from typing import Any

from ..picture import Details, Picture
from .embedded import holds_picture, without_encoded_pictures
from .exif import ExifBlock
from .photoshop import iptc_without_pictures
from .tags import tag_phrase
from .xmp import xmp_without_pictures

_FITS_PREVIEW = re.compile("THUMB|PREVIEW|QUICK.?LOOK")


def without_old_pictures(picture: Picture) -> Picture:
    """Thumbnails go unmentioned, as they tell nothing that the picture did not. Any other loss joins `left_out`."""
    # The pages of a long stack share their details.
    cleaned = {details: _cleaned(details) for details in {page.details for page in picture.pages}}
    picture = replace(picture, pages=tuple(replace(page, details=cleaned[page.details]) for page in picture.pages))
    if stack := picture.stack:
        picture = replace(picture, stack=replace(stack, description=without_encoded_pictures(stack.description)))
    if fits := picture.fits:
        primary, *others = fits.units
        units = primary, *(unit for unit in others if unit.shape or not _FITS_PREVIEW.search(unit.name))
        picture = replace(picture, fits=replace(fits, units=units))
    return picture


def _cleaned(details: Details) -> Details:
    lost: list[str] = []
    blocks: dict[str, Any] = {}
    for field, clean in _CLEANERS.items():
        if block := getattr(details, field):
            blocks[field], phrases = clean(block)
            lost += phrases
    # Tags with one phrase make sense only together.
    unsafe = [tag_phrase(code) for code, _, values in details.tiff.tags if holds_picture(values)]
    storage = replace(details.tiff, tags=tuple(tag for tag in details.tiff.tags if tag_phrase(tag[0]) not in unsafe))
    return replace(details, **blocks, tiff=storage, left_out=(*details.left_out, *lost, *unsafe))


def _exif_without_pictures(exif: bytes) -> tuple[bytes | None, list[str]]:
    try:
        clean, codes = ExifBlock(exif).without_pictures()
    except struct.error:
        return None, ["the damaged EXIF data"]
    if holds_picture(clean):  # in entries that overlap
        return None, ["the EXIF data, which held a picture"]
    return clean, [f"the EXIF tag {code}" for code in codes]


def _comment_without_pictures(comment: bytes) -> tuple[bytes | None, list[str]]:
    return (None, ["the comment, which held a picture"]) if holds_picture(comment) else (comment, [])


_CLEANERS = {
    "exif": _exif_without_pictures,
    "xmp": xmp_without_pictures,
    "iptc": iptc_without_pictures,
    "comment": _comment_without_pictures,
}
