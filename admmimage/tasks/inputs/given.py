"""The front door: whatever a user passes as an image, as pixels and what is said of them."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import io
from ...compute import Array
from ...io.video import Clip, is_video, open_clip
from ...warning_types import LossWarning, warn
from .masks import dust_sensitivity, own_holes, painted_pages
from .source import is_lazy

_LETTER_OF_NAME = {
    name: letter
    for letter, names in {
        "T": "t time times frame frames",
        "C": "c ch channel channels band bands color colour rgb s",
        "Z": "z depth plane slice",
        "Y": "y row rows lat latitude",
        "X": "x col column columns lon longitude",
    }.items()
    for name in names.split()
}


@dataclass(frozen=True, eq=False)
class Given:
    """`pixels` is a NumPy or Dask array. For a file of several pages its first axis runs over them, and `mask` and
    `transparent` then hold an array or None for each; so does `pixels`, if the pages differ in size or type.

    `named_axes` are the letters of a DataArray's dimensions, and `labelled` is that array; or those of a `store`.
    A Dask array `stays_lazy` once its axes are named. `mask_pages` are the mask as it was given, if it may be a copy
    of the image, and `sensitivity` is that of the search for dust, if that was asked for.

    Frames of a video have its `clip`. If they are only a stretch of it, those outside `wanted` are there as neighbours.
    """

    pixels: Any
    mask: Any = None
    transparent: Array | None = None
    picture: io.Picture | None = None
    named_axes: str | None = None
    labelled: Any = None
    fills_transparency: bool = False
    store: io.Store | None = None
    stays_lazy: bool = False
    mask_pages: tuple[io.Page, ...] = ()
    sensitivity: float | None = None
    clip: Clip | None = None
    wanted: range | None = None

    @classmethod
    def of(cls, image: Any, mask: Any = None, task: str = "") -> "Given":
        if isinstance(image, cls):
            return image
        if isinstance(image, str | os.PathLike) and is_video(image):
            if task not in ("denoise", ""):
                raise io.file_error(
                    task, image, "it is a video, and those are for denoise, merge and extract_background"
                )
            clip = open_clip(image)
            return cls.of_frames(frames_of(clip, image), clip, mask)
        if task != "inpaint":
            return cls._of_any(image, mask, False)
        if sensitivity := dust_sensitivity(mask):
            return replace(cls._of_any(image, None, False), sensitivity=sensitivity)
        mask = _picture_of(mask) or mask
        return replace(cls._of_any(image, mask, mask is None), mask_pages=_pages_of(mask))

    @classmethod
    def of_frames(cls, frames: Sequence[Array], clip: Clip, mask: Any, wanted: range | None = None) -> "Given":
        return cls(np.stack(frames), mask_of(mask), named_axes="TYXC"[: frames[0].ndim + 1], clip=clip, wanted=wanted)

    @classmethod
    def _of_any(cls, image: Any, mask: Any, fills_transparency: bool) -> "Given":
        if isinstance(image, str | os.PathLike) and io.is_store(image):
            store = io.read_store(image)
            return replace(cls.of(store.pixels, mask), named_axes=store.axes, store=store)
        if picture := _picture_of(image):
            return cls._of_picture(picture, mask, fills_transparency)
        labelled = image if _is_instance(image, "xarray", "DataArray") else None
        pixels = _as_array(image if labelled is None else labelled.data)
        mask = mask_of(mask)
        if labelled is not None and _is_instance(mask, "xarray", "DataArray"):
            mask = mask.broadcast_like(labelled).transpose(*labelled.dims).data != 0
        return cls(pixels, mask, named_axes=None if labelled is None else _letters_of(labelled.dims), labelled=labelled)

    @classmethod
    def _of_picture(cls, picture: io.Picture, mask: Any, fills_transparency: bool) -> "Given":
        pages = picture.pages
        if not pages:
            raise ValueError("the picture has no pages")
        masks = [own_holes(page) for page in pages] if fills_transparency else _mask_of_each(picture, mask)
        # A page that is wholly transparent would have nothing to restore, so its pixels count.
        clear = [page.alpha == 0 if page.alpha is not None and page.alpha.any() else None for page in pages]
        if len(pages) == 1:
            return cls(pages[0].pixels, masks[0], clear[0], picture, fills_transparency=fills_transparency)
        if len({(page.pixels.shape, page.pixels.dtype) for page in pages}) > 1:
            pixels = _listed([page.pixels for page in pages])
        else:
            picture = picture.with_pixels(pixels := picture.pixels)  # views, so that the pages are not held twice
        return cls(pixels, _listed(masks), _listed(clear), picture, fills_transparency=fills_transparency)

    def like_the_input(self, pixels: Any) -> Any:
        """The result's pixels as a DataArray if the input was one, and as a list if its pages differ."""
        if self.labelled is not None:
            return self.labelled.copy(data=pixels, deep=False)
        return list(pixels) if pixels.dtype == object else pixels.reshape(self.shape_as_given)

    @property
    def shape_as_given(self) -> tuple[int, ...]:
        if self.picture is None:
            return tuple(self.pixels.shape)
        count, page = len(self.picture.pages), self.picture.pages[0].pixels.shape
        return (count, *page) if count > 1 else page

    def as_one_array(self, dimensions: int) -> "Given":
        """A file's pages along as many of its own axes as give this number of dimensions, with marks of that shape."""
        if self.picture is None or len(self.picture.pages) == 1:
            return self
        pixels, stated = self.picture.pixels if self.pixels.dtype == object else self.pixels, io.page_axes(self.picture)
        shape = (*stated.values(), *pixels.shape[1:])
        shape = shape if stated and len(shape) == dimensions else pixels.shape
        mask, transparent = (_of_shape(marks, pixels.shape, shape) for marks in (self.mask, self.transparent))
        return replace(self, pixels=pixels.reshape(shape), mask=mask, transparent=transparent)


