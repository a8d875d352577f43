"""The container of HEIC and AVIF: what it holds beside the main image, and adding metadata to a new file."""

import struct
from collections.abc import Iterator
from dataclasses import replace

from ...metadata import pixel_aspect
from ...picture import Details, leaving_out
from .boxes import Box, box_phrase, boxes_in, joined

_FLAGS = 4  # the bytes of version and flags with which many boxes start
_TOP_LEVEL = (b"ftyp", b"meta", b"mdat", b"moov", b"free", b"skip")
_CODING = (b"ispe", b"pixi", b"av1C", b"hvcC", b"irot", b"imir", b"auxC", b"a1op", b"a1lx", b"lsel", b"rloc")
_LIGHT_LEVELS = (b"clli", b"mdcv", b"amve", b"cclv")
_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_XMP_TYPE = b"application/rdf+xml"
BT709, SRGB_CURVE, _UNSPECIFIED = 1, 13, 2  # code points of ITU-T H.273
_LIKE_SRGB = (SRGB_CURVE, _UNSPECIFIED, BT709, 6)  # viewers show stills with television's curves as sRGB


def _item_number(contents: bytes, at: int, is_long: bool) -> tuple[int, int]:
    """An item's number, and where it ends."""
    end = at + (4 if is_long else 2)
    return int.from_bytes(contents[at:end]), end


class Container:
    """`properties` has each item's boxes, and `references` the triples of a kind, an item and those it refers to."""

    def __init__(self, data: bytes) -> None:
        top = boxes_in(data)
        self.others = [kind for kind, _ in top if kind not in _TOP_LEVEL]
        meta = dict(boxes_in(dict(top).get(b"meta", b"")[_FLAGS:]))
        self.primary = int.from_bytes(meta.get(b"pitm", b"")[_FLAGS:])
        self.types = dict(_item_types(meta.get(b"iinf", bytes(6))))
        self.properties = dict(_item_properties(boxes_in(meta.get(b"iprp", b""))))
        self.references = list(_references(meta.get(b"iref", bytes(_FLAGS))))

    def main_property(self, kind: bytes) -> bytes | None:
        return dict(self.properties.get(self.primary, [])).get(kind)

    def added_to(self, details: Details, format_name: str, applied: tuple[bytes, ...] = ()) -> Details:
        """With all that the decoders do not hand on. `applied` names properties that the decoder has dealt with."""
        details = leaving_out(details, *(box_phrase(format_name, kind) for kind in self.others), *self._other_items())
        for kind, contents in self.properties.get(self.primary, []):
            if kind == b"colr":
                details = _with_colour_tags(details, contents)
            elif kind == b"pasp":
                width, height = struct.unpack(">II", contents)
                details = replace(details, resolution=(height, width), unit="none") if width and height else details
            elif kind not in _CODING + applied:
                phrase = "the HDR light levels" if kind in _LIGHT_LEVELS else box_phrase(format_name, kind)
                details = leaving_out(details, "the crop" if kind == b"clap" else phrase)
        return details

    def _other_items(self) -> Iterator[str]:
        parts = {part for kind, _, targets in self.references if kind == b"dimg" for part in targets}
        parts |= {item for kind, item, _ in self.references if kind == b"thmb"}
        for item, kind in self.types.items():
            role = dict(self.properties.get(item, [])).get(b"auxC", b"")[_FLAGS:].partition(b"\0")[0]
            if item == self.primary or item in parts or role in _ALPHA or kind in (b"Exif", _XMP_TYPE):
                continue
            is_image = item in self.properties
            yield "the further images (such as depth and gain maps)" if is_image else "the maker's own metadata"


def _item_types(listing: bytes) -> Iterator[tuple[int, bytes]]:
    for _, entry in boxes_in(listing[_item_number(listing, _FLAGS, listing[0] > 0)[1] :]):
        item, at = _item_number(entry, _FLAGS, entry[0] > 2)
        kind = entry[at + 2 : at + 6]
        yield item, _XMP_TYPE if kind == b"mime" and _XMP_TYPE in entry else kind


