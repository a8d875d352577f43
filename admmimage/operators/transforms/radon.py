"""Parallel-beam tomography."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...compute import HALF, ONE, ZERO, Array, Shape, jit, jit_helper, over_slabs
from ..base import Operator, on_each_part
from ..probing import lanczos_norm

_NORM_STEPS = 4  # the top singular vector is nearly flat, so from a flat start these give four digits


class Radon(Operator):
    """Sums along parallel rays: the sinogram of `skimage.transform.radon(x, angles, circle=False)`.

        y[j, a] = Σₖ x(row = k cos θₐ − j sin θₐ, column = k sin θₐ + j cos θₐ)

    x is interpolated bilinearly and is 0 outside the image. Rows and columns count from `shape // 2`, and j and k from
    the middle of the ⌈√2 max(shape)⌉ bins. The transpose is the exact back-projection, and no matrix is stored.

    Args:
        shape: The image's, (height, width).
        angles: The views θ, in degrees. The output has shape (bins, views).

    >>> Radon((2, 2), [0, 90])([[1.0, 2.0], [3.0, 4.0]]).round(6).T
    array([[4., 6., 0.],
           [0., 7., 3.]])
    """

    adjoint_is_trusted = True

    def __init__(self, shape: Shape, angles: ArrayLike) -> None:
        shape = checks.shape_of("shape", shape)
        if len(shape) != 2:
            raise ValueError(f"a Radon transform takes a shape of (height, width), not {shape}")
        self.angles = np.array(checks.real_array("angles", angles), np.float64, ndmin=1)
        if self.angles.ndim != 1:
            raise ValueError(f"angles must be a list of degrees, not an array of shape {self.angles.shape}")
        super().__init__(shape, (math.ceil(math.sqrt(2) * max(shape)), len(self.angles)))
        self._turns = np.column_stack([np.cos(np.radians(self.angles)), np.sin(np.radians(self.angles))])
        self._work = math.prod(shape) * len(self.angles)

    @on_each_part
    def forward(self, x: Array) -> Array:
        views = np.empty(self.out_shape[::-1], x.dtype)
        bordered = np.ascontiguousarray(np.pad(x, (1, 2)))
        over_slabs(_project, len(views), self._work, bordered, self._turns.astype(x.dtype), views)
        return np.ascontiguousarray(views.T)

    @on_each_part
    def adjoint(self, y: Array) -> Array:
        x = np.zeros(self.in_shape, y.dtype)
        bordered = np.ascontiguousarray(np.pad(y.T, [(0, 0), (2, 2)]))
        over_slabs(_back_project, len(x), self._work, bordered, self._turns.astype(y.dtype), x)
        return x

    @cached_property
    def _norm(self) -> float:
        return lanczos_norm(lambda x: self.adjoint(self.forward(x)), np.ones(self.in_shape, np.float32), _NORM_STEPS)


# Both loops only gather, so threads never write to one place. `turns` holds each view's cosine and sine. Ray j has its
# samples k at (k cos − j sin, k sin + j cos) from the image's centre, where j and k count from the middle bin. Indices
# are unsigned, which spares the test for negative ones.


@jit_helper
def _inside(start: float, step: float, end: Any, first: int, last: int) -> tuple[int, int]:
    """The part of range(first, last) outside which start + k·step is not between 0 and `end`."""
    if abs(step) * (last - first) < 1:  # the ray runs along this axis
        return (first, last) if -1 < start < end + 1 else (first, first)
    a, b = -start / step, (end - start) / step
    return max(first, int(min(a, b)) - 1), min(last, int(max(a, b)) + 2)


@jit
def _project(bordered: Array, turns: Array, views: Array, first: int, last: int) -> None:
    """`bordered` is the image with one row and column of zeros before it and two after. `views` is (views, bins)."""
    height, width = bordered.shape[0] - 3, bordered.shape[1] - 3
    bins, pixels, stride, one = views.shape[1], bordered.ravel(), np.uint32(width + 3), np.uint32(1)
    bottom, right = np.float32(height + 1), np.float32(width + 1)
    places, fractions = np.empty(bins, np.uint32), np.empty((2, bins), views.dtype)
    for view in range(first, last):
        cos, sin = turns[view, 0], turns[view, 1]
        for ray in range(bins):
            j = np.float32(ray - bins // 2)
            row0, column0 = np.float32(height // 2 + 1) - j * sin, np.float32(width // 2 + 1) + j * cos
            low, high = _inside(row0, cos, bottom, -(bins // 2), bins - bins // 2)
            low, high = _inside(column0, sin, right, low, high)
            for i in range(high - low):  # a loop of its own, since this one vectorises
                k = np.float32(np.int32(low + i))
                row, column = min(max(row0 + k * cos, ZERO), bottom), min(max(column0 + k * sin, ZERO), right)
                top, left = np.floor(row), np.floor(column)
                places[i] = np.int32(top) * np.int32(stride) + np.int32(left)
                fractions[0, i], fractions[1, i] = row - top, column - left
            total = ZERO * cos
            for i in range(high - low):
                at, across = places[i], fractions[1, i]
                upper = pixels[at] + across * (pixels[at + one] - pixels[at])
                lower = pixels[at + stride] + across * (pixels[at + stride + one] - pixels[at + stride])
                total += upper + fractions[0, i] * (lower - upper)
            views[view, ray] = total


@jit_helper
def _tent(row: Any, column: Any) -> Any:
    """A pixel's weight in a sample that lies so far from it."""
    return max(ONE - abs(row), ZERO) * max(ONE - abs(column), ZERO)


@jit
def _back_project(bordered: Array, turns: Array, image: Array, first: int, last: int) -> None:
    """Add to each pixel the 3 × 3 samples that can touch it. `bordered` has two bins of zeros at each end of a view."""
    (height, width), bins = image.shape, bordered.shape[1] - 4
    least, most = np.float32(-(bins // 2)), np.float32(bins - 1 - bins // 2)
    places, weights = np.empty(width, np.uint32), np.empty((3, width), image.dtype)
    for line in range(first, last):
        row, out = np.float32(line - height // 2), image[line]
        for view in range(len(turns)):
            cos, sin, rays = turns[view, 0], turns[view, 1], bordered[view]
            for i in range(width):
                column = np.float32(np.int32(i - width // 2))
                j, k = column * cos - row * sin, column * sin + row * cos
                ray, sample = np.floor(j + HALF), np.floor(k + HALF)
                down, across = (sample - k) * cos - (ray - j) * sin, (sample - k) * sin + (ray - j) * cos
                before = after = own = ZERO * cos
                for step in (-ONE, ZERO, ONE):
                    exists = ONE if least <= sample + step <= most else ZERO
                    r, c = down + step * cos, across + step * sin
                    before += exists * _tent(r + sin, c - cos)
                    own += exists * _tent(r, c)
                    after += exists * _tent(r - sin, c + cos)
                places[i] = np.int32(ray - least + ONE)
                weights[0, i], weights[1, i], weights[2, i] = before, own, after
            for i in range(width):
                at = places[i]
                near = weights[1, i] * rays[at + np.uint32(1)]
                out[i] += weights[0, i] * rays[at] + near + weights[2, i] * rays[at + np.uint32(2)]
