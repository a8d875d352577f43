"""Halving a video's colour planes so that it undoes a reader's bilinear doubling.

FFmpeg's own filter blurs the colours again with each generation, and shifts them by half a pixel: it centres its
samples, where players put them on the even columns. These are the duals of the linear and the quadratic B-spline
(Cohen, Daubechies and Feauveau 1992).
"""

import numpy as np

from ...picture import Array


def as_420(planes: Array) -> Array:
    """Bytes of Y, U and V, as (3, height, width) with even sides, in PyAV's layout for yuv420p."""
    tall = np.pad(planes[1:], [(0, 0), (1, 1), (0, 0)], "edge").astype(np.int16)
    rows = 3 * (tall[:, 1:-1:2] + tall[:, 2::2]) - tall[:, :-2:2] - tall[:, 3::2]
    wide = np.pad(rows, [(0, 0), (0, 0), (2, 1)], "reflect")
    even, odd = wide[..., ::2], wide[..., 1::2]
    sums = 6 * even[..., 1:-1] + 2 * (odd[..., :-1] + odd[..., 1:]) - even[..., :-2] - even[..., 2:]
    colours = ((sums + 16) >> 5).clip(0, 255).astype(np.uint8)
    return np.concatenate([planes[0].ravel(), colours.ravel()]).reshape(-1, planes.shape[2])
