"""Photoshop's image resources, and the IPTC captions and keywords that are one of them."""

import struct
from collections.abc import Iterator
from dataclasses import replace

from ..picture import Details
from .embedded import holds_picture

_SIGNATURE, _IPTC = b"8BIM", 0x0404
# The resolution, two kinds of thumbnail, and a digest of the IPTC data: all follow from the rest of the file.
_DERIVED = (0x03ED, 0x0409, 0x040C, 0x0425)
_DATASET_MARK = 0x1C
_PREVIEW_DATASETS = ((2, 200), (2, 201), (2, 202), (8, 10))


def _resources(block: bytes) -> Iterator[tuple[int | None, bytes]]:
    """Each one's number and data. What cannot be made out comes last, with no number."""
    at = 0
    while block.startswith(_SIGNATURE, at) and at + 12 <= len(block):
        number, name_length = struct.unpack_from(">HB", block, at + 4)
        start = at + 12 + name_length // 2 * 2  # the name and the data are each padded to an even length
        size = int.from_bytes(block[start - 4 : start])
        yield number, block[start : start + size]
        at = start + size + size % 2
    if block[at:].strip(b"\0"):
        yield None, block[at:]


def with_resources(details: Details, block: bytes) -> Details:
    """Only IPTC is carried: paths, channels and layers belong to the old pixels."""
    found = dict(_resources(block))
    others = ("the Photoshop resources (such as paths and guides)",) * bool(set(found) - {_IPTC, *_DERIVED})
    return replace(details, iptc=details.iptc or found.get(_IPTC) or None, left_out=details.left_out + others)


def iptc_resource(iptc: bytes) -> bytes:
    return struct.pack(">4sHHI", _SIGNATURE, _IPTC, 0, len(iptc)) + iptc + bytes(len(iptc) % 2)


def iptc_without_pictures(iptc: bytes) -> tuple[bytes | None, list[str]]:
    kept, at = [], 0
    while at + 5 <= len(iptc) and iptc[at] == _DATASET_MARK:
        record, dataset, size = struct.unpack_from(">BBH", iptc, at + 1)
        start = at + 5
        if size & 0x8000:  # then it counts the bytes of the true size
            start += size & 0x7FFF
            size = int.from_bytes(iptc[at + 5 : start])
        if (record, dataset) not in _PREVIEW_DATASETS:
            kept.append(iptc[at : start + size])
        at = start + size
    clean = b"".join(kept) + iptc[at:]
    return (None, ["the IPTC data, which held a picture"]) if holds_picture(clean) else (clean or None, [])
