"""Axes and voxel size from the descriptions that ImageJ, OME and tifffile put in a TIFF's first page."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .guards import Refused
from .optics import MICRONS, imagej_optics, ome_optics
from .picture import FitsLayout, Picture, Stack, as_images, leaving_out

_OME_FLOATS = {"float32": "float", "float64": "double", "bool": "bit"}


def stack_of(description: bytes, pages: int, resolution: tuple[float, float] | None, info: str = "") -> Stack | None:
    """The stack that a description states, or None if it is ordinary text or makes no sense."""
    is_ome = description.rstrip().endswith(b"OME>")
    try:
        if description.startswith((b"ImageJ=", b"SCIFIO=")):
            return _imagej(description, pages, resolution, info)
        if is_ome:
            return _ome(description, pages)
        if description.startswith(b'{"shape":'):
            return _shaped(description, pages)
    except (ValueError, LookupError, ArithmeticError, TypeError, ElementTree.ParseError):
        pass
    # Even faulty OME-XML names the file that it came from, so it must not be copied as a mere comment.
    return Stack("OME", description, (tuple(range(pages)),)) if is_ome else None


def _volumes(axes: str, shape: list[int], pages: int) -> tuple[tuple[int, ...], ...]:
    if math.prod(shape) != pages or "Z" not in axes:
        return (tuple(range(pages)),)
    along_z = np.moveaxis(np.arange(pages).reshape(shape), axes.index("Z"), -1)
    return tuple(map(tuple, along_z.reshape(-1, along_z.shape[-1]).tolist()))


def _spacing(sizes: list[float], units: list[str]) -> tuple[float, float, float] | None:
    if all(unit in MICRONS for unit in units):
        sizes = [size * (MICRONS[unit] / MICRONS[units[-1]]) for size, unit in zip(sizes, units, strict=True)]
    z, y, x = map(abs, sizes)
    return (z, y, x) if all(0 < size < math.inf for size in (z, y, x)) else None


def _imagej_fields(description: bytes) -> dict[str, str]:
    return dict(re.findall(r"^(\w+)=(.*?)\r?$", description.decode("latin-1"), re.MULTILINE))


def _imagej_sizes(fields: dict[str, str]) -> dict[str, int]:
    names = {"T": "frames", "Z": "slices", "C": "channels"}
    return {axis: int(fields.get(names.get(axis, ""), 1)) for axis in fields.get("order", "czt").upper()[::-1]}


def _imagej(description: bytes, pages: int, resolution: tuple[float, float] | None, info: str) -> Stack:
    fields = _imagej_fields(description)
    if int(fields.get("images", 1)) > pages:
        raise Refused(f"it is truncated, with {pages} of its {fields['images']} pages")
    sizes = _imagej_sizes(fields)
    volumes = _volumes("".join(sizes), list(sizes.values()), pages)
    spacing = None
    if "spacing" in fields or "unit" in fields:
        x, y = resolution or (1, 1)
        units = [fields.get(name, fields.get("unit", "")) for name in ("zunit", "yunit", "unit")]
        spacing = _spacing([float(fields.get("spacing", 1)), 1 / y, 1 / x], units)
    return Stack("ImageJ", description, volumes, spacing, imagej_optics(fields, info, resolution))


def _leading(axes: str) -> str:
    """Without those of a page."""
    return re.sub("S?YXS?$", "", axes)


def _shaped(description: bytes, pages: int) -> Stack:
    fields = json.loads(description)
    axes = _leading(fields.get("axes", ""))
    fields.pop("truncated", None)  # every page gets its own directory when written
    return Stack("shaped", json.dumps(fields).encode(), _volumes(axes, fields["shape"][: len(axes)], pages))


def _ome(description: bytes, pages: int) -> Stack:
    root = ElementTree.fromstring(description)
    images = root.findall("{*}Image/{*}Pixels")
    volumes: list[tuple[int, ...]] = []
    for pixels in images:
        volumes += _ome_volumes(pixels, pages)
    placed = [index for volume in volumes for index in volume]
    if len(placed) != len(set(placed)):
        volumes = [tuple(range(pages))]
    else:
        volumes += [(index,) for index in sorted(set(range(pages)).difference(placed))]
    spacing = None
    if images and "PhysicalSizeX" in (stated := images[0].attrib):
        names = [name if name in stated else "PhysicalSizeX" for name in map("PhysicalSize{}".format, "ZYX")]
        spacing = _spacing([float(stated[name]) for name in names], [stated.get(f"{n}Unit", "µm") for n in names])
    return Stack("OME", description, tuple(volumes), spacing, ome_optics(root))


def _ome_sizes(pixels: ElementTree.Element) -> dict[str, int]:
    sizes = {axis: int(pixels.attrib[f"Size{axis}"]) for axis in pixels.attrib["DimensionOrder"][:1:-1]}
    if (channel := pixels.find("{*}Channel")) is not None:
        sizes["C"] = max(1, sizes["C"] // int(channel.get("SamplesPerPixel", 1)))
    return sizes


def _ome_volumes(pixels: ElementTree.Element, pages: int) -> list[tuple[int, ...]]:
    """One image's z-stacks, from its runs of planes."""
    sizes = _ome_sizes(pixels)
    axes, shape = list(sizes), tuple(sizes.values())
    planes: dict[tuple[Any, Any], dict[Any, int]] = defaultdict(dict)
    for run in pixels.findall("{*}TiffData"):
        first_page = int(run.get("IFD", 0))
        first_plane = int(np.ravel_multi_index([int(run.get(f"First{axis}", 0)) for axis in axes], shape))
        count = int(run.get("PlaneCount", 1 if "IFD" in run.attrib else pages))
        for step in range(min(count, pages - first_page, math.prod(shape) - first_plane)):
            at = dict(zip(axes, np.unravel_index(first_plane + step, shape), strict=True))
            planes[at["T"], at["C"]][at["Z"]] = first_page + step
    return [tuple(page for _, page in sorted(by_z.items())) for _, by_z in sorted(planes.items())]


