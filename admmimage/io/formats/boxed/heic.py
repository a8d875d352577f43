"""HEIC, which is only read: its encoder is under the GPL. Of several images, the main one is taken."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np
import pi_heif

from ...guards import check_size, needing_memory
from ...orientation import upright
from ...picture import Details, Picture, plain_page
from ...samples import at_depth, unmultiplied
from .heif_items import Container


def read(file: BinaryIO, max_pixels: float) -> Picture:
    data = file.read()
    container = Container(data)
    images = pi_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = images[images.primary_index]
    check_size(image.size[0] * image.size[1], max_pixels)
    with needing_memory(image.size[0] * image.size[1]):
        samples, bits = np.atleast_3d(np.array(image))[:, : image.size[0]], image.info["bit_depth"]
    if bits > 8:
        samples = at_depth(samples, int(image.mode.partition(";")[2].rstrip("L")), 16)
    exif = image.info.get("exif") or b""
    details = Details(
        bits=8 * samples.itemsize,
        coded_bits=bits,
        may_be_lossy=True,
        icc=image.info.get("icc_profile") or None,
        exif=exif.removeprefix(b"Exif\0\0") or None,
        xmp=image.info.get("xmp") or None,
    )
    page = plain_page(samples, container.added_to(details, "HEIC", applied=(b"clap",)))
    if image.premultiplied_alpha and page.alpha is not None:
        page = replace(page, pixels=unmultiplied(page.pixels, page.alpha))
    if page.details.resolution and (container.main_property(b"irot") or b"\0")[0] % 2:
        page = replace(page, details=replace(page.details, resolution=page.details.resolution[::-1]))
    # libheif has turned it as the container says, which overrules EXIF.
    return Picture((upright(page, 1),))
