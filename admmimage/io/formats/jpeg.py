"""JPEG, written with full chroma and never more coarsely than its source. A retouch keeps the source's coding."""

import re
import struct
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, ImageChops, ImageStat
from PIL.JpegImagePlugin import JpegImageFile, get_sampling

from ..fitting import Capacity, fitted
from ..metadata import ExifBlock, iptc_resource, with_resources
from ..picture import Details, Picture, leaving_out
from .pillow import details_of, frames, image_of, save, save_options

_QUALITY = 95  # the highest that Pillow's manual recommends
_UNSEEN = 2.0  # grey levels, RMS: about what quality 95 loses of a detailed photo
_LARGEST_SEGMENT = 65533
_PHOTOSHOP, _PHOTOSHOP_MARKER, _END = b"Photoshop 3.0\0", b"\xff\xed", b"\xff\xd9"
_HEADER_BYTES = {"exif": 6, "xmp": 29, "iptc": len(_PHOTOSHOP) + 13, "comment": 0}
_HIGHEST_DPI = 65535
# Segments that Pillow reads, or that hold only a thumbnail or the list of the images after this one.
_KNOWN = (b"JFIF\0", b"JFXX\0", b"Exif\0", b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0", b"Adobe\0", b"MPF\0")
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/"
_MPF_IMAGES, _MPF_PREVIEW = 0xB002, 1  # a tag, and a class of image


def read(file: BinaryIO, max_pixels: float) -> Picture:
    image = JpegImageFile(file)
    rest = file.read()  # from the first scan on
    tables = tuple(tuple(table) for _, table in sorted(image.quantization.items()))
    details = replace(details_of(image), jpeg_tables=tables, jpeg_subsampling=max(get_sampling(image), 0))
    details = _with_segments(replace(details, may_be_lossy=True), image.applist)
    x, y = image.info.get("jfif_density", (1, 1))
    if image.info.get("jfif_unit") == 0 and x and y and x != y and not details.resolution:
        details = replace(details, resolution=(x, y), unit="none")
    after_the_end = rest.partition(_END)[2].strip(b"\0\xff\r\n")
    if after_the_end and not _are_previews(image.info.get("mp", b""), len(after_the_end)):
        details = leaving_out(details, "what follows the image (such as a second view, a gain map or a clip)")
    return frames(image, max_pixels, details)


def _with_segments(details: Details, segments: list[tuple[str, bytes]]) -> Details:
    comments, resources = [], b""
    for marker, body in segments:
        if marker == "COM":
            comments.append(body)
        elif body.startswith(_PHOTOSHOP):
            resources += body.removeprefix(_PHOTOSHOP)
        elif body.startswith(_EXTENDED_XMP):
            details = leaving_out(details, "the extended XMP data (such as a depth map)")
        elif marker != "APP14" and not body.startswith(_KNOWN) and body.strip(b"\0"):
            name = re.match(rb"[ -~]{3,32}", body)
            details = leaving_out(details, f"the JPEG segment {marker}" + (f" ({name[0].decode()})" if name else ""))
    return with_resources(replace(details, comment=b"\n".join(comments) or None), resources)


def _are_previews(listing: bytes, size: int) -> bool:
    """Whether the multi-picture list accounts for so many bytes with mere previews."""
    with suppress(struct.error, StopIteration):
        block = ExifBlock(listing)
        entry = next(entry for entry in block.entries(block.first) if entry.code == _MPF_IMAGES)
        others = list(struct.iter_unpack(block.order + "II8x", block.data[entry.values]))[1:]
        return sum(length for kind, length in others if kind >> 16 & 0xFF == _MPF_PREVIEW) >= size
    return False


def write(path: Path, picture: Picture) -> list[str]:
    details = picture.pages[0].details
    sizes = {name: header + len(getattr(details, name) or b"") for name, header in _HEADER_BYTES.items()}
    kept = ["icc", *(name for name, size in sizes.items() if size <= _LARGEST_SEGMENT)]
    if details.dpi and max(details.dpi) <= _HIGHEST_DPI:
        kept.append("dpi")
    page, dropped = fitted(picture, Capacity("JPEG", tuple(kept), longest_side=65500, alpha=False, cmyk=True))
    options = {name: value for name, value in save_options(page.details).items() if name in (*kept, "icc_profile")}
    if details.iptc and "iptc" in kept:
        body = _PHOTOSHOP + iptc_resource(details.iptc)
        options["extra"] = _PHOTOSHOP_MARKER + struct.pack(">H", len(body) + 2) + body
    image = image_of(page)
    fine = {"qtables": _tables(details.jpeg_tables, page.details.colour == "rgb"), "subsampling": 0}
    save(image, path, "JPEG", **(_own_coding(image, details) or fine), **options)
    return dropped


def _own_coding(image: Image.Image, details: Details) -> dict[str, Any] | None:
    """The source's, if it loses next to nothing: its blocks then lie where they did, perhaps turned."""
    if not (details.is_retouched and details.jpeg_tables):
        return None

    def loss(coding: dict[str, Any]) -> float:
        image.save(trial := BytesIO(), "JPEG", **coding)
        trial.seek(0)
        return float(np.mean(ImageStat.Stat(ImageChops.difference(image, JpegImageFile(trial))).rms))

    tables = np.reshape(details.jpeg_tables, (-1, 8, 8))
    codings: list[dict[str, Any]] = [
        {"qtables": turned.reshape(-1, 64).tolist(), "subsampling": details.jpeg_subsampling}
        for turned in (tables, tables.transpose(0, 2, 1))
    ]
    losses = [loss(coding) for coding in codings]
    return codings[int(np.argmin(losses))] | {"optimize": True} if min(losses) < _UNSEEN else None


def _tables(source: tuple[tuple[int, ...], ...], has_chroma: bool) -> list[list[int]]:
    """The quantisation steps of our quality, or the source's where those are finer."""
    sample = BytesIO()
    Image.new("RGB", (1, 1)).save(sample, "JPEG", quality=_QUALITY)
    sample.seek(0)
    standard = JpegImageFile(sample).quantization
    luma = np.min([standard[0], *(source[:1] if has_chroma else source)], axis=0)
    chroma = np.min([standard[1], *(source[1:] or source)], axis=0)
    return [table.clip(1).tolist() for table in ([luma, chroma] if has_chroma else [luma])]
