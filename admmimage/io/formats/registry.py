"""Reading by content and writing by extension."""

import gzip
import math
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...home import lent_home
from ..atomic import PathLike, UnknownExtension, check_extension, check_writable, extension_of, whole_file
from ..guards import GZIP_SIGNATURE, Refused, guarded, needing_memory, opened
from ..metadata import without_old_pictures
from ..ome import as_ome, is_ome_name
from ..picture import Page, Picture
from .catalogue import FORMAT_OF_SUFFIX, FORMATS, OUTPUT_SUFFIXES, format_in, format_of

# A `.gz` is an output only: an input of that name may hold anything.
_FORMAT_OF_OUTPUT = {suffix: FORMAT_OF_SUFFIX[suffix] for suffix in OUTPUT_SUFFIXES} | {".gz": "fits"}


def _format_inside(file: BinaryIO) -> str | None:
    """Only FITS is read through gzip."""
    if file.read(len(GZIP_SIGNATURE)) != GZIP_SIGNATURE:
        return format_in(file)
    file.seek(0)
    with gzip.GzipFile(fileobj=file) as zipped:
        return "fits" if format_of(zipped.read(32)) == "fits" else None


def codec_for(name: str) -> ModuleType:
    try:
        with lent_home():  # late: a file costs only the library it needs
            return import_module(f".{FORMATS[name].module}", __package__)
    except ImportError as error:
        if (error.name or "").partition(".")[0] != "astropy":
            raise
        raise Refused('FITS needs astropy, which this installs: pip install "admmimage[astro]"') from error


def read(path: PathLike, max_pixels: int = 10**9) -> Picture:
    """Read an image file, whatever its extension.

    It may be PNG, JPEG, TIFF, WebP, AVIF, HEIC, JPEG 2000, BMP, GIF, PNM, DICOM, FITS or `.npy`. TGA alone needs its
    extension, as it has no signature.

    Args:
        path: The file.
        max_pixels: A file whose pages declare more than this in all is refused before it is decoded.

    Returns:
        Its pages, upright, with their metadata. `.pixels` is the array.

    Raises:
        FileError: For every problem with the file.

    >>> import tempfile, numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = write(f"{folder}/dots.png", np.array([[0, 40000]], np.uint16))
    ...     read(f"{folder}/dots.png").pixels
    array([[    0, 40000]], dtype=uint16)
    """
    limit = checks.number("max_pixels", max_pixels, 1)
    with opened(path) as file:
        name = _format_inside(file)
        if name is None:
            *titles, last = (
                known.title for known in sorted(FORMATS.values(), key=lambda known: bool(known.substitute))
            )
            raise Refused(f"it is not a {', '.join(titles)} or {last} file")
        file.seek(0)
        return codec_for(name).read(file, limit)


def page_of_pillow(image: Any) -> Page:
    from .pillow import page_of_image  # late, as the formats are

    return page_of_image(image)


def files_read_with(path: Path) -> list[Path]:
    """All the files that `read` takes this one's picture from: several, if an OME image spans them."""
    return codec_for("tiff").files_of_set(path) if is_ome_name(path) else [path]


def check_output(path: PathLike) -> None:
    """Raise FileError now if `path` has no known extension or cannot be written."""
    if (name := FORMAT_OF_SUFFIX.get(extension_of(path))) and (known := FORMATS[name]).substitute:
        raise UnknownExtension(f"cannot write {path}: {known.title} is only read, so use {known.substitute}")
    check_extension(path, _FORMAT_OF_OUTPUT)
    check_writable(path)
    if _FORMAT_OF_OUTPUT[extension_of(path)] == "fits":
        with guarded("write", path, "astropy failed to load"):
            codec_for("fits")


def write(path: PathLike, picture: Picture | ArrayLike) -> list[str]:
    """Write a picture or an array in the format of the extension, whole or not at all.

    Args:
        path: The file, which is replaced if it exists.
        picture: A `Picture`, or an array. In an array, a last axis of 3 or 4 is RGB or RGBA, and any axes before the
            image's own are pages.

    Returns:
        A short phrase for each thing that was not carried over. Thumbnails are always left out, unmentioned.

    Raises:
        FileError: If the extension is unknown or the file cannot be written.

    >>> import tempfile, numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(f"{folder}/dark.jpg", np.zeros((8, 8, 4), np.uint16))
    ['transparency', '16-bit depth']
    """
    check_output(path)
    if not isinstance(picture, Picture):
        picture = Picture((Page(np.asarray(picture)),))
    if not picture.pages:
        raise ValueError("the picture has no pages")
    for page in picture.pages:
        if page.pixels.dtype.kind not in "buif":
            raise TypeError(f"the image must be an array of real numbers, not of {page.pixels.dtype}")
        if page.pixels.size == 0:
            raise ValueError(f"the image is empty: its shape is {page.pixels.shape}")
    codec = codec_for(_FORMAT_OF_OUTPUT[extension_of(path)])
    picture = as_ome(picture) if is_ome_name(path) else picture
    pixels = max(math.prod(page.pixels.shape[:2]) for page in picture.pages)
    with whole_file(path) as temporary, guarded("write", path, "the encoder failed"), needing_memory(pixels):
        return list(dict.fromkeys(codec.write(temporary, without_old_pictures(picture))))
