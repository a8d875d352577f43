"""JPEG 2000, in a JP2 file or as a bare code stream, and written losslessly. Pillow would cut colour to 8 bits."""

import io
import math
import struct
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np

from ...fitting import Capacity, fitted
from ...guards import Refused, check_size, needing_memory
from ...orientation import upright
from ...picture import GEOTIFF_TAGS, Details, Page, Picture, TiffStorage, leaving_out, page_of, plain_page
from ...samples import at_depth, c_ordered, interleaved
from .boxes import Box, box_phrase, boxes_in, joined

_STREAM_START, _STREAM_END, _STREAM_SUFFIXES = b"\xff\x4f\xff\x51", b"\xff\xd9", (".j2k", ".j2c")
_SIZES = struct.Struct(">8x4I16xHB")  # right, bottom, left, top; components; the first one's sign and bits
_COMMENT, _FIRST_TILE = 0xFF64, 0xFF90
_CODERS = (b"Created by", b"Creator: JasPer", b"Kakadu", b"Kdu-Layer", b"OpenJPH")  # who sign in a comment
_STRUCTURE = (b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"ihdr", b"bpcc", b"pclr", b"cmap", b"cdef", b"free")
_XMP, _EXIF = bytes.fromhex("be7acfcb97a942e89c71999491e3afac"), b"JpgTiffExif->JP2"
_IPTC = bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38")
_GEOTIFF = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")  # GeoJP2: a TIFF of one pixel, for its tags
_FIELDS = {_XMP: "xmp", _EXIF: "exif", _IPTC: "iptc"}
_CMYK, _SRGB, _GREY, _SYCC = 12, 16, 17, 18


def read(file: BinaryIO, max_pixels: float) -> Picture:
    data = file.read()
    boxes = [(b"jp2c", data)] if data.startswith(_STREAM_START) else boxes_in(data)
    stream, header = dict(boxes).get(b"jp2c", b""), boxes_in(dict(boxes).get(b"jp2h", b""))
    if not stream.rstrip(b"\0").endswith(_STREAM_END):
        raise Refused("it is truncated")
    right, bottom, left, top, components, depth = _SIZES.unpack_from(stream)
    check_size((right - left) * (bottom - top) * math.ceil(components / 5), max_pixels)
    details = Details(comment=b"\n".join(_comments(stream)) or None, may_be_lossy=True)
    for kind, contents in (*header, *boxes):
        details = _with_box(details, kind, contents)
    if details.icc:  # or the decoder would convert the colours by it
        header = [
            _colour_box(components > 2 or b"pclr" in dict(header)) if box[0] == b"colr" else box for box in header
        ]
        data = joined((kind, joined(header) if kind == b"jp2h" else contents) for kind, contents in boxes if kind)
    with needing_memory((right - left) * (bottom - top)):
        samples = np.atleast_3d(imagecodecs.jpeg2k_decode(data, planar=False, numthreads=1))
    bits = 8 * samples.itemsize if b"pclr" in dict(header) else depth % 128 + 1
    if bits < 8 and samples.dtype == np.uint8:
        samples = at_depth(samples, bits, 8)
    details, count = replace(details, bits=bits), samples.shape[-1]
    if details.colour == "cmyk" or count > 4:
        page = page_of(samples, replace(details, colour=details.colour or "grey"))
    else:
        page = plain_page(samples, details)
    return Picture((upright(page),))


def _comments(stream: bytes) -> list[bytes]:
    found, at = [], 2
    while (marker := struct.unpack_from(">HH", stream, at))[0] != _FIRST_TILE:
        text, at = stream[at + 6 : at + 2 + marker[1]], at + 2 + marker[1]
        found += [text] * (marker[0] == _COMMENT and not text.startswith(_CODERS))
    return found


def _colour_box(is_colour: bool) -> Box:
    return b"colr", struct.pack(">B2xI", 1, _SRGB if is_colour else _GREY)


