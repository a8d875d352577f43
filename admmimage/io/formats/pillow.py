"""Between Pillow's images and pages.

Callers open files with a format's own class, not `Image.open`, whose size limit is a global setting.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..guards import TooLarge, check_size, needing_memory
from ..orientation import upright
from ..picture import Details, Page, Picture, Timing, plain_page
from ..samples import interleaved, native

_LIMIT_LOCK = threading.RLock()


def details_of(image: Image.Image) -> Details:
    info = image.info
    x, y = map(float, info.get("dpi", (0, 0)))
    return Details(
        bits=1 if image.mode == "1" else 8,
        icc=info.get("icc_profile") or None,
        exif=info.get("exif", b"").removeprefix(b"Exif\0\0") or None,
        xmp=info.get("xmp") or None,
        comment=info.get("comment") or None,
        resolution=(x, y) if x > 0 and y > 0 else None,
    )


@contextmanager
def with_our_limit(max_pixels: float) -> Iterator[None]:
    """Pillow refuses more than twice its own limit, which is lower than ours and can be set only for the process."""
    with _LIMIT_LOCK:
        own = Image.MAX_IMAGE_PIXELS
        Image.MAX_IMAGE_PIXELS = own and max(own, math.ceil(max_pixels / 2))
        try:
            yield
        except Image.DecompressionBombError:
            raise TooLarge(f"it declares more pixels than the limit of {max_pixels:,.0f}") from None
        finally:
            Image.MAX_IMAGE_PIXELS = own


def frames(image: Image.Image, max_pixels: float, details: Details) -> Picture:
    """Every frame as a page, decoded only if all of them are within the limit."""
    count = getattr(image, "n_frames", 1)
    check_size(image.width * image.height * count, max_pixels)
    pages, loop = [], image.info.get("loop")
    for index in range(count):
        image.seek(index)
        with needing_memory(image.width * image.height):
            image.load()
        if count > 1:
            details = replace(details, timing=Timing(image.info.get("duration", 0), loop))
        pages.append(upright(_page(image, details)))
    return Picture(tuple(pages))


def _page(image: Image.Image, details: Details) -> Page:
    if image.mode == "CMYK":
        return Page(np.array(image), None, replace(details, colour="cmyk"))
    if image.mode == "P" and not image.has_transparency_data:
        details = replace(details, palette=np.array(image.getpalette(), np.uint8).reshape(-1, 3))
    mode = ("L" if image.mode in ("1", "L", "LA") else "RGB") + ("A" if image.has_transparency_data else "")
    return plain_page(np.array(image if image.mode == mode else image.convert(mode)), details)


def page_of_image(image: Image.Image) -> Page:
    details = details_of(image)
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        return plain_page(native(np.array(image)), replace(details, bits=None))
    return _page(image, details)


def image_of(page: Page) -> Image.Image:
    """An 8-bit page as a Pillow image."""
    samples = interleaved(page)
    mode = "CMYK" if page.details.colour == "cmyk" else ("L", "LA", "RGB", "RGBA")[samples.shape[-1] - 1]
    return Image.frombytes(mode, (samples.shape[1], samples.shape[0]), samples.tobytes())


def save(image: Image.Image, path: Path, format_name: str, **options: Any) -> None:
    """Through memory: Pillow's own writes do not notice a disk that takes only a part of the last one."""
    encoded = BytesIO()
    image.save(encoded, format_name, **options)
    path.write_bytes(encoded.getbuffer())


def save_options(details: Details) -> dict[str, Any]:
    options = {
        "icc_profile": details.icc,
        "exif": details.exif and b"Exif\0\0" + details.exif,
        "xmp": details.xmp,
        "comment": details.comment,
        "dpi": details.dpi,
    }
    return {name: value for name, value in options.items() if value}
