"""What a result remembers of where it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compute import Array, precision, to_light, to_stored
from ...operators import VaryingBlur
from ..degrading import blurred
from ..inputs import Given, Interval, Part


@dataclass(frozen=True, eq=False)
class Piece:
    """A part with the blur of its model, which acts on light between the `shown` black and white.

    `fills` are the model's values at the `blanks`, for a format that cannot leave those blank.
    """

    part: Part
    psf: Array
    kernels: Array | None
    gamma: float
    shown: Interval
    boundary: str
    blanks: Array | None = None
    fills: Array | None = None

    def prediction(self, planes: Array) -> Array:
        """The data that the model expects of these (channels, *spatial). Past an open border they are mirrored."""
        if self.psf.size == 1:
            return planes
        black, span = self.shown[0], self.shown[1] - self.shown[0] or 1.0
        light = to_light((planes - black) / span, self.gamma)
        if self.kernels is None:
            return black + span * to_stored(blurred(light, self.psf, self.boundary), self.gamma)
        margins = [(0, 0), *((0, side) for side in self.kernels.shape[2:])]
        wide = np.pad(light, margins, "symmetric")
        nodes = tuple(
            np.linspace(0, side - 1, n) for side, n in zip(planes.shape[1:], self.kernels.shape, strict=False)
        )
        seen = VaryingBlur(self.kernels, wide.shape, 0, nodes)(wide)[tuple(map(slice, planes.shape))]
        return black + span * to_stored(seen, self.gamma)


@dataclass(frozen=True, eq=False)
class Provenance:
    """`restored` is shaped like `given.pixels`. `axes` are their letters if they were named.
    Unless `is_type_given`, a file may hold the input's type instead. If the pixels are lazy, `compute` runs a graph
    that is made of them."""

    task: str
    given: Given
    restored: Any
    pieces: list[Piece]
    axes: str | None
    is_type_given: bool
    compute: Callable[[Any], Any] | None = None

    def residual(self) -> Any:
        """NaN where there are no data."""
        residual = blank_like(self.given.pixels, np.nan)
        for piece in self.pieces:
            source, restored = piece.part.source(self.given), piece.part.view_of(self.restored)
            grid, dtype = source.grid, precision(source.pixels.dtype)
            scene = np.nan_to_num(grid.channels_first(np.asarray(restored, dtype)), posinf=0, neginf=0)
            if piece.blanks is not None:
                scene = scene.copy()
                grid.from_channels_first(scene)[piece.blanks] = piece.fills
            difference = np.asarray(source.pixels, dtype) - grid.from_channels_first(piece.prediction(scene))
            for marks in source.missing, source.hidden, piece.blanks:
                difference = difference if marks is None else np.where(marks, np.nan, difference)
            place(residual, piece.part, difference)
        return self.given.like_the_input(residual)


def blank_like(pixels: Any, value: float) -> Array:
    """Floats in the shape of an array, or of an array of arrays."""
    if pixels.dtype != object:
        return np.full(pixels.shape, value, precision(pixels.dtype))
    pages = np.empty(len(pixels), object)
    for index, page in enumerate(pixels):
        pages[index] = blank_like(page, value)
    return pages


def place(whole: Array, part: Part, pixels: Array) -> None:
    """The inverse of `part.view_of(whole)`."""
    if part.region:
        part.view_of(whole)[...] = pixels
    elif whole.dtype == object and not isinstance(part.index, int):
        for page, plane in zip(whole[part.index], pixels, strict=True):
            page[part.within[1:]] = plane
    elif isinstance(part.index, list):
        whole[(part.index, *part.within[1:])] = pixels
    else:
        whole[part.index][part.within] = pixels
