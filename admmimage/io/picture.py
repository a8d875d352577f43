"""Pictures and their pages: pixels in one plain form, and what is needed to store them again."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Colour: TypeAlias = Literal["grey", "rgb", "cmyk"]
Optics: TypeAlias = dict[str, float | tuple[float, ...]]
TiffTag: TypeAlias = tuple[int, int, bytes]  # code, type, little-endian values

CHANNELS: dict[Colour, int] = {"grey": 1, "rgb": 3, "cmyk": 4}
GEOTIFF_TAGS = 33550, 33920, 33922, 34264, 34735, 34736, 34737


class Timing(NamedTuple):
    milliseconds: float  # for which a frame is shown
    loop: int | None  # repeats of the whole, where 0 is for ever


@dataclass(frozen=True, eq=False)
class TiffStorage:
    """How a TIFF page was stored, which matters only to another TIFF."""

    shape: tuple[int, ...] = ()
    dtype: str = ""
    byteorder: Literal["<", ">"] = "<"
    compressed: bool = True
    planar: bool = False
    inverted: bool = False
    shown_inverted: bool = False  # a display table, so the pixels are as stored
    premultiplied: bool = False
    lookup_table: Array | None = None
    maker: str | None = None  # of the instrument that wrote the file
    tags: tuple[TiffTag, ...] = ()


@dataclass(frozen=True, eq=False)
class Details:
    """Everything about a page but its pixels. `metadata.lost_metadata` must know each field that can be lost."""

    colour: Colour | None = None  # None for a bare array, whose axes have no stated meaning
    bits: int | None = None
    coded_bits: int | None = None  # of a photo whose samples were scaled up to `bits`
    palette: Array | None = None  # uint8 rows of RGB or RGBA
    icc: bytes | None = None
    exif: bytes | None = None  # from the byte-order mark on
    xmp: bytes | None = None
    iptc: bytes | None = None
    comment: bytes | None = None
    timing: Timing | None = None
    resolution: tuple[float, float] | None = None  # pixels per unit along x and y
    unit: Literal["inch", "centimeter", "none"] = "inch"
    png_chunks: tuple[tuple[bytes, bytes], ...] = ()
    jpeg_tables: tuple[tuple[int, ...], ...] = ()
    tiff: TiffStorage = TiffStorage()
    left_out: tuple[str, ...] = ()  # a phrase for each thing that the reader met and no writer carries
    may_be_lossy: bool = False  # whether its coding may have changed the values
    jpeg_subsampling: int = 0  # as Pillow numbers it
    is_retouched: bool = False  # whether most pixels are still the file's own, so that its coding suits them

    @property
    def dpi(self) -> tuple[float, float] | None:
        if self.resolution is None or self.unit == "none":
            return None
        scale = 2.54 if self.unit == "centimeter" else 1.0
        return self.resolution[0] * scale, self.resolution[1] * scale


@dataclass(frozen=True)
class Stack:
    """How the pages of a scientific TIFF fit together, with the description that says so."""

    kind: Literal["ImageJ", "OME", "shaped"]
    description: bytes
    volumes: tuple[tuple[int, ...], ...]
    spacing: tuple[float, float, float] | None = None
    optics: Optics = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class FitsUnit:
    """A header and its data: an image whose planes are pages, or something that is only carried along."""

    stored: bytes  # an image's header, or the whole of any other unit
    shape: tuple[int, ...] = ()  # empty unless its planes are pages
    name: str = ""  # empty for a header without data
    compressed: bool = False  # in tiles, although the file's name did not ask for that
    summed: bool = False  # whether it had checksums


@dataclass(frozen=True)
class FitsLayout:
    """The units of a FITS file in their order, and the pages of each cube."""

    units: tuple[FitsUnit, ...]
    volumes: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Page:
    """One upright image.

    Args:
        pixels: An array of (H, W) or (H, W, C), without alpha.
        alpha: The opacity, of (H, W), or None if the page is opaque.

    >>> Page(np.zeros((4, 6, 3), np.uint8)).alpha is None
    True
    """

    pixels: Array
    alpha: Array | None = None
    details: Details = field(default=Details(), repr=False)


@dataclass(frozen=True, eq=False)
class Picture:
    """The pages of an image file, with its metadata.

    Args:
        pages: A tuple of `Page`: one for a plain image, and more for a stack.

    >>> picture = Picture((Page(np.zeros((4, 6))), Page(np.ones((4, 6)))))
    >>> picture.pixels.shape, picture.volumes()
    ((2, 4, 6), [[0, 1]])
    """

    pages: tuple[Page, ...]
    stack: Stack | None = field(default=None, repr=False)
    fits: FitsLayout | None = field(default=None, repr=False)
    history: tuple[str, ...] = field(default=(), repr=False)

    @property
    def pixels(self) -> Array:
        """The only page's pixels, or a new array of all pages, (pages, H, W[, C])."""
        if len(self.pages) == 1:
            return self.pages[0].pixels
        kinds = dict.fromkeys(f"{page.pixels.shape} {page.pixels.dtype}" for page in self.pages)
        if len(kinds) > 1:
            raise ValueError(f"the pages differ in size or type ({', '.join(kinds)}): take them one by one from .pages")
        return np.stack([page.pixels for page in self.pages])

    @property
    def spacing(self) -> tuple[float, float, float] | None:
        """The voxel size (z, y, x) from ImageJ, OME or DICOM metadata, all three in the unit of x."""
        return self.stack.spacing if self.stack else None

    @property
    def optics(self) -> Optics:
        """The microscope's settings that OME or ImageJ metadata states, with lengths in micrometres.

        The keys are "aperture", "wavelength" and "excitation" (one for each channel), "immersion" and "medium"
        (refractive indices), "pinhole" (its diameter) and "voxel", which is (z, y, x) or (y, x).
        """
        return dict(self.stack.optics) if self.stack else {}

    @property
    def holds_measurements(self) -> bool:
        """Whether the file says that it is an instrument's or a map: FITS, DICOM, OME, ImageJ, GeoTIFF and the like."""
        storage = self.pages[0].details.tiff
        is_map = any(code in GEOTIFF_TAGS for code, *_ in storage.tags)
        return bool(is_map or storage.maker or self.fits) or (self.stack is not None and self.stack.kind != "shaped")

    def volumes(self) -> list[list[int]]:
        """The page indices of each z-stack: one for each channel and time point, or all pages if there are no axes."""
        layout = self.stack or self.fits
        return [list(volume) for volume in (layout.volumes if layout else [range(len(self.pages))])]

    def with_pixels(self, pixels: Array | Sequence[ArrayLike], opaque: bool = False) -> "Picture":
        """The same picture with other pixels, whose type may differ from the original's.

        Args:
            pixels: A list with an array for each page, or one array shaped like `.pixels`.
            opaque: Whether to drop alpha.

        Returns:
            A new picture with this one's metadata.

        >>> Picture((Page(np.zeros((1, 2), np.uint8)),)).with_pixels([np.array([[0.25, 0.5]])]).pixels
        array([[0.25, 0.5 ]])
        """
        whole = isinstance(pixels, np.ndarray) and len(self.pages) == 1
        arrays = [np.asarray(pixels)] if whole else [np.asarray(array) for array in pixels]
        if len(arrays) != len(self.pages):
            raise ValueError(f"expected an array for each of {len(self.pages)} page(s), not {len(arrays)}")
        pages = []
        for page, array in zip(self.pages, arrays, strict=True):
            if array.shape != page.pixels.shape:
                raise ValueError(f"a page of shape {page.pixels.shape} cannot take pixels of shape {array.shape}")
            pages.append(replace(page, pixels=array, alpha=None if opaque else page.alpha))
        return replace(self, pages=tuple(pages))

    def with_history(self, text: str) -> "Picture":
        """The same picture with a note of what was done, which FITS keeps as HISTORY cards and other formats ignore."""
        return replace(self, history=(*self.history, text))


