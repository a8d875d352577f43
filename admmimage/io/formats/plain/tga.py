"""Truevision's TGA."""

import io
import struct
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from PIL.TgaImagePlugin import TgaImageFile

from ...fitting import Capacity, fitted
from ...picture import Picture, leaving_out
from ..pillow import details_of, frames, image_of, save

_FOOTER = struct.Struct("<II18s")  # the places of the extension area and the developer's area, and a signature
_LONGEST_COMMENT = 255


def read(file: BinaryIO, max_pixels: float) -> Picture:
    file.seek(max(file.seek(0, io.SEEK_END) - _FOOTER.size, 0))
    extension, developer, signature = _FOOTER.unpack(file.read().rjust(_FOOTER.size))
    file.seek(0)
    image = TgaImageFile(file)
    details = replace(details_of(image), comment=image.info.get("id_section"))
    if signature.startswith(b"TRUEVISION") and (extension or developer):
        details = leaving_out(details, "the TGA extension area (such as author, date and gamma)")
    return frames(image, max_pixels, details)


def write(path: Path, picture: Picture) -> list[str]:
    comment = picture.pages[0].details.comment or b""
    fits = len(comment) <= _LONGEST_COMMENT
    page, dropped = fitted(picture, Capacity("TGA", ("comment",) * fits, longest_side=65535))
    save(image_of(page), path, "TGA", id_section=comment * fits)
    return dropped
