"""Parallel-beam tomography."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...compute import Array, Shape, over_slabs
from ...compute.compiled import back_project, project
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
        over_slabs(project, len(views), self._work, bordered, self._turns.astype(x.dtype), views)
        return np.ascontiguousarray(views.T)

    @on_each_part
    def adjoint(self, y: Array) -> Array:
        x = np.zeros(self.in_shape, y.dtype)
        bordered = np.ascontiguousarray(np.pad(y.T, [(0, 0), (2, 2)]))
        over_slabs(back_project, len(x), self._work, bordered, self._turns.astype(y.dtype), x)
        return x

    @cached_property
    def _norm(self) -> float:
        return lanczos_norm(lambda x: self.adjoint(self.forward(x)), np.ones(self.in_shape, np.float32), _NORM_STEPS)
