"""Kernels that may have been measured: a file's channels and voxel size, and when to tidy them."""

from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..io import IMAGE_SUFFIXES, PathLike, channels_of_pages, file_error, read
from ..io.kernels import LARGEST_KERNEL, read_kernel
from ..warning_types import SettingWarning, warn
from .beads import resampled, tidied
from .instrument import Instrument
from .points import Floats
from .tidying import tidy

_MOST_CHANNELS = 4  # more, of one plane each, are a stack: tifffile labels the axis so unless it is told otherwise


def channel_kernels(path: PathLike) -> tuple[list[Floats], Any]:
    """The file's values for each of its channels, and their voxel size if an image file states it."""
    values = read_kernel(path)
    if not _is_image(path):
        return [values], None
    picture = read(path, LARGEST_KERNEL)
    channels = np.array(channels_of_pages(picture))
    count = int(channels.max()) + 1
    is_depth = count == len(channels) > _MOST_CHANNELS
    each = [values] if count == 1 or is_depth else [values[channels == channel] for channel in range(count)]
    return each, picture.optics.get("voxel")


def from_file(path: PathLike, choice: bool | str, image: Instrument) -> tuple[Floats, list[str]]:
    """The kernel for the image's channel and voxels, and what was done to it. `choice` is the keyword `tidy`."""
    each, voxel = channel_kernels(path)
    if len(each) not in (1, image.channels):
        raise ValueError(f"the kernel {path} has {len(each)} channels, but the image has {image.channels}")
    choice = "needed" if choice == "auto" and _is_image(path) else choice
    try:
        kernel, done = from_array(each[image.channel % len(each)], choice)
    except ValueError as error:
        raise file_error("use", path, error) from None
    if choice and voxel and (wanted := image.stated("voxel")):
        kernel, phrases = resampled(kernel, voxel, wanted)
        done += phrases
    return tidy(kernel), done


def from_array(values: Any, choice: bool | str) -> tuple[Floats, list[str]]:
    """Tidied if `choice` is True or "needed". "auto" only warns."""
    array = checks.real_array("the kernel", values)
    if not choice or array.ndim > 3:
        return tidy(array), []
    kernel, done = tidied(array, is_bead=choice is True)
    if done and choice == "auto":
        advice = f"with tidy=True (--tidy yes) it would have: {', '.join(done)}"
        warn(f"the kernel looks untidy, but is used as given; {advice}", SettingWarning)
        return tidy(array), []
    return tidy(kernel), done


def _is_image(path: PathLike) -> bool:
    return Path(path).suffix.lower() in set(IMAGE_SUFFIXES) - {".npy"}
