"""Metadata that points at a part of the picture, and so must turn with it: faces, and the subject."""

import re
import struct
from collections.abc import Callable
from contextlib import suppress

from .exif import EXIF_DIRECTORY, ExifBlock

Box = tuple[float, float, float, float]  # the centre's x and y, the width and the height, as shares of the picture's

_SUBJECT_TAGS, _SHORT = (37396, 41492), 3  # SubjectArea and SubjectLocation
_NUMBER = rb"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)"
_AREA = re.compile(rb"<([\w.-]+:Area)\b(?:[^<>]*/>|.*?</\1>)", re.DOTALL)  # of the Metadata Working Group
_RECTANGLE = re.compile(rb"""(:Rectangle(?:\s*=\s*["']|>))%b""" % b",".join([_NUMBER] * 4))  # Microsoft's
_SIZES = (
    (b"stDim:w", b"stDim:h"),
    (b"exif:PixelXDimension", b"exif:PixelYDimension"),
    (b"tiff:ImageWidth", b"tiff:ImageLength"),
)
_OTHERS = re.compile(
    rb"<(Iptc4xmpExt:ImageRegion|acdsee-rs:Regions|exif:Subject(?:Area|Location))\b[^<>]*(?<!/)>.*?</\1>", re.DOTALL
)


def turned_box(box: Box, orientation: int) -> Box:
    x, y, width, height = (box[1], box[0], box[3], box[2]) if orientation >= 5 else box
    step = (orientation - 1) % 4
    return 1 - x if step in (1, 2) else x, 1 - y if step in (2, 3) else y, width, height


def xmp_with_regions_turned(xmp: bytes, orientation: int) -> tuple[bytes, list[str]]:
    """Also a phrase for each kind of region that was removed, since it is not turned. It is edited as text."""

    def rectangle(match: re.Match[bytes]) -> bytes:
        left, top, width, height = map(float, match.groups()[1:])
        x, y, width, height = turned_box((left + width / 2, top + height / 2, width, height), orientation)
        return match[1] + b", ".join(map(_text, (x - width / 2, y - height / 2, width, height)))

    lost = [f"XMP's {name.decode()}, which points into the picture as it was stored" for name in _OTHERS.findall(xmp)]
    xmp = _AREA.sub(_unless_faulty(lambda match: _turned_area(match[0], orientation)), _OTHERS.sub(b"", xmp))
    xmp = _RECTANGLE.sub(_unless_faulty(rectangle), xmp)
    for first, second in _SIZES if orientation >= 5 else ():
        other = {first: second, second: first}
        xmp = re.sub(rb"\b(%b|%b)\b" % (first, second), lambda match, other=other: other[match[1]], xmp)  # type: ignore[misc]
    return xmp, lost


def _unless_faulty(edit: Callable[[re.Match[bytes]], bytes]) -> Callable[[re.Match[bytes]], bytes]:
    def tried(match: re.Match[bytes]) -> bytes:
        with suppress(ValueError, KeyError):
            return edit(match)
        return match[0]

    return tried


def _turned_area(area: bytes, orientation: int) -> bytes:
    """Its fields may be attributes or elements. A point or a circle has no w and h."""
    field = re.compile(rb"""(?<=[\s<])([\w.-]+:([xywh])(?:\s*=\s*["']|>))%b""" % _NUMBER)
    old = {name: float(value) for _, name, value in field.findall(area)}
    box = turned_box((old[b"x"], old[b"y"], old.get(b"w", 0), old.get(b"h", 0)), orientation)
    new = dict(zip((b"x", b"y", b"w", b"h"), box, strict=True))
    return field.sub(lambda match: match[1] + _text(new[match[2]]), area)


def _text(value: float) -> bytes:
    return f"{value:.7f}".rstrip("0").rstrip(".").encode()


def exif_with_subject_turned(exif: bytes, orientation: int, stored: tuple[int, int]) -> bytes:
    """`stored` is the picture's height and width before it was turned."""
    with suppress(struct.error):
        block = ExifBlock(exif)
        pointers = [block.number("I", e.at + 8) for e in block.entries(block.first) if e.code == EXIF_DIRECTORY]
        for entry in block.entries(pointers[0]) if pointers else ():
            places = range(entry.values.start, entry.values.stop, 2)
            if entry.code in _SUBJECT_TAGS and entry.kind == _SHORT and 2 <= len(places) <= 4:
                x, y, *size = (block.number("H", place) for place in places)
                sides = stored if orientation >= 5 else stored[::-1]
                centre = turned_box(((x + 0.5) / stored[1], (y + 0.5) / stored[0], 0, 0), orientation)
                values = [round(share * side - 0.5) for share, side in zip(centre, sides, strict=False)]
                for place, value in zip(places, values + size[:: -1 if orientation >= 5 else 1], strict=True):
                    block.put("H", place, min(max(value, 0), 65535))
        return bytes(block.data)
    return exif
