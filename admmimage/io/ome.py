"""Making a picture an OME-TIFF's, whatever it came from."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from .atomic import PathLike
from .picture import Picture, as_images, changed, leaving_out
from .stack_axes import page_axes, stack_of

_UNITS = {"mm": "mm", "nm": "nm", "um": "µm", "micron": "µm", "microns": "µm", "\\u00B5m": "µm", "µm": "µm", "cm": "cm"}
_NOT_IN_OME = "bool", "float16", "int64", "uint64"
_CONTROLS = re.compile("[\\x00-\\x1f\\ud800-\\udfff]")  # XML cannot hold them


def is_ome_name(path: PathLike) -> bool:
    return Path(path).name.lower().endswith((".ome.tif", ".ome.tiff"))


def as_ome(picture: Picture) -> Picture:
    """With OME-XML for its axes and voxel size. Pages that state no axes are slices."""
    import tifffile

    if picture.stack and picture.stack.kind == "OME":
        return picture
    pages = [image for page in picture.pages for image in as_images(page)]
    first = pages[0]
    if (
        len({(page.pixels.shape, page.pixels.dtype, page.alpha is None) for page in pages}) > 1
        or first.pixels.dtype.name in _NOT_IN_OME
    ):
        without = replace(first, details=leaving_out(first.details, "OME-XML, which cannot describe these pages"))
        return replace(picture, pages=(without, *pages[1:]))
    sizes = page_axes(picture)
    sizes = sizes if sizes and set(sizes) <= set("TZC") else {"Z": len(pages)}
    samples = (first.pixels.shape[2] if first.pixels.ndim == 3 else 1) + (first.alpha is not None)
    plane = first.pixels.shape[:2] + (samples,) * (samples > 1)
    xml = tifffile.OmeXml(Creator="admmimage")
    stored: Any = len(pages), 1, 1, *first.pixels.shape[:2], samples
    axes = "".join(sizes) + "YXS"[: len(plane)]
    xml.addimage(first.pixels.dtype, (*sizes.values(), *plane), stored, axes=axes, **_voxel(picture))
    stack = stack_of(xml.tostring(declaration=True).encode(), len(pages), None)
    plain = [
        changed(page, palette=None, bits=None, tiff=replace(page.details.tiff, shape=(), planar=False))
        for page in pages
    ]
    return replace(picture, pages=tuple(plain), stack=stack)


def _voxel(picture: Picture) -> dict[str, Any]:
    found = re.search(r"(?m)^unit=(.*)$", picture.stack.description.decode("latin-1")) if picture.stack else None
    if not (picture.spacing and found and (unit := _UNITS.get(found[1].strip()))):
        return {}
    sizes = {f"PhysicalSize{axis}": size for axis, size in zip("ZYX", picture.spacing, strict=True)}
    return sizes | {f"{name}Unit": unit for name in sizes}


def with_ome_settings(picture: Picture, settings: Mapping[str, str]) -> Picture:
    """Adds them to its OME-XML as a map annotation."""
    if not picture.stack or not (root := re.search(rb"</(\w+:)?OME>", text := picture.stack.description)):
        return picture
    tag, count = (root[1] or b"").decode(), text.count(b"Annotation:admmimage")
    pairs = "".join(
        f"<{tag}M K={quoteattr(key)}>{escape(_CONTROLS.sub('?', value))}</{tag}M>" for key, value in settings.items()
    )
    name = f'ID="Annotation:admmimage:{count}" Namespace="admmimage"'
    entry = f"<{tag}MapAnnotation {name}><{tag}Value>{pairs}</{tag}Value></{tag}MapAnnotation>"
    # The schema wants the annotations in one element, which comes before any regions.
    if not (place := re.search(rb"</(\w+:)?StructuredAnnotations>", text)):
        text = re.sub(rb"<(\w+:)?StructuredAnnotations\s*/>", b"", text)
        entry = f"<{tag}StructuredAnnotations>{entry}</{tag}StructuredAnnotations>"
        place = re.search(rb"<(\w+:)?ROI\b|</(\w+:)?OME>", text) or root
    text = text[: place.start()] + entry.encode("ascii", "xmlcharrefreplace") + text[place.start() :]
    return replace(picture, stack=replace(picture.stack, description=text))
