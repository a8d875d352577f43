"""Images of points, such as beads and stars: their noise, their centres, their widths and their average."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_MAD_TO_SIGMA = 1.4826
_DEVIATIONS, _UNLIKENESS = (
    3.5,
    0.15,
)  # a pixel may differ from the typical one by these deviations, plus this share of it
_ROUGH, _SMOOTHING = 0.03, 0.12  # noise above this share of the peak is smoothed by this σ in widths, which adds 4%
_SIGNIFICANT, _PLAIN = 3, 2  # standard deviations: of the local mean, and of a pixel


def deviation(values: NDArray[Any]) -> float:
    """A standard deviation that outliers and NaN leave alone."""
    known = values[~np.isnan(values)]
    return _MAD_TO_SIGMA * float(np.median(abs(known - np.median(known)))) if known.size else 0.0


def blob_at(light: Floats, peak: tuple[int, ...], share: float) -> NDArray[np.bool_]:
    """The pixels around the peak that have this share of its height."""
    from scipy import ndimage

    labels = ndimage.label(light >= share * light[peak], np.ones((3,) * light.ndim))[0]
    return labels == labels[peak]


def centre_of(light: Floats, peak: tuple[int, ...]) -> Floats:
    """The centroid of the top of the peak, which wings and neighbours do not pull at."""
    top = blob_at(light, peak, 0.3)
    return np.average(np.argwhere(top), axis=0, weights=light[top] - 0.25 * light[peak])


def widths_of(light: Floats, peak: tuple[int, ...]) -> Floats:
    """The full width at half the peak's height, along each axis."""
    widths = np.zeros(light.ndim)
    for axis in range(light.ndim):
        line = np.moveaxis(light, axis, -1)[peak[:axis] + peak[axis + 1 :]] / light[peak]
        for side in (line[peak[axis] :], line[peak[axis] :: -1]):
            side = np.append(side, 0)
            end = int(np.argmax(side < 0.5))
            widths[axis] += end - (0.5 - side[end]) / (side[end - 1] - side[end])
    return widths


def stamp(light: NDArray[Any], centre: Floats, reach: NDArray[Any]) -> Floats:
    """The pixels within `reach` of a place that may lie between pixels. NaN is outside."""
    from scipy import ndimage

    nearest = np.rint(centre).astype(int)
    indices = [np.arange(at - r, at + r + 1) for at, r in zip(nearest, reach, strict=True)]
    inside = [index.clip(0, side - 1) for index, side in zip(indices, light.shape, strict=True)]
    part = light[np.ix_(*inside)].astype(np.float64)
    if abs(nearest - centre).max() > 1e-3:
        part = ndimage.shift(part, nearest - centre, mode="nearest")
    for axis, (index, clipped) in enumerate(zip(indices, inside, strict=True)):
        np.moveaxis(part, axis, 0)[index != clipped] = np.nan
    return part


def averaged(light: NDArray[Any], centres: Floats, others: Floats, widths: Floats, reach: Any, noise: float) -> Floats:
    """The least-squares image of one point, from those at `centres`, without the noise around it.

    A pixel is left out if it is nearer to one of the `others`, which include the centres, or far from the median.
    """
    from scipy import ndimage
    from scipy.spatial import KDTree

    stamps = np.array([stamp(light, centre, reach) for centre in centres])
    offsets, tree = np.moveaxis(np.indices(stamps.shape[1:]), 0, -1) - reach, KDTree(others / widths)
    distance = np.linalg.norm(offsets / widths, axis=-1)
    for part, centre in zip(stamps, centres, strict=True):
        part[tree.query((centre + offsets) / widths)[0] < distance - 0.5] = np.nan
    core = np.exp(-4 * math.log(2) * distance**2)
    heights = np.array([np.nansum(part * core) for part in stamps]).reshape(-1, *[1] * light.ndim) / np.sum(core**2)
    heights = heights.clip(1e-30)
    typical = np.ma.median(np.ma.masked_invalid(stamps / heights), axis=0).filled(0)
    is_used = abs(stamps - heights * typical) <= _DEVIATIONS * noise + _UNLIKENESS * heights * abs(typical)
    is_used |= ~is_used.any(axis=0) & ~np.isnan(stamps)
    mean = np.where(is_used, heights * stamps, 0).sum(axis=0) / (is_used * heights**2).sum(axis=0).clip(1e-300)
    noise /= math.sqrt(np.sum(heights**2))
    if noise > _ROUGH * mean.max():
        mean = ndimage.gaussian_filter(mean, _SMOOTHING * widths)
    return without_noise(mean, noise, [tuple(reach)])


def without_noise(light: Floats, noise: float, peaks: list[tuple[int, ...]] | None = None) -> Floats:
    """Zero wherever the light is not significant and joined to a peak, by default to any bright one. Faint light
    is smoothed."""
    from scipy import ndimage

    near, far = (ndimage.uniform_filter(light, side, mode="constant") for side in (3, 7))
    axes = sum(side > 1 for side in light.shape)
    is_lit = (near > _SIGNIFICANT * noise / 3 ** (axes / 2)) | (far > _SIGNIFICANT * noise / 7 ** (axes / 2))
    labels = ndimage.label(is_lit)[0]
    seeds = labels[near > 0.1 * near.max()] if peaks is None else [labels[peak] for peak in peaks]
    is_plain = np.maximum(near, light / 2) > _PLAIN * noise
    return np.where(np.isin(labels, seeds) & is_lit, np.where(is_plain, light, near), 0).clip(0)
