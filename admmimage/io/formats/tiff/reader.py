"""Reading TIFF: any layout becomes upright pages of interleaved samples."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ...atomic import FileError
from ...guards import Refused, TooLarge, check_size, check_tile, opened
from ...orientation import ORIENTATION, upright
from ...picture import CHANNELS, Array, Colour, Details, Page, Picture, TiffStorage, changed, leaving_out, page_of
from ...samples import native, unmultiplied
from ...stack_axes import declared_planes, imagej_labels, stack_of
from .exif import with_exif
from .instruments import hyperstack_of, maker_of, own_series, voxel_microns
from .ome_sets import OmeSet, check_member, incomplete, ome_set_of
from .tags import with_tags

_COLOURS: dict[int, Colour] = {
    PHOTOMETRIC.MINISWHITE: "grey",
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.PALETTE: "grey",  # until it is expanded
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.YCBCR: "rgb",
    PHOTOMETRIC.CIELAB: "rgb",
    PHOTOMETRIC.SEPARATED: "cmyk",
}


def read(file: BinaryIO, max_pixels: float) -> Picture:
    path = Path(file.name)
    with tifffile.TiffFile(file) as tiff:
        if not tiff.pages:
            raise Refused("it is truncated or has no pages")
        if series := own_series(tiff):
            pages = _pages_of_series(file, tiff, series, max_pixels)
        elif ome_set := ome_set_of(tiff, path):
            pages = _pages_of_set(ome_set, path, max_pixels)
        else:
            pages = _pages_of_file(file, tiff, max_pixels)
        info = str((tiff.imagej_metadata or {}).get("Info", ""))
    details = pages[0].details
    stack = stack_of(details.comment or b"", len(pages), details.resolution, info)
    if stack:
        pages = [changed(page, comment=None) if _is_structural(page, stack.description) else page for page in pages]
        is_coloured = stack.kind == "ImageJ" and pages[0].pixels.ndim == 3  # it may count colours as channels
        if (declared := declared_planes(stack)) > len(pages) * (3 if is_coloured else 1):
            lacking = (
                f"the {declared - len(pages):,} of its {declared:,} planes that the input declares but does not hold"
            )
            pages[0] = replace(pages[0], details=leaving_out(pages[0].details, lacking))
    return Picture(tuple(pages), stack)


def is_read_whole(file: BinaryIO) -> bool:
    """Whether the file's pages are not simply its planes."""
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        if not tiff.pages:
            return False
        ome_set = ome_set_of(tiff, Path(file.name))
        return len(ome_set.members) > 1 if ome_set else own_series(tiff) is not None


def _pages_of_file(file: BinaryIO, tiff: Any, max_pixels: float, pixels_so_far: int = 0) -> list[Page]:
    sources = _main_pages(tiff)
    first = sources[0]
    # ImageJ stores a huge stack as one directory followed by all the data.
    headless = len(sources) == 1 and (first.is_imagej or first.is_shaped) and tiff.series[0].is_truncated
    copies = tiff.series[0].size // first.size if headless else 1
    check_size(pixels_so_far + copies * sum(map(declared_pixels, sources)), max_pixels)
    pages = []
    skipped = ["the reduced pages and masks"] * (len(sources) < len(tiff.pages))
    for source in sources:
        details = leaving_out(details_of(file, tiff, source), *skipped)
        if needs_pillow(source):
            converted = ["the ICC profile"] * bool(details.icc)  # of a colour model that is gone
            planes, details = through_pillow(file, source), leaving_out(replace(details, icc=None), *converted)
            pages.append(upright(page_of(planes, details), 1))
            continue
        stored = tiff.series[0].asarray() if headless else source.asarray()
        planes = np.moveaxis(native(stored).reshape(copies, *source.shaped), 1, -1)
        planes = planes.reshape(-1, source.imagelength, source.imagewidth, source.samplesperpixel)
        orientation = source.tags.valueof(ORIENTATION)
        orientation = int(orientation) if isinstance(orientation, int) else None
        pages += [upright(page_from_samples(samples, source, details), orientation) for samples in planes]
    return pages


def _pages_of_series(file: BinaryIO, tiff: Any, series: Any, max_pixels: float) -> list[Page]:
    check_size(series.size, max_pixels)
    samples = hyperstack_of(series)
    description, resolution = imagej_labels(samples.shape, voxel_microns(tiff), "micron")
    details = details_of(file, tiff, series.keyframe)
    details = replace(details, colour="rgb" if samples.shape[-1] == 3 else "grey", comment=description)
    details = replace(details, resolution=resolution, unit="none")  # the description has the unit
    return [page_of(plane, details) for plane in samples.reshape(-1, *samples.shape[-3:])]


def _pages_of_set(ome_set: OmeSet, path: Path, max_pixels: float) -> list[Page]:
    pages: list[Page] = []
    counts, pixels = [], 0
    for member in ome_set.members:
        try:
            with opened(member.path) as file, tifffile.TiffFile(file) as tiff:
                check_member(tiff, member)
                found = _pages_of_file(file, tiff, max_pixels, pixels)
        except FileError as error:
            if isinstance(error.__cause__, TooLarge):
                raise error.__cause__ from None
            raise error if member.path == path else incomplete(error) from error.__cause__
        pages += [changed(found[0], comment=None), *found[1:]]
        counts.append(len(found))
        pixels += sum(math.prod(page.pixels.shape[:2]) for page in found)
    return [changed(pages[0], comment=ome_set.join(counts)), *pages[1:]]


def _is_structural(page: Page, description: bytes) -> bool:
    comment = page.details.comment or b""
    return comment == description or comment.startswith(b'{"shape":')