def _stated_sizes(stack: Stack | None) -> Iterator[list[tuple[str, int]]]:
    """For each image in the description, the axes that its pages run along, slowest first. A letter may repeat."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, ElementTree.ParseError):
        if stack and stack.kind == "shaped":
            fields = json.loads(stack.description)
            yield list(zip(_leading(fields["axes"]), map(int, fields["shape"]), strict=False))
        elif stack and stack.kind == "ImageJ":
            yield list(_imagej_sizes(_imagej_fields(stack.description)).items())
        elif stack:
            for pixels in ElementTree.fromstring(stack.description).findall("{*}Image/{*}Pixels"):
                yield list(_ome_sizes(pixels).items())


def page_axes(picture: Picture) -> dict[str, int]:
    """The axes that the pages run along, slowest first, with their lengths above 1. Empty if the file does not say."""
    sizes = dict(next(_stated_sizes(picture.stack), []))
    return {axis: n for axis, n in sizes.items() if n > 1} if math.prod(sizes.values()) == len(picture.pages) else {}


def declared_planes(stack: Stack) -> int:
    """0 if the description does not say."""
    return sum(math.prod(n for _, n in sizes) for sizes in _stated_sizes(stack))


def channels_of_pages(picture: Picture) -> list[int]:
    """The channel that each page shows, which is 0 where the file does not say."""
    channels, stack = [0] * len(picture.pages), picture.stack
    sizes = next(_stated_sizes(stack), [])
    if stack and stack.kind == "shaped":
        axes, shape = [axis for axis, _ in sizes], [n for _, n in sizes]
        is_stated = "C" in axes and math.prod(shape) == len(channels)
        return np.indices(shape)[axes.index("C")].ravel().tolist() if is_stated else channels
    count = max(dict(sizes).get("C", 1), 1)
    if stack and picture.pages[0].pixels.ndim == 2 and len(stack.volumes) % count == 0:
        for index, volume in enumerate(stack.volumes):  # by time, then by channel
            for page in volume:
                channels[page] = index % count
    return channels


def imagej_labels(shape: Sequence[int], voxel: Sequence[float], unit: str) -> tuple[bytes, tuple[float, float] | None]:
    """ImageJ's description of a stack of (T, Z, C), and its pixels per unit. `voxel` is (z, y, x), 0 if unknown."""
    frames, slices, channels = shape[:3]
    fields: dict[str, object] = {"ImageJ": "1.11a", "images": frames * slices * channels}
    fields |= {"channels": channels, "slices": slices, "frames": frames, "hyperstack": "true"}
    z, y, x = (size if 0 < size < math.inf else None for size in voxel)
    if x and y:
        fields |= {"unit": unit} | ({"spacing": z} if z else {})
    text = "".join(f"{name}={value}\n" for name, value in fields.items())
    return text.encode(), (1 / x, 1 / y) if x and y else None


def is_one_file(description: bytes) -> bool:
    """Whether OME-XML names at most one file as the place of its planes."""
    return len(set(re.findall(rb"<(?:\w+:)?UUID\b[^>]*>\s*([^<\s]*)", description))) <= 1


def one_plane(stack: Stack) -> Stack | None:
    """What stays true of one image made from the stack: ImageJ's unit, which gives the resolution its meaning."""
    lines = re.findall(rb"^(?:ImageJ|y?unit)=.*\n?", stack.description, re.MULTILINE)
    return Stack("ImageJ", b"".join(lines), ((0,),)) if stack.description.startswith(b"ImageJ=") else None


def single_pages(picture: Picture) -> list[Picture]:
    """Each plane of a stack as a picture of its own, with what stays true of it. A measurement stays one."""
    if len(sizes := [axis for axis, size in page_axes(picture).items() if size > 1]) > 1 or sizes == ["C"]:
        raise ValueError(f"its pages run along {' and '.join(sizes)}, so they are not frames of one view")
    stack, fits = picture.stack and one_plane(picture.stack), None
    pages = [image for page in picture.pages for image in as_images(page)]
    if picture.stack and picture.stack.kind == "OME":
        stack = Stack("ImageJ", b"ImageJ=1.11a\n", ((0,),))
        pages = [replace(page, details=leaving_out(page.details, "the OME metadata")) for page in pages]
    if picture.fits:
        unit = next(unit for unit in picture.fits.units if unit.shape)
        fits = FitsLayout((replace(unit, shape=unit.shape[-2:]),), ((0,),))
    return [Picture((page,), stack, fits) for page in pages]


def description_for(stack: Stack, dtype: np.dtype[Any], retyped: bool) -> bytes:
    """The stack's description, made true of a file with another name and perhaps another type."""
    text = stack.description
    if stack.kind == "OME":
        text = re.sub(rb"<((?:\w+:)?UUID)\b[^>]*?(/>|>[^<]*</\1>)", b"", text)
    if stack.kind == "OME" and retyped:
        name = _OME_FLOATS.get(dtype.name, dtype.name).encode()
        text = re.sub(rb"""(<(?:\w+:)?Pixels\b[^>]*?\s(?:Pixel)?Type=["'])\w+""", rb"\g<1>" + name, text)
        text = re.sub(rb"""\sSignificantBits=["']\d+["']""", b"", text)
    return text
