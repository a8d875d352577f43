"""Masks that are a copy of the photo, with the damage painted over or erased."""

import math

import numpy as np

from ... import io
from ...compute import Array
from .units import type_range

_SAMPLED = 250_000  # pixels, on which a copy is recognised
# Shares of white. JPEG at quality 50 keeps nine pixels in ten of a photo within the first.
_ALIKE, _ROUNDING, _BLACK, _AT_AN_END = 0.06, 1.1 / 255, 0.1, 0.012
_MOSTLY, _PLAIN = 0.5, 0.8  # shares of the pixels
_SEED, _RIM = 0.6, 0.2  # of the way from the photo to the paint
_UNDER_PAINT = 6  # pixels: how far a stroke is followed where the photo has the paint's own colour


def marks_on_copy(mask: io.Page, photo: Array) -> Array | None:
    """Where it differs from the `photo`, (height, width, channels) on its type's range. None if it is no copy."""
    copy = np.atleast_3d(io.rgb_of_cmyk(mask.pixels) if mask.details.colour == "cmyk" else mask.pixels)
    if copy.ndim != 3 or copy.shape[:2] != photo.shape[:2] or not {copy.shape[2], photo.shape[2]} <= {1, 3}:
        return None
    if copy.dtype == bool or photo.dtype == bool:
        return None
    erased = None if mask.alpha is None else mask.alpha < (1 - _ALIKE) * type_range(mask.alpha.dtype)[1]
    sampled = (slice(None, None, math.ceil(math.sqrt(copy[..., 0].size / _SAMPLED))),) * 2
    seen = np.ones(copy[sampled].shape[:2], bool) if erased is None else ~erased[sampled]
    ours, theirs = (_shares(x[sampled][seen]) for x in (copy, photo))
    if seen.mean() < _MOSTLY or _is_plain(ours):
        return None
    distance = abs(ours - theirs).max(axis=1)
    lit = ours.max(axis=1) > _BLACK  # black matches in any mask of a dark photo
    if not lit.any() or min(np.mean(distance < _ALIKE), np.mean(distance[lit] < _ALIKE)) < _MOSTLY:
        return None
    if erased is not None and erased.any():
        return erased
    is_exact = np.mean(distance < _ROUNDING) > _PLAIN and not mask.details.may_be_lossy
    return _paint_on(copy, photo, _ROUNDING if is_exact else 1.5 * float(np.quantile(distance, _PLAIN)) + 3 * _ROUNDING)


def _shares(pixels: Array) -> Array:
    return np.nan_to_num(pixels / np.float32(type_range(pixels.dtype)[1]))


def _is_plain(colours: Array) -> bool:
    """Black and one colour, with soft edges between them: a mask as such, even where the photo looks the same."""
    paint = colours[colours.sum(axis=1).argmax()]
    amount = colours @ paint / max(paint @ paint, 1e-12)
    is_one_colour = np.mean(abs(colours - np.outer(amount, paint)).max(axis=1) > 3 * _BLACK) < 1e-4
    usual = np.median(amount[amount > 0.5]) if amount.any() else 1
    return bool(is_one_colour and np.mean(np.minimum(amount, abs(amount - usual)) < _AT_AN_END) > _PLAIN)


def _paint_on(copy: Array, photo: Array, noise: float) -> Array:
    """Strokes are the connected changes that reach most of the way to the paint's colour."""
    from scipy import ndimage

    distance = np.zeros(copy.shape[:2], np.float32)
    for channel in range(max(copy.shape[2], photo.shape[2])):
        change = _shares(copy[..., channel % copy.shape[2]]) - _shares(photo[..., channel % photo.shape[2]])
        np.maximum(distance, abs(change), out=distance)
    marks, is_exact = distance > noise, noise == _ROUNDING
    if distance.max() < (noise if is_exact else 4 * noise):
        raise ValueError("the mask is a copy of the image, but nothing on it is painted or erased")
    paint = np.median(_shares(copy[distance > 0.7 * distance.max()]), axis=0)
    if not is_exact:
        ours, theirs = _shares(copy[marks]), _shares(photo[marks])
        amount = np.sum((ours - theirs) * (paint - theirs), 1) / (np.sum((paint - theirs) ** 2, 1) + noise**2)
        seeds = np.zeros_like(marks)
        seeds[marks] = (amount > _SEED) & (distance[marks] > min(4 * noise, distance.max() / 2))
        marks[marks] = amount > _RIM
        marks = ndimage.binary_propagation(seeds, mask=marks)
    near = ndimage.maximum_filter(marks, 2 * _UNDER_PAINT + 1) & ~marks
    near[near] = abs(_shares(copy[near]) - paint).max(axis=1) <= 2 * noise
    marks = ndimage.binary_dilation(marks, iterations=_UNDER_PAINT, mask=marks | near)
    return np.asarray(marks if is_exact else marks | ndimage.binary_closing(marks))  # ringing leaves pinholes
