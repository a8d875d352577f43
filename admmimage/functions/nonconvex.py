"""What is not convex but has an exact prox: the ℓ½ penalty, and three sets. With these, ADMM is a heuristic."""

import numpy as np

from .. import checks
from ..compute import Array, as_float, as_inexact
from .base import Function
from .sets import Constraint
from .singular_values import with_singular_values


class Sparsity(Constraint):
    """The constraint that at most `count` entries are nonzero. Its prox keeps the largest.

    Args:
        count: The most nonzero entries, at least 1.

    >>> Sparsity(2).prox(np.array([1.0, -3.0, 2.0]), 1.0)
    array([ 0., -3.,  2.])
    """

    is_convex = False

    def __init__(self, count: int) -> None:
        self.count = checks.count("count", count)

    def prox(self, v: Array, step: float) -> Array:
        z = np.array(as_inexact(v), order="C")
        if self.count < z.size:
            z.ravel()[np.argpartition(abs(z), -self.count, axis=None)[: -self.count]] = 0
        return z


class Rank(Constraint):
    """The constraint that a matrix has rank at most `rank`. Its prox keeps the largest singular values.

    Args:
        rank: The largest rank, at least 1.

    >>> Rank(1).prox(np.diag([1.0, 2.0]), 1.0)
    array([[0., 0.],
           [0., 2.]])
    """

    is_convex = False

    def __init__(self, rank: int) -> None:
        self.rank = checks.count("rank", rank)

    def prox(self, v: Array, step: float) -> Array:
        return with_singular_values(np.asarray(v), lambda s: s * (np.arange(len(s), 0, -1) <= self.rank))


class Boolean(Constraint):
    """The constraint that every entry is 0 or 1. Its prox rounds.

    >>> Boolean().prox(np.array([-1.0, 0.4, 0.6]), 1.0)
    array([0., 0., 1.])
    """

    is_convex = False
    takes_complex_values = False

    def prox(self, v: Array, step: float) -> Array:
        return (as_float(v) > 0.5).astype(as_float(v).dtype)


def half_threshold(magnitudes: Array, t: float) -> Array:
    """argmin over z ≥ 0 of t√z + ½(z − m)², for each magnitude m ≥ 0.

    That is 0 up to m = 1.5 t^⅔, and ⅔ m (1 + cos(2π/3 − ⅔ arccos(t/4 · (m/3)^(−3/2)))) beyond.
    """
    threshold = 1.5 * float(t) ** (2 / 3)
    kept = ~(magnitudes <= threshold)  # NaN stays NaN
    large = magnitudes[kept]
    # Written with the ratio to the threshold, which cannot overflow at any scale.
    angle = np.arccos(0.5**0.5 * (threshold / large) ** 1.5)
    result = np.zeros_like(magnitudes)
    result[kept] = 2 / 3 * large * (1 + np.cos(2 / 3 * (np.pi - angle)))
    return result


class LHalf(Function):
    """Σ |x|^½. It is not convex, so a solver finds a local minimum at best.

    >>> LHalf().prox(np.array([1.0, -4.25]), 1.0).round(6)
    array([ 0., -4.])
    """

    is_convex = False
    scaling_degree = 0.5

    def value(self, x: Array) -> float:
        return float(np.sqrt(abs(x)).sum(dtype=np.float64))

    def prox(self, v: Array, step: float) -> Array:
        v = as_inexact(v)
        return np.sign(v) * half_threshold(abs(v), step) + 0.0  # adding 0 turns −0 into 0
