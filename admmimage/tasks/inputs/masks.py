"""Masks as users make them."""

import os
from typing import Any

import numpy as np

from ... import checks, io
from ...compute import Array, Shape
from ...operators import Grid
from .units import type_range

_MOST_SCRATCHES = 100_000
_SENSITIVITIES = 0.01, 100


def dust_sensitivity(mask: Any) -> float | None:
    """1 for "dust" and N for "dust:N". None for any other mask, and for a file or a folder of such a name."""
    if not isinstance(mask, str) or os.path.lexists(mask):
        return None
    word, colon, number = mask.partition(":")
    if word.lower() == "dust":
        try:
            sensitivity = float(number) if colon else 1.0
        except ValueError:
            raise ValueError(f"{mask!r} needs a number after the colon, as in dust:2 or dust:0.5") from None
        return checks.number("the sensitivity of dust", sensitivity, *_SENSITIVITIES)
    if word.isalpha() and len(word) > 1:  # no path, and no drive
        words = "the words for a mask are dust, dust:2 (bolder) and dust:0.5 (more careful)"
        raise UnknownMask(f"cannot read {mask}: no such file or folder, and {words}")
    return None


class UnknownMask(io.FileError, ValueError):
    """A mistyped word, or a file that is not there."""


def missing_pixels(mask: Any, grid: Grid) -> Array | None:
    """True wherever the mask is nonzero, in a shape that broadcasts against the image; None if nowhere.

    Paint of any colour marks a whole pixel. Only a boolean mask can mark single channels.
    """
    if mask is None:
        return None
    marks = checks.real_array("the mask", mask, allow_nan=True)
    by_channel = marks.dtype == bool and marks.shape == grid.shape
    if marks.ndim == 3 and marks.shape[:-1] == grid.spatial and marks.shape[-1] <= 4 and not by_channel:
        marks = painted(marks)
    missing = marks != 0
    if missing.shape == grid.spatial:
        missing = grid.from_channels_first(missing[None])
    elif missing.shape != grid.shape:
        raise ValueError(f"the mask has shape {missing.shape}, but the image has shape {grid.shape}")
    return missing if missing.any() else None


def painted(mask: Array) -> Array:
    """Where a mask with a last axis of colour, and perhaps alpha, has paint."""
    if mask.shape[-1] in (2, 4):
        colour, alpha = mask[..., :-1], mask[..., -1]
        return alpha != 0 if (alpha == 0).any() else np.asarray(colour.any(axis=-1))
    return np.asarray(mask.any(axis=-1))


def painted_pages(mask: io.Picture) -> list[Array]:
    return [_paint(page) if page.alpha is None else np.dstack([_paint(page), _opacity(page)]) for page in mask.pages]


def _paint(page: io.Page) -> Array:
    """A mask as it looks. Black is not exactly 0 in a lossy format or in inks, so there only what is bright counts."""
    is_ink = page.details.colour == "cmyk"
    if not (is_ink or page.details.may_be_lossy):
        return page.pixels
    brightness = np.atleast_3d(io.rgb_of_cmyk(page.pixels) if is_ink else page.pixels).max(axis=-1)
    if brightness.max() == 1 and not is_ink and not page.details.jpeg_tables:  # zeros and ones, stored exactly
        return brightness
    return brightness > max(brightness.max() / 2, type_range(brightness.dtype)[1] / 8)


def _opacity(page: io.Page) -> Any:
    """AVIF and HEIC code the transparency with loss too."""
    alpha: Any = page.alpha
    return alpha > alpha.max() / 8 if page.details.coded_bits else alpha


def own_holes(page: io.Page) -> Array | None:
    """What is not opaque, or else what has the file's value for no data."""
    if page.alpha is not None:
        return page.alpha < type_range(page.alpha.dtype)[1]
    if (value := io.no_data_value(page.details)) is None:
        return None
    return np.asarray(np.atleast_3d(equal_to(page.pixels, value)).all(axis=-1))


def equal_to(pixels: Array, value: float) -> Array:
    with np.errstate(over="ignore"):
        return np.isnan(pixels) if np.isnan(value) else pixels == value


def random_mask(shape: Shape, missing: float = 0, scratches: int = 0, hole: int = 0, seed: int = 0) -> Array:
    """Holes to give to `degrade` and to `inpaint`.

    Args:
        shape: The image's, without its channels.
        missing: The fraction of the pixels that are missing, each by itself.
        scratches: The number of straight scratches, 5 pixels wide.
        hole: The side of one square hole.
        seed: The same seed gives the same holes.

    Returns:
        A boolean array, true in the holes.

    >>> int(random_mask((50, 80), hole=20).sum())
    400
    """
    shape = checks.shape_of("shape", shape)
    random = np.random.default_rng([checks.count("seed", seed, 0), 1])  # unrelated to `degrade`'s noise
    mask = random.random(shape, np.float32) < checks.number("missing", missing, 0, 1)
    for _ in range(checks.count("scratches", scratches, 0, _MOST_SCRATCHES)):
        start, end = random.integers(0, shape, (2, len(shape)))
        for point in np.rint(np.linspace(start, end, abs(end - start).max() + 1)).astype(int):
            mask[tuple(slice(max(p - 2, 0), p + 3) for p in point)] = True
    side = checks.count("hole", hole, 0, checks.LARGEST_LENGTH)
    mask[tuple(slice(p, p + side) for p in random.integers(0, np.maximum(np.subtract(shape, side), 0) + 1))] = True
    return mask
