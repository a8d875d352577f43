"""One term at the answer: its size, its rounding, and a radius rᵢ ≈ ‖Aᵢ(x − x*)‖, whatever offsets and outliers."""

import math
from collections.abc import Sequence

import numpy as np

from ...compute import Array, inner, norm, precision, thinned
from ...functions import L2, Box, Equal, L2Ball, Poisson, Quadratic, Term, checked_prox
from ...operators import Identity
from .slope import Curvature

# These are margins, not fitted values. tests/solvers/test_stopping.py holds them to the promise from both sides.
_OUTLIER = 100.0  # typical residuals; a larger one counts as this large
_ROUNDINGS = 4.0  # of each element of x
_SOFTNESS = 0.01  # of the prox that makes a multiplier exact, so that it hardly changes one that is so already
_PINNED, _FREE = 1e-3, 100.0  # the radius, over the usual, of an equality and of an element that no bound touches


def spread(data: Array) -> float:
    """The median distance from the median, among the values that differ from it. For constant data, their size."""
    sample = np.asarray(thinned(data), np.float64)
    sample = sample[np.isfinite(sample)]
    if not sample.size:
        return 0.0
    middle = float(np.median(sample))
    distances = abs(sample - middle)
    distances = distances[distances > _ROUNDINGS * np.finfo(precision(data.dtype)).eps * abs(middle)]
    return float(np.median(distances)) if distances.size else abs(middle)


def scale_of_x(terms: Sequence[Term]) -> float:
    """The size of the changes in an element of x that the data ask for, or 0 if there are no data."""
    held = [(data, term.operator) for term in terms if (data := term.function.compared_data()) is not None]
    return max((spread(data) / ((A.rough_norm if A else 1.0) or 1.0) for data, A in held), default=0.0)


class MeasuredTerm:
    """The term w·f(Ax) at x, in double precision. `scale` is that of x, and `eps` the solver's precision."""

    def __init__(self, term: Term, x: Array, scale: float, eps: float) -> None:
        self.term, self.function = term, term.function
        self.operator = term.operator or Identity(x.shape)
        self.gain = self.operator.rough_norm or 1.0
        self.image = np.array(self.operator.forward(x), np.float64)
        self.noise = _ROUNDINGS * eps * self.gain * max(norm(x), scale * math.sqrt(x.size))  # in the image
        self._root = math.sqrt(self.image.size)
        data = self.function.compared_data()
        self._data = np.broadcast_to(0.0 if data is None else data, self.image.shape)
        self._seen: Array | float = ~np.isnan(self._data) if np.isnan(self._data).any() else 1.0
        unit = (0.0 if data is None else spread(data)) or self.gain * scale  # of an element of the image
        self.extent = unit * self._root
        residual = np.nan_to_num(self.image - self._data)
        limit = _OUTLIER * max(unit, float(np.median(abs(thinned(residual)))))
        self._residual = residual.clip(-limit, limit)
        self.is_norm = self.function.is_least_at_center
        self.value = self._value_at(self.image)
        self.miss = 0.0  # the distance to a constraint's set, beyond rounding
        if self.function.is_constraint:
            self.miss = max(norm(self.image - checked_prox(self.function, self.image, 1.0)) - self.noise, 0.0)

    def _value_at(self, image: Array) -> float:
        return 0.0 if self.function.is_constraint else self.term.weight * self.function(image)

    def size(self) -> float:
        """The value, less what outliers and a constant add to it."""
        if not self.is_norm:
            return abs(self.value)
        center = np.nan_to_num(self._data).astype(np.float64)
        least = self._value_at(center) if isinstance(self.function, Poisson) else 0.0
        return max(min(self.value, self._value_at(center + self._residual)) - least, 0.0)

    def cost_of(self, distance: float) -> float:
        """About what the term gains when its argument moves this far from its least point, in all elements alike."""
        if self.function.is_constraint or not self.function.scaling_degree:
            return 0.0
        if self.function.lipschitz is not None:
            return self.term.weight * self.function.lipschitz * distance**2 / 2
        return self.term.weight * distance * (1.0 if isinstance(self.function, L2) else self._root)

    def is_feasible(self, share: float) -> bool:
        """Whether the value is finite, and a constraint is missed by at most this share of the data's spread."""
        return math.isfinite(self.value) and self.miss <= share * (self.extent or norm(self.image))

    def radius(self, size: float) -> float:
        """How far the argument can be from its optimal value, in a problem whose objective has this size."""
        function, usual = self.function, self.extent
        if isinstance(function, Equal | L2Ball):
            radius = max(getattr(function, "radius", 0.0), _PINNED * usual)
        elif isinstance(function, Box):
            radius = min(max(norm(self._residual), usual), (function.high - function.low) * self._root)
        elif cost := self.cost_of(1.0):
            radius = max((size / cost) ** (1.0 if function.lipschitz is None else 0.5), norm(self._residual))
        else:
            radius = max(norm(self._residual), usual)
        return max(radius, self.noise) or 1.0

    def tangent(self, multiplier: Array | None, x: Array, size: float) -> tuple[Array, float]:
        """An exact subgradient λ at some z, and the term's height above that tangent at the answer.

        Without a multiplier it is the gradient at Ax.
        """
        if multiplier is None or not self.function.defines_prox:
            z = np.array(self.operator.forward(x), np.float64)
            slope = self.term.weight * self.function.gradient(z)
        else:
            rho = _SOFTNESS * size / max(self.radius(size), self.extent * self.function.is_constraint) ** 2
            v = self.image + np.asarray(multiplier, np.float64).reshape(self.image.shape) / rho
            z = checked_prox(self.function, v.copy(), self.term.weight / rho)
            slope = rho * (v - z)
        # An answer that misses a constraint lies below the tangent, and its objective is too low by as much.
        height = abs(self.value - self._value_at(z) - inner(slope, self.image - z))
        rounding = self.cost_of(self.noise) + norm(slope) * self.noise + 16 * np.finfo(float).eps * abs(self.value)
        return slope, height - min(rounding, height) if math.isfinite(height) else math.inf

    def curvature(self, slope: Array, size: float) -> Curvature:
        """The weights of a quadratic that reaches 1 where the argument has moved by its radius."""
        function, weights = self.function, self._seen / self.radius(size) ** 2
        if isinstance(function, Quadratic):  # flat in some directions, and perhaps in all
            root = function.quadratic_root(self.image.shape)
            return (
                Curvature(root @ self.operator, self.term.weight / (2 * size))
                if root
                else Curvature(self.operator, 0.0)
            )
        if isinstance(function, Box):
            weights = np.where(slope == 0, weights / _FREE**2, weights)
        return Curvature(self.operator, weights)
