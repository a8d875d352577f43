"""Writing TIFF, which holds every type of pixel and any number of pages."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from ...metadata import lost_metadata
from ...picture import CHANNELS, Array, Details, Page, Picture, Stack, TiffStorage, TiffTag, as_images
from ...samples import at_depth, cast, full_scale, interleaved, native, odd_depth, palette_indices, shallow_levels
from ...stack_axes import description_for
from .exif import append_directories, split_exif
from .reader import inverted
from .tags import DESCRIPTION, IPTC, XMP, in_order

_PHOTOMETRIC = {"grey": "minisblack", "rgb": "rgb", "cmyk": "separated"}
CLASSIC_LIMIT = 2**32 - 2**28  # offsets have 32 bits, and compression can expand noise
_BYTE, _SHORT, _UNDEFINED, _COLOUR_MAP = 1, 3, 7, 320
_KEPT = ("icc", "exif", "xmp", "iptc", "comment", "dpi", "aspect", "georeferencing", "tiff_tags", "stack")


def write(path: Path, picture: Picture) -> list[str]:
    # Only in a file that is marked as a microscope's is a display table read as one.
    is_marked = picture.stack is not None and picture.stack.kind != "shaped"
    pages, depths = _with_depths([image for page in picture.pages for image in as_images(page)], picture, is_marked)
    dropped = lost_metadata(picture, _KEPT + ("table",) * is_marked)
    bigtiff = sum(page.pixels.nbytes * (1 if page.alpha is None else 2) for page in pages) > CLASSIC_LIMIT
    stack = picture.stack or _stack_of_array(picture, len(pages))
    # ImageJ reads an uncompressed stack as one run of bytes, whatever the later directories say.
    imagej = stack is not None and stack.kind == "ImageJ"
    directories, order = {}, pages[0].details.tiff.byteorder
    with tifffile.TiffWriter(path, bigtiff=bigtiff, byteorder=order) as tiff:
        for index, page in enumerate(pages):
            details = page.details
            samples, options = _stored(page, depths[index], may_shrink=not (stack and len(pages) > 1))
            tags = {tag[0]: tag for tag in details.tiff.tags}
            if is_marked and samples.shape[-1] == 1:
                options |= _display_options(details.tiff, samples, tags)
            if details.xmp:
                tags[XMP] = (XMP, _BYTE, details.xmp)
            if details.iptc:
                tags[IPTC] = (IPTC, _UNDEFINED, details.iptc)
            if details.exif and not (imagej and index):
                exif_tags, directories[index], lost = split_exif(details.exif, bigtiff)
                dropped += lost
                tags = {tag[0]: tag for tag in exif_tags} | tags
            description = details.comment
            if stack and index == 0:
                if imagej or details.tiff.shape in ((), samples.shape):
                    description = description_for(stack, samples.dtype, samples.dtype.name != details.tiff.dtype)
                elif stack.kind == "OME":
                    dropped.append("the OME axes and voxel size")
            if exif_description := tags.pop(DESCRIPTION, (0, 0, b""))[2].partition(b"\0")[0].strip():
                description = description or exif_description
                dropped += ["the EXIF description"] * (description != exif_description)
            options |= _layout(samples, details, "bitspersample" in options)
            options |= _metadata(details, [in_order(order, tag) for tag in tags.values()], description)
            data = np.moveaxis(samples, -1, 0) if options.get("planarconfig") == "separate" else samples
            contiguous = imagej and "compression" not in options
            tiff.write(data[..., 0] if samples.shape[-1] == 1 else data, contiguous=contiguous, **options)
    if any(directories.values()):
        append_directories(path, directories)
    return dropped


def _with_depths(pages: list[Page], picture: Picture, is_marked: bool) -> tuple[list[Page], list[int | None]]:
    """The pages, and any depth of 9 to 15 bits to pack each in. Few programs read those, so only TIFF's own stay so.

    Otherwise they get 16 bits, in which white stays white, but counts stay counts.
    """
    depths = [odd_depth(page) for page in pages]
    if picture.stack and len(pages) > 1 and (is_marked or len(set(depths)) > 1):  # its pages must be alike
        return pages, [None] * len(pages)
    for index, (page, bits) in enumerate(zip(pages, depths, strict=True)):
        if bits and not page.details.tiff.dtype:
            depths[index] = None
            pages[index] = page if picture.holds_measurements else replace(page, pixels=at_depth(page.pixels, bits, 16))
    return pages, depths


def _stack_of_array(picture: Picture, pages: int) -> Stack | None:
    """tifffile's note of the shape, for an array whose pages span several axes."""
    page = picture.pages[0]
    if len(picture.pages) > 1 or pages == 1 or page.pixels.ndim < 4 or page.pixels.shape[-1] == 1:
        return None
    return Stack("shaped", f'{{"shape": {list(page.pixels.shape)}}}'.encode(), ())


