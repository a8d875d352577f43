"""Netpbm's PBM, PGM and PPM, as bytes or as text. Pillow would cut 16-bit colour to 8 bits."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...fitting import Capacity, fitted
from ...guards import Refused, check_size
from ...picture import Array, Details, Picture, leaving_out, plain_page
from ...samples import cast, full_scale

_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d{1,10})"
_HEADER = re.compile(rb"P(?:([14])%b%b|([2356])%b%b%b)(?:#[^\r\n]*+)?\s" % ((_NUMBER,) * 5))
_COMMENT = re.compile(rb"# ?([^\r\n]*)")
_CAPACITY = Capacity("PNM", ("comment",), bits=16, alpha=False, any_depth=True)


def read(file: BinaryIO, max_pixels: float) -> Picture:
    data = file.read()
    if not (header := _HEADER.match(data)):
        raise Refused("it is truncated or damaged")
    kind, width, height, white = [*map(int, filter(None, header.groups())), 1][:4]
    check_size(width * height, max_pixels)
    if not 0 < white < 2**16:
        raise Refused(f"its largest value is {white}, where 1 to 65535 are allowed")
    shape = height, width, 3 if kind in (3, 6) else 1
    values, rest = (_from_text if kind < 4 else _from_bytes)(data[header.end() :], kind, shape, white)
    if values.size < math.prod(shape):
        raise Refused("it is truncated")
    if values.max() > white:
        raise Refused(f"it has values above the {white} that it declares")
    dtype, bits = np.uint8 if white < 256 else np.uint16, white.bit_length()
    if kind in (1, 4):
        values = 1 - values  # a set bit is ink
    if white != 2**bits - 1 or bits < 8:
        values = cast(values * (full_scale(dtype) / white), dtype)
        bits = bits if white == 2**bits - 1 else np.iinfo(dtype).bits
    details = Details(bits=bits, comment=b"\n".join(_COMMENT.findall(header[0])) or None)
    details = leaving_out(details, "what follows the first image") if rest.strip() else details
    return Picture((plain_page(values.astype(dtype).reshape(shape), details),))


def _from_text(text: bytes, kind: int, shape: tuple[int, ...], white: int) -> tuple[Array, bytes]:
    text, count = _COMMENT.sub(b"", text), math.prod(shape)
    if kind == 1:  # its digits need no spaces between them
        digits = b"".join(text.split())
        return np.frombuffer(digits[:count], np.uint8) - ord("0"), digits[count:]
    words = text.split(None, count)
    return np.array(words[:count]).astype(np.uint32), b"".join(words[count:])


def _from_bytes(data: bytes, kind: int, shape: tuple[int, ...], white: int) -> tuple[Array, bytes]:
    dtype = np.dtype("u1" if white < 256 else ">u2")
    size = shape[0] * math.ceil(shape[1] / 8) if kind == 4 else math.prod(shape) * dtype.itemsize
    if len(data) < size:
        raise Refused("it is truncated")
    values = np.frombuffer(data, dtype, size // dtype.itemsize)
    return np.unpackbits(values.reshape(shape[0], -1), axis=1, count=shape[1]) if kind == 4 else values, data[size:]


def write(path: Path, picture: Picture) -> list[str]:
    """`.pbm` is black and white, `.pgm` grey and `.ppm` colour; `.pnm` is whichever the picture needs."""
    suffix = path.suffix.lower()
    page, dropped = fitted(picture, replace(_CAPACITY, grey=suffix != ".ppm"))
    pixels, white = page.pixels, 2 ** max(page.details.bits or 8, 8) - 1
    if pixels.ndim == 3 and suffix in (".pbm", ".pgm"):
        raise Refused(f"{suffix} holds no colour, so use .ppm")
    comment = b"".join(b"# %b\n" % line for line in (page.details.comment or b"").splitlines())
    size = b"%b%d %d\n" % (comment, pixels.shape[1], pixels.shape[0])
    if suffix == ".pbm":
        dropped += ["shades of grey"] * bool((pixels % white).any())
        header, body = b"P4\n" + size, np.packbits(pixels <= white // 2, axis=1)
    else:
        header = b"P%d\n%b%d\n" % (5 if pixels.ndim == 2 else 6, size, white)
        body = pixels.astype(pixels.dtype.newbyteorder(">"))
    path.write_bytes(header + body.tobytes())
    return dropped
