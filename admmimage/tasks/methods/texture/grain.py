"""Grain for thin fills, by conditional simulation (Journel, 1974):

    x = fill(picture) + (donor − fill(donor))

The donor is a like place nearby, into which the same hole is cut. So a fill gets just what filling loses there.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....compute import Array
from .mosaic import Mosaic, mirrored_into

_REACH, _RING, _SAMPLES = 24, 3, 64  # pixels: how far a donor may lie, the rim that it must match, and how many of that
_LEAST_KNOWN = 0.8  # of a piece, in its donor
_MOST_GRAIN, _MOST_PEAK = 1.4, 3.5  # times the fine detail around a piece. More than that is an edge that was missed


def with_grain(values: Array, result: Array, mosaic: Mosaic, fill: Callable[[Array], Array]) -> Array:
    """`values` have NaN in the holes, and `result` is what `fill` made of them."""
    from scipy import ndimage

    holes, count = np.isnan(mosaic.gathered(values)).any(axis=0), int(mosaic.window.max()) + 1
    shifts = _best_shifts(
        values.mean(axis=0), mosaic, ndimage.maximum_filter(mosaic.is_own, 2 * _RING + 1) & ~holes, count
    )
    rows, columns = (
        mirrored_into(places + shifts[mosaic.window, axis], values.shape[1 + axis])
        for axis, places in enumerate((mosaic.rows, mosaic.columns))
    )
    donors = np.ascontiguousarray(values[:, rows, columns])
    cut = np.where(holes, np.nan, donors)
    if not shifts.any() or np.isnan(cut).all():
        return result
    lost, piece = np.nan_to_num(donors - fill(cut))[:, mosaic.is_own], mosaic.window[mosaic.is_own]

    packed = mosaic.gathered(result)
    detail = np.sqrt(np.mean((packed - ndimage.uniform_filter(packed, (1, 5, 5))) ** 2, axis=0))
    level = 1.48 * _medians(detail[~holes], mosaic.window[~holes], count)
    lost = lost.clip(-_MOST_PEAK * level[piece], _MOST_PEAK * level[piece])
    size = np.sqrt(np.bincount(piece, np.mean(lost**2, axis=0), count) / np.bincount(piece, minlength=count))
    lost *= np.minimum(_MOST_GRAIN * level / (size + 1e-12), 1)[piece]
    place = slice(None), mosaic.rows[mosaic.is_own], mosaic.columns[mosaic.is_own]
    result = result.copy()
    result[place] += np.where(np.isnan(values[place]), lost, 0)
    return result


def _best_shifts(grey: Array, mosaic: Mosaic, rings: Array, count: int) -> Array:
    """For each piece, the shift to where its rim matches best and its own pixels are known. (0, 0) if there is none."""
    side = 2 * _REACH + 1
    around = sliding_window_view(np.pad(grey, _REACH, constant_values=np.nan), (side, side))
    shifts = np.zeros((count, 2), int)
    for piece, (rim, own) in enumerate(zip(*(_samples(m, mosaic, count) for m in (rings, mosaic.is_own)), strict=True)):
        if not len(rim[0]):
            continue
        differences = around[rim] - grey[rim][:, None, None]
        is_known = ~np.isnan(differences)
        differences[~is_known] = 0
        seen = is_known.sum(axis=0, dtype=np.float32) + np.float32(1e-6)
        spread = np.einsum("pij,pij->ij", differences, differences) / seen - 0.8 * (differences.sum(axis=0) / seen) ** 2
        known = 1 - np.isnan(around[own]).mean(axis=0, dtype=np.float32)
        is_fit = (known >= max(known.max() - 0.02, _LEAST_KNOWN)) & (seen > len(rim[0]) / 2)
        if is_fit.any():
            shifts[piece] = np.subtract(
                np.unravel_index(np.where(is_fit, spread, np.inf).argmin(), spread.shape), _REACH
            )
    return shifts


def _samples(marks: Array, mosaic: Mosaic, count: int) -> list[tuple[Array, Array]]:
    """The picture's rows and columns of some marked pixels of each window."""
    windows, rows, columns = mosaic.window[marks], mosaic.rows[marks], mosaic.columns[marks]
    order = np.random.default_rng(0).permutation(len(windows))
    order = order[np.argsort(windows[order], kind="stable")]
    groups = np.split(order, np.bincount(windows, minlength=count).cumsum()[:-1])
    return [(rows[group[:_SAMPLES]], columns[group[:_SAMPLES]]) for group in groups]


def _medians(values: Array, groups: Array, count: int) -> Array:
    """0 for a group with no values."""
    sizes = np.bincount(groups, minlength=count)
    ordered = np.append(values[np.argsort(groups + values / (2 * values.max(initial=0) + 1e-30).astype(float))], 0)
    return np.where(sizes > 0, ordered[sizes.cumsum() - sizes + sizes // 2], 0)
