"""What a file says of a part, as the settings that the user left open."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from ...psf import Instrument, optical_values
from ..inputs import Given, KernelOfFile, Part, Settings, is_kernel_file, kernel_for, stated_kernel, stated_range


def hinted(settings: Settings, given: Given, part: Part, is_volume: bool) -> dict[str, Any]:
    """The keywords to replace."""
    picture, hints = given.picture, dict[str, Any]()
    if picture and settings.data_range is None and (levels := stated_range(picture.pages[part.page])):
        hints["data_range"] = levels
    if (file := picture or given.store) and settings.spacing is None and is_volume and file.spacing:
        hints["spacing"] = file.spacing
    if (
        part.within
        and getattr(part.within[0], "step", None) == 2
        and (kernel := stated_kernel(settings.psf)) is not None
    ):
        kernel = kernel_for(kernel, (sys.maxsize,) * 2)  # a mosaic's plane holds every other pixel
        return hints | {"psf": kernel[tuple(slice(side // 2 % 2, None, 2) for side in kernel.shape)], "tidy": False}

    is_optical = optical_values(settings.psf) is not None
    if is_optical or is_kernel_file(settings.psf):
        instrument = Instrument(picture.optics if picture else {}, part.dye, part.dyes)
        voxel = instrument.stated("voxel")
        if settings.spacing is not None and tuple(np.ravel(settings.spacing)) != voxel:  # the user's voids the file's
            instrument = replace(instrument, optics=instrument.optics | {"voxel": None})
        elif is_optical and settings.spacing is None:  # a file's spacing is in its own unit, its voxel in micrometres
            hints["spacing"] = voxel if voxel and len(voxel) == 3 and is_volume else None
        hints["psf"] = KernelOfFile(settings.psf, instrument)
    return hints
