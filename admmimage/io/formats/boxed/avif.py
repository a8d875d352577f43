"""AVIF. imagecodecs codes the pixels, since Pillow has only 8 bits and no colour tags."""

import io
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL.AvifImagePlugin import AvifImageFile

from ...fitting import Capacity, fitted
from ...guards import check_size, needing_memory
from ...orientation import ORIENTATION, upright
from ...picture import Picture, leaving_out, plain_page
from ...samples import at_depth, c_ordered, interleaved
from ..pillow import details_of
from .heif_items import BT709, SRGB_CURVE, Container, with_metadata

_CAPACITY = Capacity("AVIF", ("icc", "exif", "xmp", "cicp", "aspect"), bits=16, longest_side=32768)
_DEEPEST = 12
_QUALITY = 95  # as for JPEG, so that the encoder does not undo the restoration
_SPEED = 8  # of 10
_TWELVE_BITS = 0x20  # a flag in the third byte of the coder's settings


def read(file: BinaryIO, max_pixels: float) -> Picture:
    data = file.read()
    container, header = Container(data), AvifImageFile(io.BytesIO(data))
    check_size(header.width * header.height * header.n_frames, max_pixels)
    with needing_memory(header.width * header.height):
        frames = imagecodecs.avif_decode(data, numthreads=1)
    frames = frames.reshape(header.n_frames, header.height, header.width, -1)
    bits = 8
    if frames.dtype != np.uint8:
        # A grid has no settings of its own, but its tiles do, and they come before any auxiliary image's.
        settings = container.main_property(b"av1C") or data[data.index(b"av1C") + 4 :]
        bits = _DEEPEST if settings[2] & _TWELVE_BITS else 10
        frames = at_depth(frames, bits, 16)
    details = replace(details_of(header), bits=8 * frames.itemsize, coded_bits=bits, may_be_lossy=True)
    details = container.added_to(details, "AVIF")
    details = leaving_out(details, "the animation's timing") if len(frames) > 1 else details
    # Pillow puts the container's turn in the place of EXIF's, which it overrules.
    orientation = header.getexif().get(ORIENTATION, 1) if details.exif else 1
    return Picture(tuple(upright(plain_page(samples, details), orientation) for samples in frames))


def write(path: Path, picture: Picture) -> list[str]:
    source = picture.pages[0]
    page, dropped = fitted(picture, _CAPACITY)
    samples, details, bits = interleaved(page), page.details, 8
    if samples.dtype == np.uint16:
        depth = source.details.coded_bits or source.details.bits or 16
        bits = 10 if 8 < depth <= 10 else _DEEPEST
        dropped += [f"{depth}-bit depth"] * (depth > _DEEPEST and source.pixels.dtype.kind != "f")
        samples = at_depth(samples, 16, bits)
    unstated = bytes([2, 2] if details.icc else [BT709, SRGB_CURVE])
    primaries, curve = dict(details.png_chunks).get(b"cICP", unstated)[:2]
    encoded = imagecodecs.avif_encode(
        c_ordered(samples),
        _QUALITY,
        speed=_SPEED,
        bitspersample=bits,
        pixelformat="444",
        primaries=primaries,
        transfer=curve,
        numthreads=1,
    )
    path.write_bytes(with_metadata(bytes(encoded), details))
    return dropped
