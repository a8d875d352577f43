"""The likely sizes of a kernel with an edge.

Its spectrum has evenly spaced zeros, which put a trough in the cepstrum at the kernel's width (Cannon, 1976).
"""

from typing import NamedTuple

import numpy as np

from ...compute import Array

_SMALLEST_SIDE, _SMALLEST_RADIUS, _SHORTEST_STREAK = 6, 3.0, 4.0  # smaller ones hide in the scene's own cepstrum
_STREAK_STANDS_OUT = 2.0  # times the deepest trough in another direction
_DEEP = 0.07  # no trough was so deep in the development photos, sharp or under a Gaussian
_UNEVEN = 1.5
_TAPERED = 0.3  # of each side, as in Tukey's window
_LISTED, _RADIUS_STEP = 2, 0.25
_DIRECTIONS = np.linspace(0, np.pi, 64, endpoint=False)
_RING_FALLS_SHORT = 0.25  # pixels, of a disk's radius, on the development photos


class Sizes(NamedTuple):
    """Of squares and of disks, the likeliest first, and of one streak."""

    sides: list[int]
    radii: list[float]
    length: float
    angle: float
    shows_streak: bool
    shows_edge: bool


def likely_sizes(plane: Array, level: float) -> Sizes:
    """For a plane with no holes, and with noise of this level."""
    from scipy import ndimage

    cepstrum, widest = _cepstrum(plane, level), min(plane.shape) // 4
    sides = np.arange(_SMALLEST_SIDE, widest)
    radii = np.arange(_SMALLEST_RADIUS - _RING_FALLS_SHORT, widest / 2, _RADIUS_STEP)
    rings = np.multiply.outer([np.sin(_DIRECTIONS), np.cos(_DIRECTIONS)], 2 * radii)
    up, right = np.mgrid[:widest, -widest:widest].reshape(2, -1)
    lengths = np.hypot(up, right)
    # The factors even out the troughs' depth, which falls with the size.
    by_side = (cepstrum[0, sides] + cepstrum[sides, 0]) * np.sqrt(sides)
    by_radius = ndimage.map_coordinates(cepstrum, rings, order=1, mode="grid-wrap").mean(axis=0) * radii
    by_radius[by_radius > ndimage.minimum_filter1d(by_radius, 3)] = np.inf
    by_end = cepstrum[-up, right] * np.sqrt(lengths) * (lengths >= _SHORTEST_STREAK)
    end = np.argmin(by_end)
    apart = abs(up * up[end] + right * right[end]) < 0.7 * lengths * lengths[end]  # by 45° or more
    return Sizes(
        sides[np.argsort(by_side)[:_LISTED]].tolist(),
        (radii[np.argsort(by_radius)[:_LISTED]] + _RING_FALLS_SHORT).tolist(),
        max(float(lengths[end]), _SHORTEST_STREAK),
        float(np.degrees(np.arctan2(up[end], right[end]))),
        bool(by_end[end] < _STREAK_STANDS_OUT * by_end[apart].min(initial=0)),
        bool(min(by_side.min(), by_radius.min()) < -_DEEP),
    )


def is_made_of_blocks(plane: Array, side: int) -> bool:
    """An enlarged picture or a chessboard has a square's zeros too. But its edges lie on a grid, where a blur of that
    size would spread them evenly."""
    for axis in 0, 1:
        steps = abs(np.diff(plane, axis=axis)).mean(axis=1 - axis)
        folded = steps[: len(steps) // side * side].reshape(-1, side).mean(axis=0)
        if folded.max() <= _UNEVEN * folded.min():
            return False
    return True


def _cepstrum(plane: Array, level: float) -> Array:
    """The spectrum is taken of the Laplacian, lest the low frequencies leak into the zeros."""
    from scipy import fft, ndimage

    inwards = (1 - abs(np.linspace(-1, 1, side - 2)) for side in plane.shape)
    window = np.outer(*(np.sin(np.pi / 2 * np.minimum(depth / _TAPERED, 1)) ** 2 for depth in inwards))
    power = abs(fft.fft2(ndimage.laplace(plane)[1:-1, 1:-1] * window, plane.shape)) ** 2 / np.square(window).sum()
    laplacian = np.add.outer(*(4 * np.sin(np.pi * fft.fftfreq(side)) ** 2 for side in plane.shape))
    power /= np.where(laplacian > 0, laplacian, 1) ** 2
    return fft.ifft2(np.log(ndimage.gaussian_filter(power, 1, mode="wrap") + level**2 / 2)).real
