"""The kernel from place to place in a large frame. Each ninth of the frame refines it alone:

    kₙ ≈ pooled + rowₙ · down + columnₙ · right

`pooled` is free of what one place's scene put into the kernel. A trend is kept if it stands out of the scatter,
as that of a slight roll or a rolling shutter does.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...compute import Array, run_all
from .copies import Copy
from .path import CameraPath
from .search import SEARCH_AREA, Search
from .trial import Trial

# Working values, tried on twelve large simulated shots.
_LEAST_AREA, _AREA, _ROUNDS = 2.5 * SEARCH_AREA, 230**2, 2  # pixels at the path's scale: of the frame, and of a place
_LONGEST, _FAINT = 45, 0.04  # pixels at that scale; and a share of the peak
_SIGNIFICANT, _VISIBLE = 3.0, 0.015  # Fisher's F; and the trend's mean square as a share of the kernel's
_PLACES = np.stack(np.meshgrid([-1, 0, 1], [-1, 0, 1], indexing="ij"), axis=-1).reshape(-1, 2)
_TO_THE_BORDER = 1.3  # the outer places lie two thirds of the way there; a little less is safer


def refined_by_place(search: Search, path: CameraPath, by_likelihood: bool) -> tuple[CameraPath, Array | None]:
    """The pooled path; and, if it varies, its (3, 3, height, width) at the frame's corners, edges and centre."""
    if np.prod(search.pyramid.shape) * path.scale**2 < _LEAST_AREA or path.length * path.scale > _LONGEST:
        return path, None
    path = path.framed(search.largest_reach(path.scale))

    def refined(copy: Copy) -> Array:
        local = path
        for _ in range(_ROUNDS):
            trial = Trial(copy, local, search.gamma)
            local = (trial.likeliest() if by_likelihood else trial.refitted()).pruned(_FAINT)
        return local.dwell[0]

    kernels = np.array(run_all([partial(refined, copy) for copy in search.pyramid.spread(path.scale, _AREA, 3)]))
    pooled = np.median(kernels, axis=0)
    if not pooled.any():
        return path, None
    pooled, deviations = pooled / pooled.sum(), kernels - kernels.mean(axis=0)
    trend = np.tensordot(_PLACES @ np.linalg.pinv(_PLACES), deviations, 1)
    explained, left = np.square(trend).sum(), np.square(deviations - trend).sum()
    varies = explained / 2 > _SIGNIFICANT * left / 6 and explained / 9 > _VISIBLE * np.square(pooled).sum()
    field = (kernels.mean(axis=0) + _TO_THE_BORDER * trend).clip(0).reshape(3, 3, *pooled.shape)
    return replace(path, dwell=pooled[None]).pruned(_FAINT), field if varies else None
