"""Taking animated PNG and WebP apart into patches, each a still file that the format's own codec can read.

Pillow holds a whole WebP in memory and refuses one that is cut. It reads PNG at 8 bits, and blends its alpha wrongly.
imagecodecs gives no delays, and blends the frames only if it decodes them all at once.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from io import BytesIO
from typing import BinaryIO, Literal, TypeAlias

from ...formats import codec_for
from ...picture import Details

Chunk: TypeAlias = tuple[bytes, bytes]
Disposal: TypeAlias = Literal["keep", "clear", "restore"]

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PNG_CONTROL = struct.Struct(">4x4I2H2B")  # width, height, left, top, the delay as a fraction, disposal, blending
_PNG_DISPOSALS: tuple[Disposal, ...] = "keep", "clear", "restore"
_PNG_PALETTE = b"PLTE", b"tRNS"
_PNG_METADATA = b"iCCP", b"gAMA", b"cHRM", b"sRGB", b"cICP", b"pHYs", b"tEXt", b"zTXt", b"iTXt"
_WEBP_IS_ANIMATED, _WEBP_HAS_ALPHA = 0x02, 0x10  # flags of the file
_WEBP_CLEARS, _WEBP_REPLACES = 0x01, 0x02  # flags of a frame


@dataclass(frozen=True)
class Patch:
    still: bytes
    left: int
    top: int
    seconds: float
    blends: bool
    disposal: Disposal  # what becomes of its rectangle once it has been shown


@dataclass(frozen=True)
class Animation:
    width: int
    height: int
    count: int
    details: Details  # as stored, not yet upright
    patches: Iterator[Patch]  # raises where the file is damaged


def is_animated(file: BinaryIO, kind: str) -> bool:
    if kind == "webp":
        file.seek(12)
        head = file.read(9)
        return len(head) == 9 and head.startswith(b"VP8X") and bool(head[8] & _WEBP_IS_ANIMATED)
    with suppress(EOFError):
        return kind == "png" and b"acTL" in dict(_png_head(file))
    return False


def animation_in(file: BinaryIO, kind: str) -> Animation:
    return _png_animation(file) if kind == "png" else _webp_animation(file)


def _take(file: BinaryIO, size: int) -> bytes:
    if file.tell() + size > os.fstat(file.fileno()).st_size:  # asked first, as a damaged size may be gigabytes
        raise EOFError("it ends too early")
    return file.read(size)


def _png_chunks(file: BinaryIO) -> Iterator[Chunk]:
    file.seek(len(_PNG_SIGNATURE))
    kind = b""
    while kind != b"IEND":
        size, kind = struct.unpack(">I4s", _take(file, 8))
        body = _take(file, size)
        is_sound = zlib.crc32(kind + body) == int.from_bytes(_take(file, 4))
        if is_sound:
            yield kind, body
        elif kind not in _PNG_METADATA:
            raise EOFError("a checksum is wrong")


def _png_head(file: BinaryIO) -> Iterator[Chunk]:
    for kind, body in _png_chunks(file):
        if kind == b"IDAT":
            return
        yield kind, body


def _png_file(header: bytes, chunks: list[Chunk], data: bytes) -> bytes:
    return _PNG_SIGNATURE + b"".join(
        struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in ((b"IHDR", header), *chunks, (b"IDAT", data), (b"IEND", b""))
    )


def _png_animation(file: BinaryIO) -> Animation:
    head = list(_png_head(file))
    found = dict(head)
    width, height = struct.unpack_from(">II", found[b"IHDR"])
    # The still reader understands the metadata, so it gets them around one grey pixel.
    metadata = [chunk for chunk in head if chunk[0] in _PNG_METADATA]
    one_pixel = _png_file(struct.pack(">IIB4x", 1, 1, 8), metadata, zlib.compress(bytes(2)))
    details = codec_for("png").read(BytesIO(one_pixel), 1).pages[0].details
    details = replace(details, exif=found.get(b"eXIf", b"").removeprefix(b"Exif\0\0") or None)
    patches = _png_patches(file, found[b"IHDR"][8:], [chunk for chunk in head if chunk[0] in _PNG_PALETTE])
    return Animation(width, height, int.from_bytes(found[b"acTL"][:4]), details, patches)


def _png_patches(file: BinaryIO, sample_format: bytes, palette: list[Chunk]) -> Iterator[Patch]:
    control, data = None, bytearray()
    for kind, body in _png_chunks(file):
        if kind in (b"IDAT", b"fdAT"):
            data += body if kind == b"IDAT" else body[4:]
        elif kind in (b"fcTL", b"IEND"):
            if control:  # an image before the first control is only for viewers that cannot animate
                width, height, left, top, delay, per_second, disposal, blends = _PNG_CONTROL.unpack(control)
                still = _png_file(struct.pack(">II", width, height) + sample_format, palette, bytes(data))
                yield Patch(still, left, top, delay / (per_second or 100), bool(blends), _PNG_DISPOSALS[disposal])
            control, data = body, bytearray()


def _webp_chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each one's kind and size, with the file at its body."""
    file.seek(4)
    end, start = 8 + int.from_bytes(file.read(4), "little"), 12
    while start < end:
        file.seek(start)
        kind, size = struct.unpack("<4sI", _take(file, 8))
        yield kind, size
        start += 8 + size + size % 2


def _webp_numbers(data: bytes) -> list[int]:
    return [int.from_bytes(data[start : start + 3], "little") for start in range(0, len(data), 3)]


def _webp_animation(file: BinaryIO) -> Animation:
    found, count = {}, 0
    with suppress(EOFError):  # the patches will tell
        for kind, size in _webp_chunks(file):
            count += kind == b"ANMF"
            if kind in (b"VP8X", b"ICCP", b"EXIF", b"XMP "):
                found[kind] = _take(file, size)
    last_column, last_row = _webp_numbers(found[b"VP8X"][4:10])
    exif = found.get(b"EXIF", b"").removeprefix(b"Exif\0\0") or None
    details = Details(icc=found.get(b"ICCP"), exif=exif, xmp=found.get(b"XMP "))
    return Animation(last_column + 1, last_row + 1, count, details, _webp_patches(file))


def _webp_patches(file: BinaryIO) -> Iterator[Patch]:
    for kind, size in _webp_chunks(file):
        if kind == b"ANMF":
            body = _take(file, size)
            half_left, half_top, _, _, milliseconds = _webp_numbers(body[:15])
            content = b"WEBPVP8X" + struct.pack("<II", 10, _WEBP_HAS_ALPHA) + body[6:12] + body[16:]
            still = b"RIFF" + struct.pack("<I", len(content)) + content
            disposal: Disposal = "clear" if body[15] & _WEBP_CLEARS else "keep"
            yield Patch(
                still, 2 * half_left, 2 * half_top, milliseconds / 1000, not body[15] & _WEBP_REPLACES, disposal
            )
