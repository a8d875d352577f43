"""GIF, still or animated. Each frame is read as it is shown, over those before it."""

import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import Image
from PIL.GifImagePlugin import GifImageFile

from ...fitting import Capacity, fitted
from ...guards import Refused
from ...picture import Page, Picture, as_images, leaving_out
from ...samples import rescaled
from ..pillow import details_of, frames, save

_COLOURS = 256
_IMAGE, _EXTENSION, _END = b",", b"!", b";"
_CONTROL, _COMMENT, _APPLICATION = 0xF9, 0xFE, 0xFF
_CLEAR_AFTERWARDS = 2


def read(file: BinaryIO, max_pixels: float) -> Picture:
    others = list(_other_extensions(file))
    file.seek(0)
    image = GifImageFile(file)
    return frames(image, max_pixels, leaving_out(details_of(image), *others))


def _other_extensions(file: BinaryIO) -> Iterator[str]:
    """Phrases for what Pillow skips. It would also take a file that is cut between frames for a shorter one."""

    def skip_palette(flags: int) -> None:
        file.seek(6 << (flags & 7) if flags & 0x80 else 0, io.SEEK_CUR)

    skip_palette(file.read(13)[10])
    has_image = False
    while (mark := file.read(1)) != _END:
        if not mark:
            raise Refused("it is truncated")
        if mark == _IMAGE:
            skip_palette(file.read(9)[8])
            has_image = True
        elif mark != _EXTENSION:
            continue
        label = file.read(1)  # of an image, its code size
        first = block = file.read(int.from_bytes(file.read(1)))
        while block:
            block = file.read(int.from_bytes(file.read(1)))
        if mark == _EXTENSION and label and label[0] != _CONTROL and not first.startswith(b"NETSCAPE"):
            if label[0] == _APPLICATION:
                yield f"the GIF extension {first[:8].decode('ascii', 'replace').strip()}"
            elif label[0] != _COMMENT or has_image:
                yield "the text of the GIF's frames"


def write(path: Path, picture: Picture) -> list[str]:
    pages = [image for page in picture.pages for image in as_images(page)]
    if len({page.pixels.shape[:2] for page in pages}) > 1:
        raise Refused("the pages differ in size, so use .tif")
    capacity = Capacity(
        "GIF", ("comment", "timing") if len(pages) > 1 else ("comment",), longest_side=65535, grey=False
    )
    images, dropped = [], []
    for page in pages:
        page, lost = fitted(replace(picture, pages=(page,)), capacity)
        images.append(_paletted(page, lost))
        dropped += lost
    details = pages[0].details
    options: dict[str, Any] = {"comment": details.comment} if details.comment else {}
    if len({page.details.comment for page in pages}) > 1:
        dropped.append("the comments of later pages")
    if details.timing and len(pages) > 1:
        options["duration"] = [(page.details.timing or details.timing).milliseconds for page in pages]
        options |= {} if details.timing.loop is None else {"loop": details.timing.loop}
    if any("transparency" in image.info for image in images):
        options["disposal"] = _CLEAR_AFTERWARDS
    save(images[0], path, "GIF", save_all=len(images) > 1, append_images=images[1:], **options)
    return dropped


def _paletted(page: Page, lost: list[str]) -> Image.Image:
    """Adds to `lost` whatever the palette has no room for."""
    alpha = np.full(1, 255, np.uint8) if page.alpha is None else rescaled(page.alpha, np.uint8)
    clear = np.broadcast_to(alpha < 128, page.pixels.shape[:2])
    lost += ["partial transparency"] * bool((alpha % 255).any())
    room = _COLOURS - int(clear.any())
    seen = page.pixels[~clear] if not clear.all() else page.pixels[0, :1]
    # With no more colours than it is asked for, the median cut keeps each one exactly.
    row = Image.fromarray(seen[None]).quantize(room, Image.Quantize.MEDIANCUT)
    palette = np.array(row.getpalette(), np.uint8).reshape(-1, 3)[:room]
    lost += [f"all the colours ({room} were chosen)"] * (not np.array_equal(palette[np.asarray(row)[0]], seen))
    indices = np.full(clear.shape, len(palette) % _COLOURS, np.uint8)
    indices[~clear] = np.asarray(row)[0]
    image = Image.fromarray(indices)
    image.putpalette(palette.tobytes() + bytes(3 * int(clear.any())))
    if clear.any():
        image.info["transparency"] = len(palette)
    return image
