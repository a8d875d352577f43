"""Constraints: functions that are 0 on a set and infinite off it. Their prox is the projection."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, as_inexact, norm
from ..compute.compiled import proxes
from .base import Function
from .pointwise import Fidelity, Pointwise, shrunk_by


class Constraint(Function):
    is_constraint = True

    def value(self, x: Array) -> float:
        inside = norm(x - self.prox(x, 1.0)) <= 100 * np.finfo(x.dtype).eps * norm(x)
        return 0.0 if inside else math.inf


class Box(Constraint, Pointwise):
    """The constraint low ≤ x ≤ high; either may be infinite. Its prox clips.

    Args:
        low: The least value of every element, one number.
        high: The greatest.

    >>> Box(0, 1).prox(np.array([-1.0, 0.5, 2.0]), 1.0)
    array([0. , 0.5, 1. ])
    """

    prox_kind = proxes.BOX
    takes_complex_values = False
    prox_is_separable = True

    def __init__(self, low: float = -math.inf, high: float = math.inf) -> None:
        if np.ndim(low) or np.ndim(high) or not low <= high:
            raise ValueError(f"a box needs two numbers with low <= high, not {low!r} and {high!r}")
        self._limits = self.low, self.high = float(low), float(high)

    def prox_by_element(self, v: Array, steps: Array | float) -> Array:
        return v.clip(self.low, self.high)


class Equal(Constraint, Fidelity):
    """The constraint x = center, wherever `center` is not NaN.

    Args:
        center: The values, a number or an array of x's shape; by default 0.
        saturation: (low, high). A datum at or beyond either is only a one-sided bound on x.

    >>> Equal([1.0, np.nan]).prox(np.array([3.0, 3.0]), 1.0)
    array([1., 3.])
    """

    prox_kind = proxes.EQUAL

    def _toward(self, b: Array | float, v: Array, t: Array | float) -> Array | float:
        return b


class L2Ball(Constraint):
    """The constraint ‖x − center‖₂ ≤ radius. Its prox is center + d·min(1, radius/‖d‖) with d = v − center.

    Args:
        radius: The largest distance, which may be 0.
        center: A number or an array of x's shape; by default 0. NaN is missing, and leaves that element free.

    >>> L2Ball(radius=1).prox(np.array([3.0, 4.0]), 1.0)
    array([0.6, 0.8])
    """

    prox_keeps_zeros = True

    def __init__(self, radius: float = 1.0, center: ArrayLike | None = None) -> None:
        self.radius = checks.number("radius", radius, 0)
        self.center = None if center is None else checks.finite_array("center", center, allow_nan=True)

    def compared_data(self) -> Array | None:
        return self.center

    def prox(self, v: Array, step: float) -> Array:
        v = as_inexact(v)
        offset = v if self.center is None else np.nan_to_num(v - self.center, copy=False)
        distance = norm(offset)
        excess = 1 - self.radius / distance if distance > self.radius else 0.0
        z = v - excess * offset
        return z if np.iscomplexobj(z) else z.astype(v.dtype, copy=False)


class L1Ball(Constraint):
    """The constraint ‖x‖₁ ≤ radius. Its prox is the soft threshold at the least level that meets it.

    Args:
        radius: The largest sum of the moduli, which may be 0.

    >>> L1Ball(3).prox(np.array([3.0, -2.0, 0.5]), 1.0)
    array([ 2., -1.,  0.])
    """

    prox_keeps_zeros = True

    def __init__(self, radius: float) -> None:
        self.radius = checks.number("radius", radius, 0)

    def prox(self, v: Array, step: float) -> Array:
        v = as_inexact(v)
        falling = np.sort(abs(v), axis=None)[::-1]
        # If the k largest are kept, the level is (their sum − radius)/k. The right k gives the highest.
        levels = (np.cumsum(falling, dtype=np.float64) - self.radius) / np.arange(1, v.size + 1)
        z = shrunk_by(v, max(float(levels.max()), 0.0))
        total = float(abs(z).sum(dtype=np.float64))
        return z * (self.radius / total) if total > self.radius else z  # the level is rounded like v, not like z