def _with_box(details: Details, kind: bytes, contents: bytes) -> Details:
    if kind == b"colr":
        if contents[0] != 1:
            return replace(details, icc=details.icc or contents[3:])
        if (space := int.from_bytes(contents[3:7])) not in (0, _CMYK, _SRGB, _GREY, _SYCC):
            return leaving_out(details, f"the JPEG 2000 colour space {space}")
        return replace(details, colour="cmyk") if space == _CMYK else details
    if kind == b"res ":
        rows, per_rows, columns, per_columns, *powers = struct.unpack(">4H2b", boxes_in(contents)[0][1])
        if not (rows and per_rows and columns and per_columns):
            return details
        resolution = columns / per_columns * 10.0 ** (powers[1] - 2), rows / per_rows * 10.0 ** (powers[0] - 2)
        return replace(details, resolution=resolution, unit="centimeter")
    if kind == b"uuid" and (field := _FIELDS.get(contents[:16])):
        return replace(details, **{field: contents[16:].removeprefix(b"Exif\0\0") or None})  # type: ignore[arg-type]
    if kind == b"uuid" and contents.startswith(_GEOTIFF):
        from ..tiff import tags_of_file

        return replace(details, tiff=TiffStorage(tags=tags_of_file(io.BytesIO(contents[16:]), GEOTIFF_TAGS)))
    return details if kind in _STRUCTURE else leaving_out(details, box_phrase("JPEG 2000", kind))


def write(path: Path, picture: Picture) -> list[str]:
    is_bare = path.suffix.lower() in _STREAM_SUFFIXES
    kept = () if is_bare else ("icc", "exif", "xmp", "iptc", "dpi", "georeferencing")
    page, dropped = fitted(picture, Capacity("JPEG 2000", kept, bits=16, any_depth=True))
    details, bits = page.details, max(page.details.bits or 8, 8)
    encoded = imagecodecs.jpeg2k_encode(
        c_ordered(interleaved(page, bits)),
        0,
        codecformat="j2k" if is_bare else "jp2",
        colorspace="GRAY" if details.colour == "grey" else "SRGB",
        planar=False,
        bitspersample=bits,
        reversible=True,
        numthreads=1,
    )
    path.write_bytes(encoded if is_bare else _with_metadata(bytes(encoded), page))
    return dropped


def _with_metadata(encoded: bytes, page: Page) -> bytes:
    *start, (_, contents), stream = boxes_in(encoded)
    header, details = dict(boxes_in(contents)), page.details
    if details.icc:
        header[b"colr"] = b"\x02\0\0" + details.icc
    if page.alpha is not None:
        colours = 1 if details.colour == "grey" else 3
        roles = [*((channel, 0, channel + 1) for channel in range(colours)), (colours, 1, 0)]
        header[b"cdef"] = struct.pack(">H", len(roles)) + b"".join(struct.pack(">3H", *role) for role in roles)
    if details.dpi:
        # Per metre, as a 16-bit whole number times a power of ten.
        (columns, x_power), (rows, y_power) = (_scientific(dots / 0.0254) for dots in details.dpi)
        header[b"res "] = joined([(b"resc", struct.pack(">4H2b", rows, 1, columns, 1, y_power, x_power))])
    blocks = {mark: getattr(details, field) for mark, field in _FIELDS.items()}
    if tags := [tag for tag in details.tiff.tags if tag[0] in GEOTIFF_TAGS]:
        from ..tiff import file_of_tags

        blocks[_GEOTIFF] = file_of_tags(tags)
    extras = [(b"uuid", mark + block) for mark, block in blocks.items() if block]
    return joined([*start, (b"jp2h", joined(header.items())), *extras, stream])


def _scientific(number: float) -> tuple[int, int]:
    power = max(math.ceil(math.log10(number / 65535)), 0)  # Pillow misreads one below 0
    return max(round(number / 10**power), 1), power
