"""EXIF in TIFF files, where it is not one block but tags of a page and directories that those point to."""

import struct
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import tifffile

from ...metadata import CAMERA_TAGS, LAYOUT_TAGS, SOFTWARE, ExifBlock
from ...picture import Details, TiffTag, leaving_out

DIRECTORY_TAGS = (34665, 34853)  # Exif and GPS
_DESCRIPTION, _INTEROPERABILITY = 270, 40965
_LONG, _LONG8 = 4, 16
# Pillow raises all of these for entries that are damaged or of the wrong type.
_BAD_EXIF = (SyntaxError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError, OSError, struct.error)


def with_exif(details: Details, file: BinaryIO, tiff: Any, page: Any) -> Details:
    """The page's camera data as an EXIF block. The mere name of the program that wrote the file is not any."""
    if not any(code in page.tags for code in (*DIRECTORY_TAGS, *CAMERA_TAGS) if code != SOFTWARE):
        return details
    from PIL import Image

    source, block = Image.Exif(), Image.Exif()
    source.bigtiff, source.endian = tiff.is_bigtiff, tiff.byteorder
    try:
        source.load_from_fp(file, page.offset)
        block.update(_as_stored({code: source[code] for code in CAMERA_TAGS if code in source}))
        block.update(_directories(source))
        return replace(details, exif=block.tobytes().removeprefix(b"Exif\0\0"))
    except _BAD_EXIF:
        return leaving_out(details, "the damaged EXIF data")


def _as_stored(directory: Mapping[int, Any]) -> dict[int, Any]:
    """Pillow reads text as Latin-1 but writes it as ASCII, which would make a question mark of ©."""
    texts = {code: text for code, text in directory.items() if isinstance(text, str) and not text.isascii()}
    return dict(directory) | {code: text.encode("latin-1") for code, text in texts.items()}


def _directories(exif: Any) -> dict[int, dict[int, Any]]:
    found = {code: _as_stored(exif.get_ifd(code)) for code in DIRECTORY_TAGS if code in exif}
    for directory in found.values():
        if _INTEROPERABILITY in directory:
            directory[_INTEROPERABILITY] = dict(exif.get_ifd(_INTEROPERABILITY))
    return {code: directory for code, directory in found.items() if directory}


def split_exif(block: bytes, bigtiff: bool) -> tuple[list[TiffTag], dict[int, dict[int, Any]], list[str]]:
    """Tags to write with the page, directories for `append_directories`, and phrases for the rest.

    tifffile refuses to write pointers to directories, so each gets a stand-in with the code just below its own.
    """
    from PIL import Image

    exif = Image.Exif()
    try:
        exif.load(block)
        exif.tobytes()  # fails now, if it is going to
        main, directories = ExifBlock(block).main_tags(), _directories(exif)
    except _BAD_EXIF:
        return [], {}, ["the EXIF data"]
    tags = [tag for tag in main if tag[0] in (_DESCRIPTION, *CAMERA_TAGS)]
    lost = [f"the EXIF tag {tag[0]}" for tag in main if tag not in tags and tag[0] not in LAYOUT_TAGS]
    stand_in = (_LONG8, bytes(8)) if bigtiff else (_LONG, bytes(4))
    return tags + [(code - 1, *stand_in) for code in directories], directories, lost


def append_directories(path: Path, by_page: Mapping[int, dict[int, dict[int, Any]]]) -> None:
    """Add each page's directories to the end of the file, and turn their stand-ins into pointers."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    with tifffile.TiffFile(path) as tiff:
        order, pointer, header_size = tiff.byteorder, tiff.tiff.offsetformat, 16 if tiff.is_bigtiff else 8
        stand_ins = {(i, code): tiff.pages[i].aspage().tags[code - 1] for i in by_page for code in by_page[i]}
    with path.open("r+b") as file:
        header = file.read(header_size)
        for (index, code), stand_in in stand_ins.items():
            directory = ImageFileDirectory_v2(header, group=code)
            directory.update(by_page[index][code])
            file.write(b"\0" * (file.seek(0, 2) % 2))
            start = file.tell()
            file.write(directory.tobytes(start))
            file.seek(stand_in.offset)
            file.write(struct.pack(f"{order}H", code))
            file.seek(stand_in.offset + 4 + struct.calcsize(pointer))
            file.write(struct.pack(pointer, start))
