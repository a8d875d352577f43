"""A PNG file as a whole, and its pixels."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np

from ...fitting import Capacity, fitted
from ...guards import Refused, check_size
from ...orientation import upright
from ...picture import Array, Details, Picture, leaving_out, plain_page
from ...samples import c_ordered, interleaved, palette_indices, shallow_levels
from .ancillary import Chunk, chunks_of, details_of

_KEPT = ("icc", "exif", "xmp", "iptc", "comment", "dpi", "aspect", "cicp", "png_chunks")
_CAPACITY = Capacity("PNG", _KEPT, bits=16, longest_side=10**6)
_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_END = b"IEND\xaeB`\x82"  # with its checksum
_HEADER = struct.Struct(">IIBBxxx")  # width, height, bits, colour type
_GREY, _PALETTE = 0, 3
_BACKGROUND_BYTES = {_GREY: 2, 2: 6, _PALETTE: 1, 4: 2, 6: 6}  # by colour type


def read(file: BinaryIO, max_pixels: float) -> Picture:
    width, height, bits, colour_type = _HEADER.unpack(file.read(29)[16:])
    check_size(width * height, max_pixels)
    file.seek(0)
    data = file.read()
    chunks = [(kind, bytes(body)) for kind, body in _chunks(data) if kind != b"IDAT"]
    details = _details(chunks, bits, colour_type)
    if data.partition(_END)[2].strip(b"\0\r\n"):
        details = leaving_out(details, "the data after the image's end")
    if any(kind == b"acTL" for kind, _ in chunks):
        from PIL.PngImagePlugin import PngImageFile

        from ..pillow import frames

        if bits == 16:
            raise Refused("16-bit animated PNG is not supported")
        file.seek(0)
        return frames(PngImageFile(file), max_pixels, details)
    return Picture((upright(plain_page(imagecodecs.png_decode(data), details)),))


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    start = len(_SIGNATURE)
    while start + 12 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, start)
        if kind == b"IEND":
            return
        yield kind, memoryview(data)[start + 8 : start + 8 + length]
        start += length + 12
    raise Refused("it is truncated")


def _details(chunks: list[Chunk], bits: int, colour_type: int) -> Details:
    found, details = dict(chunks), replace(details_of(chunks), bits=bits)
    if colour_type == _PALETTE and b"PLTE" in found:
        palette: Array = np.frombuffer(found[b"PLTE"], np.uint8).reshape(-1, 3)[: 2**bits]
        if b"tRNS" in found:
            alpha = np.frombuffer(found[b"tRNS"].ljust(len(palette), b"\xff"), np.uint8, len(palette))
            palette = np.column_stack([palette, alpha])
        details = replace(details, palette=palette)
    return details


def write(path: Path, picture: Picture) -> list[str]:
    page, dropped = fitted(picture, _CAPACITY)
    header, *pixel_chunks = _pixel_chunks(interleaved(page), page.details)
    _, _, bits, colour_type = _HEADER.unpack(header[1])
    # A background colour is stated in the pixels' own terms, and after their palette.
    background = [chunk for chunk in page.details.png_chunks if chunk[0] == b"bKGD"]
    others = [chunk for chunk in chunks_of(page.details) if chunk not in background]
    if background and (bits, len(background[0][1])) != (picture.pages[0].details.bits, _BACKGROUND_BYTES[colour_type]):
        background, dropped = [], [*dropped, "the background colour"]
    first_data = [kind for kind, _ in pixel_chunks].index(b"IDAT")
    pixel_chunks[first_data:first_data] = background
    with path.open("wb") as file:
        file.write(_SIGNATURE)
        for kind, body in (header, *others, *pixel_chunks, (b"IEND", b"")):
            file.write(struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(kind + body)))
    return dropped


def _pixel_chunks(samples: Array, details: Details) -> list[Chunk]:
    """IHDR, a palette if the pixels still fit theirs, and the data."""
    palette, bits = details.palette, details.bits or 8
    chunks = []
    if palette is not None and (levels := palette_indices(samples, palette)) is not None:
        colour_type, bits = _PALETTE, next(depth for depth in (1, 2, 4, 8) if depth >= min(bits, 8))
        chunks.append((b"PLTE", palette[:, :3].tobytes()))
        if palette.shape[1] == 4:
            chunks.append((b"tRNS", palette[:, 3].tobytes()))
    elif (levels := shallow_levels(samples, bits)) is not None:
        colour_type = _GREY
    else:
        return _encoded(samples)
    # Up to 8 bits, PNG filters whole bytes: packed rows are coded exactly like a narrower 8-bit grey image.
    header = _HEADER.pack(levels.shape[1], levels.shape[0], bits, colour_type)
    return [(b"IHDR", header), *chunks, *_encoded(_packed(levels, bits))[1:]]


def _packed(levels: Array, bits: int) -> Array:
    digits = np.unpackbits(levels[..., None], axis=-1)[..., -bits:]
    return np.packbits(digits.reshape(len(levels), -1), axis=-1)


def _encoded(samples: Array) -> list[Chunk]:
    # On photos, level 3 is over twice as fast as the default, for a few per cent in size.
    data = bytes(imagecodecs.png_encode(c_ordered(samples), level=3))
    return [(kind, bytes(body)) for kind, body in _chunks(data) if kind in (b"IHDR", b"IDAT")]