def _main_pages(tiff: Any) -> list[Any]:
    """All pages but thumbnails and masks, once the file is known to be whole."""
    pages = [page.aspage() for page in tiff.pages]
    handle = tiff.filehandle
    # tifffile stops quietly where the chain of pages breaks, and fills missing strips with zeros.
    handle.seek(tiff.pages.next_page_offset)
    whole = handle.read(tiff.tiff.offsetsize) == bytes(tiff.tiff.offsetsize)
    for page in pages:
        whole &= len(page.dataoffsets) == len(page.databytecounts) >= math.prod(page.chunked)
        if page.compression != COMPRESSION.NONE:
            whole &= all(sum(span) <= handle.size for span in zip(page.dataoffsets, page.databytecounts, strict=False))
    if not whole:
        raise Refused("it is truncated or damaged")
    if pages[0].is_reduced and pages[0].subifds:
        raise Refused("it is a camera's raw file, which must be developed first")
    return [page for page in pages if not (page.is_reduced or page.is_mask)] or pages


def declared_pixels(page: Any) -> int:
    """Refuses tiles that are far larger than their image, since each is decoded whole."""
    check_tile(page.tiledepth * page.tilelength * page.tilewidth, page.imagedepth * page.imagelength * page.imagewidth)
    # Beyond CMYK with alpha, more channels are more images.
    return page.imagedepth * page.imagelength * page.imagewidth * math.ceil(page.samplesperpixel / 5)


def needs_pillow(page: Any) -> bool:
    jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    return page.photometric == PHOTOMETRIC.CIELAB or (page.photometric == PHOTOMETRIC.YCBCR and not jpeg)


def through_pillow(file: BinaryIO, page: Any) -> Array:
    """Upright RGB from the colour models that tifffile does not convert."""
    from PIL.TiffImagePlugin import TiffImageFile

    file.seek(0)
    image = TiffImageFile(file)
    image.seek(page.index)
    return np.array(image.convert("RGB"))


def details_of(file: BinaryIO, tiff: Any, page: Any) -> Details:
    colour = "grey" if tiff.is_lsm else _COLOURS.get(page.photometric)  # LSM labels any channels as RGB
    if colour is None or page.samplesperpixel < CHANNELS[colour]:
        raise Refused(f"its colour model ({getattr(page.photometric, 'name', page.photometric)}) is not supported")
    if page.dtype is None or page.dtype.kind not in "buif" or not isinstance(page.bitspersample, int):
        raise Refused("its type of sample is not supported")
    resolution, unit = None, page.tags.valueof(296, 2)
    if 282 in page.tags and 283 in page.tags:
        x, y = page.resolution
        resolution = (x, y) if x > 0 and y > 0 else None
    is_counts = _holds_counts(tiff, page)
    white_is_zero = page.photometric == PHOTOMETRIC.MINISWHITE and 262 in page.tags
    storage = TiffStorage(
        shape=(page.imagelength, page.imagewidth, page.samplesperpixel),
        dtype=page.dtype.name,
        byteorder=tiff.byteorder,
        compressed=page.compression != COMPRESSION.NONE,
        planar=page.shaped[0] > 1,
        inverted=white_is_zero and not is_counts,
        shown_inverted=white_is_zero and is_counts,
        premultiplied=EXTRASAMPLE.ASSOCALPHA in page.extrasamples,
        lookup_table=page.colormap if is_counts else None,
        maker=maker_of(tiff),
    )
    details = Details(
        colour=colour,
        bits=page.bitspersample,
        resolution=resolution,
        unit="inch" if unit == 2 else "centimeter" if unit == 3 else "none",
        tiff=storage,
        may_be_lossy=any(coder in getattr(page.compression, "name", "") for coder in ("JPEG", "WEBP")),
    )
    return with_exif(with_tags(details, file, page), file, tiff, page)


def _colour_map(page: Any) -> Array:
    """Rows of 8-bit RGB. The standard asks for 16 bits, but some writers store 8."""
    colours = page.colormap.T
    return (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)


def _holds_counts(tiff: Any, page: Any) -> bool:
    """Whether a colour map, or "white is zero", says only how to display the values."""
    return page.bitspersample >= 8 and bool(tiff.is_imagej or tiff.is_ome or maker_of(tiff))


def page_from_samples(samples: Array, source: Any, details: Details) -> Page:
    bits, colours = source.bitspersample, CHANNELS[details.colour or "grey"]
    if samples.dtype == bool:
        samples = samples.astype(np.uint8)
    if source.photometric == PHOTOMETRIC.PALETTE and details.tiff.lookup_table is None:
        palette = _colour_map(source)
        details = replace(details, colour="rgb", palette=palette if bits <= 8 else None, bits=min(bits, 8))
        samples, colours = np.dstack([palette[samples[..., 0]], samples[..., 1:].astype(np.uint8)]), 3
    elif bits < 8:
        samples = np.rint(np.linspace(0, 255, 2**bits)).astype(np.uint8)[samples]
    if details.tiff.inverted:
        samples[..., 0] = inverted(samples[..., 0], bits)
    alphas = [at for at, kind in enumerate(source.extrasamples, colours) if kind and at < samples.shape[-1]]
    page = page_of(samples, details, alphas[0] if alphas else None)
    if page.alpha is not None and details.tiff.premultiplied:
        shown = np.atleast_3d(page.pixels)[..., :colours]
        shown[...] = unmultiplied(shown, page.alpha)
    return page


def inverted(grey: Array, bits: int) -> Array:
    """Between "white is zero" and "black is zero", exactly and in both directions."""
    if grey.dtype.kind == "u":
        return 2 ** max(bits, 8) - 1 - grey
    return -grey if grey.dtype.kind == "f" else ~grey
