"""Whether an image is blurred at all."""

import numpy as np

from ...compute import Array

_CELL = 48  # pixels a side


def sharpness(grey: Array) -> float:
    """How much steeper the steepest edges are at a fine scale than at a coarse one, in the worst direction.

    A step edge gives about 3 and a smooth ramp gives 1. Sharp photos lie above 1.9, and blurred ones below it.
    `grey` is (planes, height, width), or (planes, length).
    """
    from scipy.ndimage import gaussian_filter

    axes = range(1, grey.ndim)
    angles = np.arange(12) * np.pi / 12
    directions = np.array([np.cos(angles), np.sin(angles)] if grey.ndim == 3 else [[1.0]], np.float32)

    def steepest(sigma: float) -> Array:
        orders = [[int(axis == along) for axis in axes] for along in axes]
        slopes = np.array([gaussian_filter(grey, sigma, order, mode="nearest", axes=axes).ravel() for order in orders])
        along = [abs(np.einsum("a,ap->p", direction, slopes)) for direction in directions.T]
        return np.array([np.quantile(slope, 0.999) for slope in along])

    fine, coarse = steepest(0.7), steepest(2.5)
    seen = coarse > 0.05 * coarse.max()  # stripes have no edges along their length
    return float((fine[seen] / coarse[seen]).min()) if coarse.max() > 1e-6 else np.inf


def local_sharpness(grey: Array) -> Array:
    """The same in each cell of a picture that has clear edges, from the least to the most."""
    from scipy.ndimage import gaussian_filter

    grey = np.pad(grey, [(0, max(_CELL - side, 0)) for side in grey.shape], "symmetric")
    rows, columns = (side // _CELL for side in grey.shape)
    angles = np.arange(6) * np.pi / 6

    def steepest(sigma: float) -> Array:
        down, across = np.gradient(gaussian_filter(grey[: rows * _CELL, : columns * _CELL], sigma, mode="nearest"))
        slopes = (abs(float(np.cos(angle)) * down + float(np.sin(angle)) * across) for angle in angles)
        return np.array([slope.reshape(rows, _CELL, -1).max(axis=1).reshape(-1, _CELL).max(axis=1) for slope in slopes])

    fine, coarse = steepest(0.6), steepest(2.5)
    weakest = coarse.min(axis=0)
    has_edges = weakest >= 0.4 * np.quantile(weakest, 0.9)
    return np.sort((fine / (coarse + 1e-4)).min(axis=0)[has_edges])
