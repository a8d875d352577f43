"""From PyAV's frames to upright pages of grey or RGB, and what they say of how to show them."""

import struct
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...picture import Array, Details, Page, plain_page
from ..look import BT709, UNSPECIFIED, Look
from .tone_map import HDR_NAMES, tone_mapped

_PLANAR_YUV = {f"yuv{full}{layout}p" for full in ("", "j") for layout in (410, 411, 420, 422, 440, 444)}
_RESERVED_TAGS = 0, 3
_HD_WIDTH, _SD_HEIGHT = 1280, 576


class FrameConverter:
    """For the frames of one stream. The first says how all are turned."""

    def __init__(self, first: Any) -> None:
        from av.video.reformatter import VideoReformatter

        self._first, self._matrix, self._reformatter = first, _display_matrix(first), VideoReformatter()

    def page(self, frame: Any) -> Page:
        # A copy, since the decoder may still be predicting from this buffer.
        page = plain_page(np.array(_upright(self._samples(frame), self._matrix), order="C"), Details())
        if frame.color_trc in HDR_NAMES:
            return replace(page, pixels=tone_mapped(page.pixels, frame.color_trc, frame.color_primaries))
        return page

    def look(self, stored_aspect: Fraction) -> Look:
        """Of the pages, not of the frames as they are stored."""
        frame, aspect = self._first, 1 / stored_aspect if _swaps_axes(self._matrix) else stored_aspect
        if frame.color_trc in HDR_NAMES:
            return Look(aspect, BT709, BT709, BT709)
        tags = [UNSPECIFIED if tag in _RESERVED_TAGS else tag for tag in (frame.color_primaries, frame.color_trc)]
        look = Look(aspect, tags[0], tags[1])
        is_yuv = not frame.format.is_rgb and len(frame.format.components) >= 3
        return (
            replace(look, matrix=BT709 if _is_untagged_hd(frame) else frame.colorspace, range=frame.color_range)
            if is_yuv
            else look
        )

    def is_colour(self, frame: Any) -> bool:
        if frame.format.name not in _PLANAR_YUV:
            samples = self._samples(frame)
            return samples.ndim == 3 and bool((samples[..., 1:3] != samples[..., :1]).any())
        for plane in frame.planes[1:]:
            chroma = np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]
            if chroma.min() < 127 or chroma.max() > 129:  # lossy coding can miss neutral by one
                return True
        return False

    def _samples(self, frame: Any) -> Array:
        from av.video.reformatter import Colorspace, Interpolation

        layout = frame.format
        deep = max(component.bits for component in layout.components) > 8
        if layout.has_palette or any(component.is_alpha for component in layout.components):
            target = "rgba64le" if deep else "rgba"
        elif layout.name.startswith(("gray", "mono")):
            target = "gray16le" if deep else "gray"
        else:
            target = "rgb48le" if deep else "rgb24"
        # Bilinear gives wrong colours from deep, subsampled chroma.
        method = Interpolation.BICUBIC if deep else Interpolation.BILINEAR
        # Without these, FFmpeg's result is more than a level too dark, which would add up with each generation.
        method |= Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
        matrix = Colorspace.ITU709 if _is_untagged_hd(frame) else None
        return self._reformatter.reformat(
            frame, format=target, src_colorspace=matrix, interpolation=method
        ).to_ndarray()


def _is_untagged_hd(frame: Any) -> bool:
    """Players take BT.709 for it, and BT.601 for smaller video and for JPEG's."""
    is_video = frame.format.name.startswith(("yuv", "nv", "p0", "uyvy")) and not frame.format.name.startswith("yuvj")
    return is_video and frame.colorspace == UNSPECIFIED and (frame.width >= _HD_WIDTH or frame.height > _SD_HEIGHT)


def _display_matrix(frame: Any) -> tuple[int, ...]:
    """(a, b, c, d), which show the stored (x, y) at (ax + cy, bx + dy)."""
    with suppress(ValueError):  # PyAV refuses side data of a kind that is newer than itself
        if (data := frame.side_data.get("DISPLAYMATRIX")) is not None:
            return struct.unpack_from("=2i4x2i", bytes(data))
    return 1, 0, 0, 1


def _swaps_axes(matrix: tuple[int, ...]) -> bool:
    return abs(matrix[1]) > abs(matrix[0])


def _upright(pixels: Array, matrix: tuple[int, ...]) -> Array:
    a, b, c, d = matrix
    across, down = a, d
    if _swaps_axes(matrix):
        pixels, across, down = pixels.swapaxes(0, 1), c, b
    return pixels[:: -1 if down < 0 else 1, :: -1 if across < 0 else 1]
