"""The boxes of ISO's media files: a size, four letters, and contents that may be boxes again."""

import struct
from collections.abc import Iterable
from typing import TypeAlias

from ...guards import Refused

Box: TypeAlias = tuple[bytes, bytes]


def boxes_in(data: bytes) -> list[Box]:
    """Bytes at the end that make no box, as some phones append, are given the kind b""."""
    found: list[Box] = []
    at = 0
    while at < len(data):
        size, kind, header = int.from_bytes(data[at : at + 4]), data[at + 4 : at + 8], 8
        if size == 1:
            size, header = int.from_bytes(data[at + 8 : at + 16]), 16
        size = size or len(data) - at
        if size < header or at + size > len(data):
            if kind in (b"meta", b"mdat", b"moov", b"jp2h", b"jp2c"):
                raise Refused("it is truncated")
            return [*found, (b"", data[at:])]
        found.append((kind, data[at + header : at + size]))
        at += size
    return found


def joined(boxes: Iterable[Box]) -> bytes:
    return b"".join(struct.pack(">I4s", len(contents) + 8, kind) + contents for kind, contents in boxes)


def box_phrase(format_name: str, kind: bytes) -> str:
    name = kind.decode("ascii", "replace").strip()
    return f"the {format_name} box {name}" if kind else "the data after the image's end"
