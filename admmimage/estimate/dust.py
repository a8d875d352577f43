"""Dust, hairs, scratches and cracks on a scan, under the model  scan = scene + opacity · (tone − scene).

A network gives each pixel's odds, opacity and tone. Marks are then kept or dropped whole, so that none is half removed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..compute import Array, Shape, stage
from ..compute.compiled import resized
from ..learned import dust_maps

Rows = Callable[[slice], Array]  # these rows of a scan, as (3, rows, width) on [0, 1]

_BAND, _OVERLAP = 2_400_000, 32  # pixels that are held as floats at once; and rows of context
# Chosen with training/check_dust.py, and with the manual's scored scans in view.
# They are log odds. A mark's pixels are those above the first. It is kept if its peak is
# above a bar, which falls as more plain marks of its tone show that the scan is dusty.
_OUTLINE, _PLAIN = -0.5, 3.5
_PLAIN_MARKS, _BARS = (2, 6, 16, 50), (4.0, 2.5, 1.3, 0.6)  # marks in a megapixel, and the bar there
_A_DOUBLING = 1.5  # of the sensitivity
_WHOLE_VIEW = 1_500_000  # pixels: at this size the network sees all of an eye, and the widest cracks
_WIDE = 8  # pixels of the scan: wider marks are taken from that view
_EXPLAINED = 0.5  # of a mark's opacity in that view


class Dust(NamedTuple):
    """`where` are the rows and columns of the damaged pixels, and the others hold a value for each of those."""

    where: tuple[Array, ...]
    opacity: Array
    tone: Array


def find_dust(rows: Rows, shape: Shape, sensitivity: float) -> Dust:
    """A large scan is looked at twice: in full for thin marks, and reduced for wide ones, which need their context."""
    from scipy import ndimage

    factor, ease = round(math.sqrt(math.prod(shape) / _WHOLE_VIEW)), _A_DOUBLING * math.log2(sensitivity)
    odds, opacity, tone, small = _maps(rows, shape, factor)
    found = _credible(odds, tone, ease)
    if small is not None:
        far_odds, far_opacity, far_tone = dust_maps(small)
        far = _credible(far_odds, far_tone, ease)
        _drop_wide_marks(found, ndimage.maximum_filter(far, 3), factor)
        side = max(_WIDE // factor, 2) | 1
        wide = far & ndimage.maximum_filter(ndimage.minimum_filter(far, side), side + 4)
        for box in ndimage.find_objects(ndimage.label(wide)[0]):
            _add_if_missed(found, opacity, wide[box], box, factor, float(far_opacity[box][wide[box]].sum()))
    where = np.nonzero(found)
    return Dust(where, opacity[where].astype(np.float32), tone[where].astype(np.float32))


def _maps(rows: Rows, shape: Shape, factor: int) -> tuple[Array, Array, Array, Array | None]:
    """The network's answers, a band at a time; and the scan reduced by the factor, if that is above 1."""
    maps, reduced, advance = np.empty((3, *shape), np.float16), [], stage("looking for dust")
    unit = 8 * max(factor, 1)
    height = unit * max(_BAND // shape[1] // unit, 1)
    for top in range(0, shape[0], height):
        first = max(top - _OVERLAP, 0)
        band, core = rows(slice(first, top + height + _OVERLAP)), slice(top - first, top - first + height)
        for whole, answer in zip(maps, dust_maps(band), strict=True):
            whole[top : top + height] = answer[core]
        if factor > 1:
            reduced.append(resized(band[:, core], tuple(-(-side // factor) for side in band[0, core].shape)))
        advance(min((top + height) / shape[0], 1))
    return maps[0], maps[1], maps[2], np.concatenate(reduced, 1).clip(0, 1) if reduced else None


def _credible(odds: Array, tone: Array, ease: float) -> Array:
    from scipy import ndimage

    found = odds > _OUTLINE - ease / 2
    labels, count = ndimage.label(found, np.ones((3, 3)))
    own, peaks = labels[found] - 1, np.full(count, -np.inf, np.float32)
    np.maximum.at(peaks, own, odds[found].astype(np.float32))
    is_light = np.bincount(own, tone[found] - 0.5, count) > 0
    megapixels = min(found.size, _WHOLE_VIEW) / 1e6
    plain = np.bincount(is_light[peaks > _PLAIN], minlength=2) / max(megapixels, 0.5)
    bars = np.interp(np.log(plain + 1e-9), np.log(_PLAIN_MARKS), _BARS)
    found[found] = (peaks > bars[is_light.astype(int)] - ease)[own]
    return found


def _drop_wide_marks(found: Array, seen_from_afar: Array, factor: int) -> None:
    """Those that the reduced scan would show, and in which it shows no damage."""
    from scipy import ndimage

    labels = ndimage.label(found, np.ones((3, 3)))[0]
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        mark = labels[box] == label
        is_seen = seen_from_afar[tuple(slice(part.start // factor, -(-part.stop // factor)) for part in box)].any()
        if not is_seen and ndimage.minimum_filter(mark, 2 * factor + 3, mode="constant").any():
            found[box] &= ~mark


def _add_if_missed(
    found: Array, opacity: Array, wide: Array, box: tuple[slice, ...], factor: int, amount: float
) -> None:
    """As opaque. A thin mark looks wide from afar too, but up close its whole `amount` of opacity was found."""
    near = tuple(slice(factor * part.start, factor * part.stop) for part in box)
    height, width = found[near].shape
    mark = wide.repeat(factor, 0).repeat(factor, 1)[:height, :width]
    if opacity[near][found[near] & mark].sum(dtype=float) < _EXPLAINED * amount * factor**2:
        found[near] |= mark
        opacity[near][mark] = 1
