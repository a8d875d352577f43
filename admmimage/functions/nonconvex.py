"""What is not convex but has an exact prox: the ℓp and concave penalties, and three sets. ADMM is then a heuristic."""

import math
from collections.abc import Sequence

import numpy as np

from .. import checks
from ..compute import Array, as_float, as_inexact
from .base import Function
from .pointwise import lengths_along, with_lengths
from .sets import Constraint
from .singular_values import with_singular_values

_NEWTON_STEPS = 7  # enough for double precision at any p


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


class _OfLengths(Function):
    """Σ φ(|x|), or with `axes` Σ φ of the lengths along them."""

    is_convex = False

    def __init__(self, axes: int | Sequence[int] | None) -> None:
        self._axes = () if axes is None else checks.axes_of(axes)

    def value(self, x: Array) -> float:
        return float(self._cost(lengths_along(x, self._axes)).sum(dtype=np.float64))

    def prox(self, v: Array, step: float) -> Array:
        lengths = lengths_along(v := as_inexact(v), self._axes)
        return with_lengths(v, lengths, self._shrunk(lengths, step))

    def _cost(self, lengths: Array) -> Array:
        raise NotImplementedError

    def _shrunk(self, lengths: Array, t: float) -> Array:
        raise NotImplementedError


class MCP(_OfLengths):
    """The minimax concave penalty, Σ φ(|x|) with φ(m) = m − m²/2γ up to γ, and γ/2 beyond.

    It is ℓ₁ near 0, but leaves large values unbiased. For t < γ its prox is the firm threshold,
    min(m, γ·max(m − t, 0) / (γ − t)), and otherwise the hard one at √(tγ).

    Args:
        gamma: γ, in the units of x.
        axes: With these, m is the length along them. `MCP(gamma, axes=0) @ Gradient(shape)` is a nonconvex TV.

    >>> MCP(3).prox(np.array([0.5, -2.0, 4.0]), 1.0)
    array([ 0. , -1.5,  4. ])

    References:
        Zhang (2010), Nearly unbiased variable selection under minimax concave penalty.
    """

    def __init__(self, gamma: float, axes: int | Sequence[int] | None = None) -> None:
        super().__init__(axes)
        self.gamma = checks.positive("gamma", gamma)

    def _cost(self, lengths: Array) -> Array:
        clipped = np.minimum(lengths, self.gamma)
        return clipped - clipped**2 / (2 * self.gamma)

    def _shrunk(self, lengths: Array, t: float) -> Array:
        if t >= self.gamma:
            return lengths * (lengths > math.sqrt(t * self.gamma))
        return np.minimum(lengths, np.maximum(lengths - t, 0) * (self.gamma / (self.gamma - t)))


class Lp(_OfLengths):
    """Σ |x|^p, for 0 < p ≤ 1.

    Its prox is 0 up to m = z₀ + tp·z₀^(p−1), where z₀ = (2t(1 − p))^(1/(2−p)). Beyond, it is the larger root of
    z + tp·z^(p−1) = m, by Newton's method.

    Args:
        p: The power.
        axes: With these, m is the length along them.

    >>> Lp(0.5).prox(np.array([1.0, -4.25]), 1.0).round(6)
    array([ 0., -4.])
    """

    def __init__(self, p: float, axes: int | Sequence[int] | None = None) -> None:
        super().__init__(axes)
        self.p = self.scaling_degree = checks.number("p", checks.positive("p", p), high=1)
        self.is_convex = self.p == 1

    def _cost(self, lengths: Array) -> Array:
        return lengths**self.p

    def _shrunk(self, lengths: Array, t: float) -> Array:
        p = self.p
        if p == 1 or t == 0:
            return np.maximum(lengths - t, 0)
        least = (2 * t * (1 - p)) ** (1 / (2 - p))
        kept, result = lengths > least + t * p * least ** (p - 1), np.zeros_like(lengths)
        z = m = lengths[kept]
        for _ in range(_NEWTON_STEPS):  # the function is convex, so from above they fall straight to the root
            pull = t * p * z ** (p - 1)
            z = z - (z + pull - m) / (1 - (1 - p) * pull / z)
        result[kept] = z
        return result
