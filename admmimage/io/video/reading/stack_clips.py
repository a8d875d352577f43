"""Clips stored as one stack, TIFF or `.npy`, read a frame at a time."""

import json
import math
import os
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ...atomic import FileError, is_out_of_memory
from ...guards import Refused, check_size, opened
from ...orientation import ORIENTATION, upright
from ...picture import Array, Page, Picture, changed
from ...samples import native, rescaled
from ...stack_axes import stack_of
from .clip import Clip, Pages


class NpyClip(Clip):
    """(T, H, W) or (T, H, W, C). As everywhere, (H, W) and (H, W, 3 or 4) are one image."""

    def _pages(self) -> Pages:
        with open(self._path, "rb") as file:
            read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            shape, fortran, dtype = read_header(file)
            start = file.tell()
            still = len(shape) == 2 or (len(shape) == 3 and shape[-1] in (3, 4))
            count, *each = (1, *shape) if still or not shape else shape
            if dtype.kind not in "buif" or len(each) < 2 or each[2:] not in ([], [1], [3], [4]):
                raise Refused(f"it holds {dtype.name} of shape {shape}, not real frames (T, H, W) or (T, H, W, 3)")
            check_size(each[0] * each[1], self._max_pixels)
            self.length = count
            stored = (os.fstat(file.fileno()).st_size - start) // (math.prod(each) * dtype.itemsize)
            whole = count if fortran else min(count, stored)  # in Fortran order, a cut harms every frame
            for index in range(whole):
                # Mapped anew each time, or every page that was touched would stay resident.
                stack = np.memmap(file, dtype, "r", start, (whole, *each), "F" if fortran else "C")
                frame = native(np.array(stack[index]))
                yield Page(rescaled(frame, np.uint8) if dtype.kind == "b" else frame)
            if whole < count:
                yield None


class TiffClip(Clip):
    def _pages(self) -> Pages:
        import tifffile

        with open(self._path, "rb") as file, tifffile.TiffFile(file) as tiff:
            pages = len(tiff.pages)
            first: Any = tiff.pages.first
            # ImageJ and tifffile put all the data after the first directory, and the others last or nowhere.
            declared = _declared_pages(tiff) if first.is_final else 1
            if declared > pages:
                self.length = declared
                yield from self._run_of_pages(file, tiff, declared)
                return
            self.length = pages * first.imagedepth
            for index in range(pages):
                yield from self._planes_of_page(file, tiff, index)
            file.seek(tiff.pages.next_page_offset or 0)
            if file.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize):
                yield None  # tifffile stops quietly where the chain of pages breaks

    def _first_picture(self) -> Picture:
        import tifffile

        from ...formats.tiff import details_of, needs_pillow

        # A first page that is damaged costs its metadata, but not the frames after it.
        with suppress(FileError), opened(self._path) as file, tifffile.TiffFile(file) as tiff:
            first: Any = tiff.pages.first
            details, pages = details_of(file, tiff, first), max(len(tiff.pages), _declared_pages(tiff))
            page = upright(Page(self._first, None, details), int(first.tags.valueof(ORIENTATION, 1)))
            stack = stack_of(details.comment or b"", pages, details.resolution)
            comment, icc = None if stack else details.comment, None if needs_pillow(first) else details.icc
            return Picture((changed(page, comment=comment, icc=icc),), stack)
        return super()._first_picture()

    def _run_of_pages(self, file: BinaryIO, tiff: Any, count: int) -> Pages:
        page = tiff.pages.first
        check_size(page.imagelength * page.imagewidth, self._max_pixels)
        for index in range(count):
            file.seek(page.dataoffsets[0] + index * page.nbytes)
            stored = np.frombuffer(file.read(page.nbytes), page.dtype.newbyteorder(tiff.byteorder))
            yield from _planes(file, tiff, page, stored.copy())

    def _planes_of_page(self, file: BinaryIO, tiff: Any, index: int) -> Pages:
        from ...formats.tiff import declared_pixels, needs_pillow, through_pillow

        try:
            page = tiff.pages[index].aspage()
            if page.is_reduced or page.is_mask:
                return
            check_size(declared_pixels(page), self._max_pixels)
            # tifffile would fill missing strips with zeros.
            if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) > tiff.filehandle.size:
                yield None
            elif needs_pillow(page):
                yield Page(through_pillow(file, page))
            else:
                yield from _planes(file, tiff, page, page.asarray())
        except ImportError:
            raise
        except Exception as error:  # a bad page, of whatever kind, need not cost those after it
            if is_out_of_memory(error) or (index == 0 and isinstance(error, Refused)):
                raise
            yield None


def _declared_pages(tiff: Any) -> int:
    first = tiff.pages.first
    if first.is_imagej:
        return int(tiff.imagej_metadata.get("images", 1))
    if first.is_shaped and first.shaped_description.startswith("{"):
        return math.prod(json.loads(first.shaped_description)["shape"]) // first.size
    return 1


def _planes(file: BinaryIO, tiff: Any, page: Any, stored: Array) -> Pages:
    from ...formats.tiff import details_of, page_from_samples

    details, orientation = details_of(file, tiff, page), int(page.tags.valueof(ORIENTATION, 1))
    planes = np.moveaxis(native(stored).reshape(page.shaped), 0, -1)
    for samples in planes.reshape(-1, page.imagelength, page.imagewidth, page.samplesperpixel):
        yield upright(page_from_samples(samples, page, details), orientation)
