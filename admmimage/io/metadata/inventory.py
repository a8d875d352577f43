"""Every item of a picture's metadata, each with a kind, by which a writer says that it carries it, and a phrase."""

from collections.abc import Collection, Iterator
from fractions import Fraction

from ..picture import GEOTIFF_TAGS, Details, Picture
from .tags import CAMERA_TAGS, tag_phrase

Item = tuple[str, str]

_FIELDS = {
    "icc": "the ICC profile",
    "exif": "the EXIF data",
    "xmp": "the XMP data",
    "iptc": "the IPTC captions and keywords",
    "comment": "the comment",
    "dpi": "the resolution",
    "timing": "the animation's timing",
}
_PNG_PHRASES = {
    b"gAMA": "the PNG gamma",
    b"cHRM": "the PNG primaries",
    b"bKGD": "the background colour",
    b"tIME": "the PNG time stamp",
    **dict.fromkeys((b"tEXt", b"zTXt", b"iTXt"), "the PNG text"),
    **dict.fromkeys((b"mDCV", b"cLLI"), "the HDR light levels"),
}
_SRGB_CHUNKS = (b"sRGB", b"gAMA", b"cHRM")
_SRGB_TAGS = b"\x01\x0d\x00\x01"
_LARGEST_ASPECT_TERM = 1000


def lost_metadata(picture: Picture, kept: Collection[str]) -> list[str]:
    """A phrase for each item whose kind is not in `kept`.

    The kinds are the keys of `_FIELDS`, and "aspect", "cicp", "png_chunks", "georeferencing", "tiff_tags", "table",
    "stack" and "fits".
    """
    items = [item for page in picture.pages for item in _items(page.details)]
    if picture.stack and picture.stack.kind != "shaped":
        items.append(("stack", f"the {picture.stack.kind} axes and voxel size"))
    if picture.fits:
        items.append(("fits", "the FITS header"))
        items += [("fits", f"the FITS unit {unit.name}") for unit in picture.fits.units if unit.name and not unit.shape]
    lost = [phrase for kind, phrase in items if kind not in kept]
    return list(dict.fromkeys(lost + [phrase for page in picture.pages for phrase in page.details.left_out]))


def pixel_aspect(details: Details) -> Fraction:
    """A pixel's width over its height, where the resolution has no unit and so says only that."""
    x, y = details.resolution if details.resolution and details.unit == "none" else (1, 1)
    ratio = Fraction(min(x, y) / max(x, y)).limit_denominator(_LARGEST_ASPECT_TERM) or Fraction(1)
    return ratio if y < x else 1 / ratio


def _items(details: Details) -> Iterator[Item]:
    yield from ((name, phrase) for name, phrase in _FIELDS.items() if getattr(details, name))
    if (aspect := pixel_aspect(details)) != 1:
        yield "aspect", f"the pixel aspect ratio of {aspect.numerator}:{aspect.denominator}"
    if details.tiff.shown_inverted or details.tiff.lookup_table is not None:
        yield "table", "the display table"
    for code, *_ in details.tiff.tags:
        if code not in CAMERA_TAGS:  # those are in the EXIF data too
            yield "georeferencing" if code in GEOTIFF_TAGS else "tiff_tags", tag_phrase(code)
    # A file that says nothing of its colours is taken for sRGB, so to say that they are is nothing to lose.
    is_srgb = b"sRGB" in dict(details.png_chunks)
    for kind, body in details.png_chunks:
        if kind == b"cICP":
            yield from [("cicp", "the colour tags (primaries and transfer curve)")] * (body != _SRGB_TAGS)
        elif not (is_srgb and kind in _SRGB_CHUNKS):
            yield "png_chunks", _PNG_PHRASES.get(kind, f"the PNG chunk {kind.decode()}")
