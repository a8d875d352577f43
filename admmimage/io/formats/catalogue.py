"""The still formats: how each is known, and where its code is."""

import re
from pathlib import Path
from typing import BinaryIO, NamedTuple


class Format(NamedTuple):
    """`substitute` is set for one that is only read: the extension that a folder's outputs get in its stead."""

    title: str
    module: str
    signature: bytes | None
    suffixes: tuple[str, ...]
    substitute: str | None = None


FITS_SUFFIXES = (".fits", ".fit", ".fts", ".fz", ".fits.gz", ".fit.gz", ".fts.gz")
HEAD_BYTES = 512  # enough for DICOM's preamble, and for a comment in PNM
_ANY_BRANDS = rb"....ftyp(?:....){0,12}?"
_GAP = rb"(?:\s|#[^\r\n]*+)++"
# The first signature that fits counts: DICOM's preamble may be a TIFF header, and AVIF may call itself HEIF too.
FORMATS = {
    "dicom": Format("DICOM", "dicom", rb".{128}DICM", (".dcm", ".dicom"), ".tif"),
    "png": Format("PNG", "png", rb"\x89PNG\r\n\x1a\n", (".png",)),
    "jpeg": Format("JPEG", "jpeg", rb"\xff\xd8\xff", (".jpg", ".jpeg")),
    "tiff": Format("TIFF", "tiff", rb"II[*+]\0|MM\0[*+]", (".tif", ".tiff")),
    "webp": Format("WebP", "webp", rb"RIFF....WEBP", (".webp",)),
    "avif": Format("AVIF", "boxed.avif", _ANY_BRANDS + rb"avi[fs]", (".avif",)),
    "heic": Format("HEIC", "boxed.heic", rb"....ftyp(hei[cxms]|mif1)", (".heic", ".heif", ".hif"), ".png"),
    "jpeg2000": Format(
        "JPEG 2000",
        "boxed.jpeg2000",
        rb"\0\0\0\x0cjP  \r\n\x87\n....ftypjp[2xh]|\xff\x4f\xff\x51",
        (".jp2", ".j2k", ".j2c", ".jpf", ".jpx"),
    ),
    "bmp": Format("BMP", "plain.bmp", rb"BM.{12}[\x0c-\x7c]\0\0\0", (".bmp",)),
    "gif": Format("GIF", "plain.gif", rb"GIF8[79]a", (".gif",)),
    "pnm": Format("PNM", "plain.pnm", rb"P[1-6]%b(\d+%b\d|\Z)" % (_GAP, _GAP), (".pnm", ".pbm", ".pgm", ".ppm")),
    "tga": Format("TGA", "plain.tga", None, (".tga",)),
    "npy": Format("NumPy", "npy", rb"\x93NUMPY", (".npy",)),
    "fits": Format("FITS", "fits", rb"SIMPLE *= *[TF]", FITS_SUFFIXES),
}
FORMAT_OF_SUFFIX = {suffix: name for name, known in FORMATS.items() for suffix in known.suffixes}
IMAGE_SUFFIXES = frozenset(FORMAT_OF_SUFFIX)
OUTPUT_SUFFIXES = tuple(suffix for suffix, name in FORMAT_OF_SUFFIX.items() if not FORMATS[name].substitute)


def format_of(head: bytes) -> str | None:
    """The format of a file that starts with these bytes."""
    signed = ((name, known.signature) for name, known in FORMATS.items() if known.signature)
    return next((name for name, signature in signed if re.match(signature, head, re.DOTALL)), None)


def format_in(file: BinaryIO) -> str | None:
    """By the content, or by the name for a format that has no signature. The file is left at its start."""
    file.seek(0)
    found = format_of(file.read(HEAD_BYTES))
    file.seek(0)
    named = FORMAT_OF_SUFFIX.get(Path(file.name).suffix.lower())
    return found or (named if named and not FORMATS[named].signature else None)