def frames_of(clip: Clip, path: str | os.PathLike[str]) -> list[Array]:
    """All of them, with a warning for what was not read."""
    frames = list(clip)
    for remark in filter(None, [*(f"{os.fspath(path)}: {remark}" for remark in clip.remarks), clip.damage]):
        warn(remark, LossWarning)
    return frames


def mask_of(mask: Any) -> Any:
    """As an array, if it is a file or a picture."""
    if not (marks := _picture_of(mask)):
        return mask
    pages = painted_pages(marks)
    return pages[0] if len(pages) == 1 else np.stack(pages)


def _pages_of(mask: Any) -> tuple[io.Page, ...]:
    if isinstance(mask, io.Picture):
        return mask.pages
    if not isinstance(mask, np.ndarray) or mask.ndim not in (2, 3) or mask.dtype.kind not in "uf":
        return ()
    has_alpha = mask.ndim == 3 and mask.shape[2] in (2, 4)
    return (io.Page(mask[..., :-1], mask[..., -1]) if has_alpha else io.Page(mask),)


def _is_instance(thing: Any, module: str, name: str) -> bool:
    """Without importing the library: whoever has one of its objects has done so."""
    return module in sys.modules and isinstance(thing, getattr(sys.modules[module], name))


def _picture_of(image: Any) -> io.Picture | None:
    if isinstance(image, str | os.PathLike):
        return io.read(image)
    if _is_instance(image, "PIL.Image", "Image"):
        return io.picture_of_pillow(image)
    return image if isinstance(image, io.Picture) else None


def _as_array(image: Any) -> Any:
    kinds = "an array of real numbers, a path, a Picture, a Pillow image or a DataArray"
    try:
        pixels = image if is_lazy(image) or np.ma.is_masked(image) else np.asarray(image)
    except (ValueError, TypeError, RuntimeError) as error:
        raise ValueError(
            f"the image must be {kinds}, and this {type(image).__name__} makes no array: {error}"
        ) from None
    if pixels.dtype.kind not in "buif":
        found = f"of {pixels.dtype}" if pixels.ndim else f"a {type(image).__name__}"
        raise TypeError(f"the image must be {kinds}, not {found}")
    if any(side != side for side in pixels.shape):
        raise ValueError("the sizes of the image's chunks are unknown: call compute_chunk_sizes() first")
    if not pixels.size:
        raise ValueError(f"the image is empty: its shape is {pixels.shape}")
    return pixels


def _letters_of(dimensions: Sequence[Any]) -> str | None:
    """None unless each name is a usual one."""
    letters = [_LETTER_OF_NAME.get(str(name).lower(), "") for name in dimensions]
    return "".join(letters) if all(letters) and len(set(letters)) == len(letters) else None


def _mask_of_each(picture: io.Picture, mask: Any) -> list[Any]:
    count, page = len(picture.pages), picture.pages[0].pixels
    if marks := _picture_of(mask):
        masks = painted_pages(marks)
    else:
        is_stack = count > 1 and mask is not None and np.shape(mask)[:3] == (count, *page.shape[:2])
        masks = list(mask) if is_stack else [mask]
    if len(masks) not in (1, count):
        raise ValueError(f"the mask has {len(masks)} pages, but the image has {count}")
    return masks * (count // len(masks))


def _listed(arrays: Sequence[Array | None]) -> Any:
    """An array of arrays, which can be indexed as a stack of them is. None if there are none."""
    if all(array is None for array in arrays):
        return None
    listed = np.empty(len(arrays), object)
    for index, array in enumerate(arrays):
        listed[index] = array
    return listed


def _of_shape(listed: Array | None, pages: tuple[int, ...], shape: tuple[int, ...]) -> Array | None:
    if listed is None:
        return None
    marks = np.zeros(pages, bool)
    for whole, page in zip(marks, listed, strict=True):
        if page is not None:
            spatial = np.asarray(page).any(axis=-1) if np.ndim(page) == 3 else np.asarray(page)
            whole.T[...] = spatial.T != 0
    return marks.reshape(shape)
