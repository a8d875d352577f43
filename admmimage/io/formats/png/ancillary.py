"""The chunks of a PNG file that are not its pixels."""

import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

from ...metadata import holds_picture, pixel_aspect, with_resources
from ...picture import Details, leaving_out

Chunk: TypeAlias = tuple[bytes, bytes]

_OF_THE_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"acTL", b"fcTL", b"fdAT", b"iDOT")
_COPIED = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI", b"bKGD", b"tIME", b"oFFs", b"sCAL", b"pCAL", b"sTER")
_XMP_KEYWORD = b"XML:com.adobe.xmp"
# ImageMagick and ExifTool keep other formats' metadata as hexadecimal text, under such keywords.
_RAW_PROFILE = re.compile(rb"Raw profile type (\w+)")
_LARGEST_INFLATED = 2**26  # bytes; a margin over real profiles, which stops one that inflates without end


def details_of(chunks: list[Chunk]) -> Details:
    details = Details()
    for kind, body in chunks:
        try:
            details = _with_chunk(details, kind, body)
        except (zlib.error, struct.error, ValueError, IndexError):  # viewers too ignore a damaged one
            details = leaving_out(details, f"the damaged PNG chunk {_name(kind)}")
    return details


def _name(kind: bytes) -> str:
    return kind.decode() if kind.isalpha() else kind.hex()


def _inflated(packed: bytes) -> bytes:
    return zlib.decompressobj().decompress(packed, _LARGEST_INFLATED)


def _with_chunk(details: Details, kind: bytes, body: bytes) -> Details:
    if kind in _OF_THE_PIXELS:
        return details
    if kind in _COPIED:
        return replace(details, png_chunks=(*details.png_chunks, (kind, body)))
    if kind in (b"tEXt", b"zTXt", b"iTXt"):
        return _with_text(details, kind, body)
    if kind == b"eXIf":
        return replace(details, exif=body.removeprefix(b"Exif\0\0") or None)
    if kind == b"iCCP":
        return replace(details, icc=_inflated(body.partition(b"\0")[2][1:]))
    if kind == b"pHYs":
        x, y, per_metre = struct.unpack(">IIB", body)
        resolution = ((x / 100, y / 100) if per_metre else (x, y)) if x and y else None
        return replace(details, resolution=resolution, unit="centimeter" if per_metre else "none")
    # Not even one that is marked as safe to copy: Fireworks and others keep previews in theirs.
    return leaving_out(details, f"the PNG chunk {_name(kind)}")


def _with_text(details: Details, kind: bytes, body: bytes) -> Details:
    keyword, _, text = body.partition(b"\0")
    if kind == b"zTXt":
        text = _inflated(text[1:])
    elif kind == b"iTXt":
        is_packed, text = text[0], text[2:].split(b"\0", 2)[2]
        text = _inflated(text) if is_packed else text
    if keyword == _XMP_KEYWORD:
        return replace(details, xmp=text or None)
    if profile := _RAW_PROFILE.fullmatch(keyword):
        _, _, size_and_digits = text.lstrip(b"\n").partition(b"\n")
        return _with_profile(
            details, profile[1].decode().lower(), bytes.fromhex(size_and_digits.split(None, 1)[1].decode())
        )
    if kind == b"tEXt" and keyword == b"Comment" and not details.comment:
        return replace(details, comment=text)
    if holds_picture(text):  # here, as it may be compressed
        return leaving_out(details, "the PNG text that held a picture")
    return replace(details, png_chunks=(*details.png_chunks, (kind, body)))


def _with_profile(details: Details, name: str, data: bytes) -> Details:
    if name == "exif" or data.startswith(b"Exif\0\0"):
        return replace(details, exif=details.exif or data.removeprefix(b"Exif\0\0"))
    if name in ("iptc", "8bim") and b"8BIM" in data[:18]:
        return with_resources(details, data[data.index(b"8BIM") :])
    if name in ("xmp", "iptc", "icc"):
        return replace(details, **{name: getattr(details, name) or data})  # type: ignore[arg-type]
    return leaving_out(details, f"the PNG's raw profile {name}")


def chunks_of(details: Details) -> Iterator[Chunk]:
    if details.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(details.icc)
    if details.exif:
        yield b"eXIf", details.exif
    if details.xmp:
        yield b"iTXt", _XMP_KEYWORD + bytes(5) + details.xmp
    if details.iptc:
        text = f"\niptc\n{len(details.iptc):8}\n{details.iptc.hex()}\n"
        yield b"zTXt", b"Raw profile type iptc\0\0" + zlib.compress(text.encode())
    if details.comment:
        yield b"tEXt", b"Comment\0" + details.comment.replace(b"\0", b"")
    if details.resolution:
        counts = [dots / 0.0254 for dots in details.dpi] if details.dpi else _aspect_counts(details)
        x, y = (min(max(round(count), 1), 2**31 - 1) for count in counts)
        if details.dpi or x != y:
            yield b"pHYs", struct.pack(">IIB", x, y, bool(details.dpi))
    yield from details.png_chunks


def _aspect_counts(details: Details) -> list[float]:
    aspect = pixel_aspect(details)
    return [aspect.denominator, aspect.numerator]