def changed(page: Page, **details: Any) -> Page:
    return replace(page, details=replace(page.details, **details))


def leaving_out(details: Details, *phrases: str) -> Details:
    return replace(details, left_out=tuple(dict.fromkeys((*details.left_out, *phrases))))


def page_of(samples: Array, details: Details, alpha_at: int | None = None) -> Page:
    """A page from (H, W, S) samples, of which one may be alpha. Opaque becomes the top of its type."""
    alpha = None
    if alpha_at is not None:
        alpha, samples = samples[..., alpha_at].copy(), np.delete(samples, alpha_at, axis=-1)
        if alpha.dtype == np.uint16 and 8 < (bits := details.bits or 16) < 16:
            alpha = np.rint(alpha * (65535 / (2**bits - 1))).clip(0, 65535).astype(np.uint16)
    return Page(np.ascontiguousarray(samples[..., 0] if samples.shape[-1] == 1 else samples), alpha, details)


def plain_page(samples: Array, details: Details) -> Page:
    """A page from grey or RGB samples, with alpha last if there are two or four."""
    samples = np.atleast_3d(samples)
    count = samples.shape[-1]
    return page_of(samples, replace(details, colour="grey" if count < 3 else "rgb"), None if count % 2 else -1)


def as_images(page: Page) -> list[Page]:
    """Give a bare array's axes their usual meaning: a last axis of 3 or 4 is RGB(A), and leading axes are pages."""
    if page.details.colour is not None:
        return [page]
    array = np.atleast_2d(page.pixels)
    if array.ndim == 2 or array.shape[-1] not in (1, 3, 4):
        array = array[..., None]
    pages = [plain_page(samples, page.details) for samples in array.reshape(-1, *array.shape[-3:])]
    return pages if page.alpha is None else [replace(each, alpha=page.alpha) for each in pages]
