"""Norms."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, as_inexact, from_pairs, norm, squared_norm, to_pairs
from ..compute.compiled import proxes
from .base import Function
from .pointwise import Fidelity, Pointwise, lengths_along, shrunk_by, with_lengths


class L1(Fidelity):
    """‖x − center‖₁. Its prox is the soft threshold, center + sign(d)·max(|d| − t, 0) with d = v − center.

    Of complex values it sums and shrinks the modulus.

    Args:
        center: The data, a number or an array of x's shape; by default 0. NaN is missing, and costs nothing.
        saturation: (low, high). A datum at or beyond either is only a one-sided bound on x.

    >>> L1().prox(np.array([-3.0, 0.5, 2.0]), 1.0)
    array([-2.,  0.,  1.])
    """

    prox_kind = proxes.ABSOLUTE

    def value(self, x: Array) -> float:
        return float(np.abs(self._residual(x)).sum(dtype=np.float64))

    def _toward(self, b: Array | float, v: Array, t: Array | float) -> Array:
        return b + shrunk_by(v - b, t)


class SquaredL2(Fidelity):
    """½‖x − center‖². Its prox is (v + t·center) / (1 + t).

    Args:
        center: The data, a number or an array of x's shape; by default 0. NaN is missing, and costs nothing.
        saturation: (low, high). A datum at or beyond either is only a one-sided bound on x.

    >>> SquaredL2(center=[1.0, np.nan]).prox(np.array([3.0, 3.0]), 1.0)
    array([2., 3.])
    """

    prox_kind = proxes.SQUARE
    scaling_degree = 2.0
    lipschitz = 1.0

    def value(self, x: Array) -> float:
        return 0.5 * squared_norm(self._residual(x))

    def gradient(self, x: Array) -> Array:
        return self._residual(x)

    def _toward(self, b: Array | float, v: Array, t: Array | float) -> Array:
        return (v + t * b) / (1 + t)

    def is_plain_quadratic(self) -> bool:
        return self.saturation is None and (self.center is None or not np.isnan(self.center).any())


class L2(Function):
    """‖x − center‖₂, the length, not squared. Its prox is center + d·max(1 − t/‖d‖, 0) with d = v − center.

    Args:
        center: The data, a number or an array of x's shape; by default 0. NaN is missing, and costs nothing.

    >>> L2().prox(np.array([3.0, 4.0]), 2.5)
    array([1.5, 2. ])
    """

    is_least_at_center = True
    prox_keeps_zeros = True

    def __init__(self, center: ArrayLike | None = None) -> None:
        self.center = None if center is None else checks.finite_array("center", center, allow_nan=True)

    def compared_data(self) -> Array | None:
        return self.center

    def _residual(self, x: Array) -> Array:
        return x if self.center is None else np.where(np.isnan(self.center), 0, x - self.center)

    def value(self, x: Array) -> float:
        return norm(self._residual(x))

    def prox(self, v: Array, step: float) -> Array:
        v = as_inexact(v)
        residual = self._residual(v)
        length = norm(residual)
        z = v - (step / length if length > step else 1.0) * residual
        return z if np.iscomplexobj(z) else z.astype(v.dtype, copy=False)


class _Grouped(Pointwise):
    """A function of each pixel's length. A complex pixel has twice the components."""

    grouped_axes = 1
    prox_keeps_zeros = True

    def _squared_lengths(self, x: Array) -> Array:
        return np.square(abs(x) if np.iscomplexobj(x) else x).sum(axis=tuple(range(self.grouped_axes)))

    def _complex_prox(self, v: Array, step: float) -> Array:
        return from_pairs(Pointwise.prox(self, to_pairs(v).reshape(-1, *v.shape[1:]), step).reshape(2, *v.shape))


class L21(_Grouped):
    """Σ_p ‖x[:, p]‖₂, the lengths along the first axis, summed. Its prox is v·max(1 − t/‖v[:, p]‖, 0).

    Args:
        axes: The axis or axes along which the lengths are taken.

    >>> L21().prox(np.array([[3.0, 0.3], [4.0, 0.4]]), 2.5)
    array([[1.5, 0. ],
           [2. , 0. ]])
    """

    prox_kind = proxes.GROUP
    is_least_at_center = True

    def __init__(self, axes: int | Sequence[int] = 0) -> None:
        self._axes = checks.axes_of(axes)
        self.is_compiled = self._axes == (0,)

    def value(self, x: Array) -> float:
        lengths = np.sqrt(self._squared_lengths(x)) if self.is_compiled else lengths_along(x, self._axes)
        return float(lengths.sum(dtype=np.float64))

    def _plain_prox(self, v: Array, step: float) -> Array:
        lengths = lengths_along(v, self._axes)
        return with_lengths(v, lengths, np.maximum(lengths - step, 0))


class L20(_Grouped):
    """The number of p with x[:, p] ≠ 0. Its prox keeps v[:, p] where ‖v[:, p]‖² > 2t. It is not convex.

    >>> L20().prox(np.array([[3.0, 0.3], [4.0, 0.4]]), 2.5)
    array([[3., 0.],
           [4., 0.]])
    """

    is_convex = False
    prox_kind = proxes.COUNT
    scaling_degree = 0.0

    def value(self, x: Array) -> float:
        return float(np.count_nonzero(x.any(axis=tuple(range(self.grouped_axes)))))
