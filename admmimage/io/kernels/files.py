"""Kernel files: images, arrays and text."""

import re

import numpy as np

from ..atomic import PathLike, check_extension, check_writable, extension_of, file_error, whole_file
from ..formats import FITS_SUFFIXES, IMAGE_SUFFIXES, format_of, read, write
from ..guards import GZIP_SIGNATURE, LARGEST_KERNEL, opened
from ..picture import Array, Details, Page, Picture
from ..samples import full_scale, rgb_of_cmyk
from .fields import SUFFIX
from .matlab import read_matlab
from .text import read_text

_SEPARATORS = {".txt": " ", ".csv": ","}
_SUFFIXES = (*_SEPARATORS, ".npy", ".tif", ".tiff", ".png", SUFFIX, *FITS_SUFFIXES)


def looks_like_a_path(text: str) -> bool:
    return re.search(r"[/\\]|\.[A-Za-z]\w*$", text) is not None


def read_kernel(path: PathLike) -> Array:
    """The file's values, not yet checked or normalised."""
    with opened(path) as file:
        head = file.read(32)
        if head.startswith(b"MATLAB") or (extension_of(path) == ".mat" and b"\0" in head[:4]):  # or version 4
            file.seek(0)
            return read_matlab(file)
        if format_of(head) is None and not head.startswith(GZIP_SIGNATURE) and extension_of(path) not in IMAGE_SUFFIXES:
            file.seek(0)
            return read_text(file)
    planes = [_brightness(page) for page in read(path, LARGEST_KERNEL).pages]
    if len({plane.shape for plane in planes}) > 1:
        raise file_error("use", path, "its pages differ in size")
    return planes[0] if len(planes) == 1 else np.stack(planes)


def _brightness(page: Page) -> Array:
    if page.details.colour is None:
        return page.pixels
    pixels = rgb_of_cmyk(page.pixels) if page.details.colour == "cmyk" else page.pixels
    grey = np.atleast_3d(pixels).mean(axis=-1, dtype=np.float64)
    return grey if page.alpha is None else grey * (page.alpha / full_scale(page.alpha.dtype))


def check_kernel_output(path: PathLike) -> None:
    """Raise FileError now if a kernel cannot be saved as `path`."""
    check_extension(path, _SUFFIXES, "a kernel's extension must be one of")
    check_writable(path)


def write_kernel(path: PathLike, kernel: Array) -> None:
    check_kernel_output(path)
    suffix = extension_of(path)
    planes = kernel.reshape(-1, *np.atleast_2d(kernel).shape[-2:])
    if suffix == ".npy":
        write(path, kernel)
    elif suffix in (".tif", ".tiff", *FITS_SUFFIXES):  # as grey pages, lest a last axis of 3 be taken for colour
        write(path, Picture(tuple(Page(plane, None, Details("grey")) for plane in planes)))
    elif len(planes) > 1:
        raise file_error("write", path, "a 3-D kernel needs .tif or .npy")
    elif suffix == ".png":
        write(path, planes[0].clip(0) / planes.max())
    else:
        rows = (_SEPARATORS[suffix].join(map(repr, row)) + "\n" for row in planes[0].tolist())
        with whole_file(path) as temporary:
            temporary.write_text("".join(rows), encoding="ascii")
