"""BMP."""

from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from PIL import Image
from PIL.BmpImagePlugin import BmpImageFile

from ...fitting import Capacity, fitted
from ...picture import Picture, leaving_out
from ...samples import c_ordered, interleaved, palette_indices, shallow_levels
from ..pillow import details_of, frames, image_of, save

_CAPACITY = Capacity("BMP", ("dpi",))
_V4_HEADER_BYTES, _COLOUR_SPACE = 108, slice(70, 74)


def read(file: BinaryIO, max_pixels: float) -> Picture:
    head = file.read(_COLOUR_SPACE.stop)
    file.seek(0)
    image = BmpImageFile(file)
    details = details_of(image)
    if head[14] >= _V4_HEADER_BYTES and head[_COLOUR_SPACE] in (b"DEBM", b"KNIL"):  # embedded or linked
        details = leaving_out(details, "the BMP's colour profile")
    return frames(image, max_pixels, details)


def write(path: Path, picture: Picture) -> list[str]:
    has_alpha = picture.pages[0].alpha is not None
    page, dropped = fitted(picture, replace(_CAPACITY, grey=not has_alpha))
    samples, details = interleaved(page), page.details
    x, y = details.dpi or (0, 0)
    if page.alpha is not None:  # Pillow's header does not mark the fourth byte as alpha
        import imagecodecs

        per_metre = (round(x / 0.0254), round(y / 0.0254))
        path.write_bytes(imagecodecs.bmp_encode(c_ordered(samples), ppm=max(per_metre)))
        return dropped
    if details.palette is not None and (indices := palette_indices(samples, details.palette)) is not None:
        image = Image.fromarray(indices)
        image.putpalette(details.palette.tobytes())
    elif details.bits == 1 and (levels := shallow_levels(samples, 1)) is not None:
        image = Image.fromarray(levels.astype(bool))
    else:
        image = image_of(page)
    save(image, path, "BMP", dpi=(x, y))
    return dropped