def _item_properties(boxes: list[Box]) -> Iterator[tuple[int, list[Box]]]:
    properties = boxes_in(dict(boxes).get(b"ipco", b""))
    for table in (contents for kind, contents in boxes if kind == b"ipma"):
        at, width = _FLAGS + 4, 1 + table[3] % 2
        while at < len(table):
            item, at = _item_number(table, at, table[0] > 0)
            starts = range(at + 1, at + 1 + width * table[at], width)
            # The top bit marks a property as essential, and the rest counts from 1.
            places = [int.from_bytes(table[start : start + width]) % 2 ** (8 * width - 1) for start in starts]
            yield item, [properties[place - 1] for place in places if place]
            at = starts.stop


def _references(listing: bytes) -> Iterator[tuple[bytes, int, list[int]]]:
    width = 4 if listing[0] else 2
    for kind, entry in boxes_in(listing[_FLAGS:]):
        targets = [int.from_bytes(entry[at : at + width]) for at in range(width + 2, len(entry), width)]
        yield kind, int.from_bytes(entry[:width]), targets


def _with_colour_tags(details: Details, contents: bytes) -> Details:
    """As PNG's cICP chunk has them. A profile overrules them here, whereas in PNG they would overrule it."""
    if not contents.startswith(b"nclx") or details.icc:
        return details
    primaries, curve = struct.unpack_from(">HH", contents, 4)
    primaries, curve = BT709 if primaries == _UNSPECIFIED else primaries, SRGB_CURVE if curve in _LIKE_SRGB else curve
    if (primaries, curve) == (BT709, SRGB_CURVE):
        return details
    return replace(details, png_chunks=((b"cICP", bytes([primaries, curve, 0, 1])),))


def with_metadata(encoded: bytes, details: Details) -> bytes:
    """libavif's file of one image, with the profile, EXIF, XMP and pixel aspect, which imagecodecs does not take."""
    brand, (_, old_meta), coded = boxes_in(encoded)
    meta = dict(boxes_in(old_meta[_FLAGS:]))
    if meta[b"iloc"][:6] != b"\0\0\0\0\x44\0":
        raise ValueError("libavif's list of items has an unknown layout")
    places = [list(place) for place in struct.iter_unpack(">HHHII", meta[b"iloc"][8:])]  # item, 0, 1, start, size
    entries, references = boxes_in(meta[b"iinf"][6:]), meta.get(b"iref", bytes(_FLAGS))
    blocks = {b"Exif\0": details.exif and bytes(4) + details.exif, b"mime\0%b\0" % _XMP_TYPE: details.xmp}
    added = b""
    for kind, block in blocks.items():
        if block:
            item = len(places) + 1
            places.append([item, 0, 1, len(encoded) + len(added), len(block)])
            entries.append((b"infe", struct.pack(">B3xH2x", 2, item) + kind))
            references += joined([(b"cdsc", struct.pack(">HH", item, 1) + meta[b"pitm"][_FLAGS:])])
            added += block
    meta[b"iinf"] = struct.pack(">4xH", len(entries)) + joined(entries)
    meta |= {b"iref": references} if added else {}
    meta[b"iprp"] = _with_properties(meta[b"iprp"], details)

    def assembled(shift: int) -> bytes:
        rows = [struct.pack(">HHHII", *place[:3], place[3] + shift, place[4]) for place in places]
        meta[b"iloc"] = meta[b"iloc"][:6] + struct.pack(">H", len(rows)) + b"".join(rows)
        return old_meta[:_FLAGS] + joined(meta.items())

    growth = len(assembled(0)) - len(old_meta)
    return joined([brand, (b"meta", assembled(growth)), (b"mdat", coded[1] + added)])


def _with_properties(contents: bytes, details: Details) -> bytes:
    """The main image is the table's first item, so its count of properties is at a fixed place."""
    (_, properties), (_, table) = boxes_in(contents)
    new = [(b"colr", b"prof" + details.icc)] if details.icc else []
    if (aspect := pixel_aspect(details)) != 1:
        new.append((b"pasp", struct.pack(">II", aspect.numerator, aspect.denominator)))
    first, count_at = len(boxes_in(properties)) + 1, _FLAGS + 6
    end = count_at + 1 + table[count_at]
    own = table[count_at + 1 : end] + bytes(range(first, first + len(new)))
    return joined(
        [(b"ipco", properties + joined(new)), (b"ipma", table[:count_at] + bytes([len(own)]) + own + table[end:])]
    )
