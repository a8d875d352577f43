"""An EXIF block, edited in place: a rewritten one would break the offsets inside makers' notes."""

import struct
from contextlib import suppress
from typing import NamedTuple

from ..picture import TiffTag
from .embedded import holds_picture, jpeg_span
from .tags import PHOTOSHOP, TYPE_SIZES, in_other_order

EXIF_DIRECTORY, _MAKERS_NOTE = 34665, 37500
_POINTERS = (EXIF_DIRECTORY, 34853, 40965)  # to the Exif, GPS and interoperability directories
# Strips, tiles, sub-images and JPEG data; Windows' thumbnail; and blocks of Photoshop and DNG that have previews.
_OF_PICTURES = (273, 279, 324, 325, 330, 513, 514, 20507, PHOTOSHOP, 37724, 50740)
_HEADER_BYTES, _ENTRY_BYTES = 8, 12


class Entry(NamedTuple):
    code: int
    kind: int
    at: int
    values: slice


class ExifBlock:
    """Raises `struct.error` where a directory lies outside the block."""

    def __init__(self, exif: bytes) -> None:
        self.data, self.order = bytearray(exif), "<" if exif[:2] == b"II" else ">"
        self.first = self.number("I", 4)

    def number(self, kind: str, at: int) -> int:
        return struct.unpack_from(self.order + kind, self.data, at)[0]

    def put(self, kind: str, at: int, number: int) -> None:
        struct.pack_into(self.order + kind, self.data, at, number)

    def entries(self, directory: int) -> list[Entry]:
        end = min(directory + 2 + _ENTRY_BYTES * self.number("H", directory), len(self.data) - _ENTRY_BYTES + 1)
        found = []
        for at in range(directory + 2, end, _ENTRY_BYTES):
            code, kind, count, offset = struct.unpack_from(self.order + "HHII", self.data, at)
            size = count * TYPE_SIZES.get(kind, 0)
            start = offset if size > 4 else at + 8
            found.append(Entry(code, kind, at, slice(start, start + size)))
        return found

    def main_tags(self) -> list[TiffTag]:
        """The first directory's sound entries, but for its pointers."""
        tags = []
        for code, kind, _, span in self.entries(self.first):
            if code not in _POINTERS and span.start < span.stop <= len(self.data):
                values = bytes(self.data[span])
                tags.append((code, kind, values if self.order == "<" else in_other_order(values, kind)))
        return tags

    def without_pictures(self) -> tuple[bytes, list[int]]:
        """The block with only what the main image's directories refer to, and the codes of the entries that went.

        To unlink the thumbnail would not do, as its bytes could still be carved out.
        """
        kept, gone, pending, seen = [slice(0, _HEADER_BYTES)], [], [self.first], set()
        self.entries(self.first)
        while pending:
            if (directory := pending.pop()) in seen:
                continue
            seen.add(directory)
            with suppress(struct.error):  # a pointer that leads nowhere
                entries = self.entries(directory)
                staying = [entry for entry in entries if self._is_free_of_pictures(entry)]
                gone += [entry.code for entry in entries if entry not in staying]
                pending += [self.number("I", entry.at + 8) for entry in staying if entry.code in _POINTERS]
                kept += [entry.values for entry in staying if entry.at + 8 != entry.values.start]
                kept.append(self._rewrite(directory, staying))
        clean = bytearray(min(max(span.stop for span in kept), len(self.data)))
        for span in kept:
            clean[span] = self.data[span]
        return bytes(clean), gone

    def _is_free_of_pictures(self, entry: Entry) -> bool:
        """A maker's note is kept for its lens data, with any preview in it wiped."""
        values = bytes(self.data[entry.values])
        if entry.code == _MAKERS_NOTE and (preview := jpeg_span(values)):
            values = values[: preview.start] + bytes(preview.stop - preview.start) + values[preview.stop :]
            self.data[entry.values] = values
        is_whole = entry.values.stop <= len(self.data) or entry.code == _MAKERS_NOTE
        return is_whole and entry.code not in _OF_PICTURES and not holds_picture(values)

    def _rewrite(self, directory: int, entries: list[Entry]) -> slice:
        """List only these entries, and no next directory."""
        listing = b"".join(self.data[entry.at : entry.at + _ENTRY_BYTES] for entry in entries) + bytes(4)
        self.put("H", directory, len(entries))
        self.data[directory + 2 : directory + 2 + len(listing)] = listing
        return slice(directory, directory + 2 + len(listing))