def _stored(page: Page, packed_bits: int | None, may_shrink: bool) -> tuple[Array, dict[str, Any]]:
    """(H, W, S) samples as the file holds them, and the options that say what they mean."""
    details, storage = page.details, page.details.tiff
    colour, bits = details.colour or "grey", details.bits or 0
    samples = native(interleaved(page, packed_bits))
    same_type = samples.dtype.name == storage.dtype
    if may_shrink and details.palette is not None and page.alpha is None:
        indices = palette_indices(samples, details.palette)
        if indices is not None:
            colormap = np.zeros((3, 256), np.uint16)
            colormap[:, : len(details.palette)] = details.palette.T.astype(np.uint16) * 257
            return indices[..., None], {"photometric": "palette", "colormap": colormap}

    options: dict[str, Any] = {"photometric": _PHOTOMETRIC[colour]}
    if extra := samples.shape[-1] - CHANNELS[colour]:
        options["extrasamples"] = ["unspecified"] * extra
    if page.alpha is not None:
        options["extrasamples"][0] = "assocalpha" if storage.premultiplied else "unassalpha"
        if storage.premultiplied:
            colours = samples[..., : CHANNELS[colour]]
            colours[...] = cast(colours * (page.alpha[..., None] / full_scale(page.alpha.dtype)), samples.dtype)
    if storage.inverted and same_type and not extra and bits == 8 * samples.itemsize:
        samples, options["photometric"] = inverted(samples, bits), "miniswhite"
    elif may_shrink and (levels := shallow_levels(samples, bits)) is not None:
        samples = levels[..., None].astype(bool if bits == 1 else np.uint8)
        options |= {} if bits == 1 else {"bitspersample": bits}
    elif packed_bits:
        options["bitspersample"] = packed_bits
    return samples, options


def _display_options(storage: TiffStorage, samples: Array, tags: dict[int, TiffTag]) -> dict[str, Any]:
    """Options for the display table. Where tifffile has none, as for deep samples, the table is added to `tags`."""
    table = storage.lookup_table
    if table is not None and samples.dtype == np.uint8 and table.shape == (3, 256):
        return {"photometric": "palette", "colormap": table}
    if table is not None:
        tags[_COLOUR_MAP] = (_COLOUR_MAP, _SHORT, table.astype("<u2").tobytes())
    return {"photometric": "miniswhite"} if storage.shown_inverted else {}


def _layout(samples: Array, details: Details, packed: bool) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if samples.shape[-1] > 1:
        options["planarconfig"] = "separate" if details.tiff.planar else "contig"
    if details.tiff.compressed and not packed:  # tifffile packs odd depths only without compression
        # No predictor: ImageJ ignores it under Deflate, and shows the differences as if they were the picture.
        options |= {"compression": "zlib", "compressionargs": {"level": 3}, "maxworkers": 1}
    return options


def _metadata(details: Details, tags: list[TiffTag], description: bytes | None) -> dict[str, Any]:
    options: dict[str, Any] = {
        "description": description,
        "iccprofile": details.icc,
        "extratags": [(code, kind, 0, values, True) for code, kind, values in tags],
        "metadata": None,
        "software": False,
    }
    if details.resolution:
        options |= {"resolution": details.resolution, "resolutionunit": details.unit}
    return options
