"""Losses: negative log-likelihoods, and Huber's."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, as_float, as_inexact, jit
from ..compute.compiled import proxes
from .base import Function
from .pointwise import Fidelity

_ROUNDINGS = 16  # a margin over the error of an FFT and its inverse


class Poisson(Fidelity):
    """Σ x − b log x for x ≥ 0, where b are counts. Its prox is (v − t + √((v − t)² + 4tb)) / 2.

    Args:
        center: The counts b ≥ 0, which need not be whole. NaN is missing, and costs nothing.
        saturation: (low, high). A datum at or beyond either is only a one-sided bound on x.
        background: Light r ≥ 0 that is known to add to x, a number or an array. x + r then takes the place of x.

    >>> Poisson([2.0, 0.0]).prox(np.array([2.0, 0.5]), 1.0)
    array([2., 0.])
    """

    prox_kind = proxes.POISSON
    takes_complex_values = False
    center: Array

    def __init__(
        self, center: ArrayLike, *, saturation: tuple[float, float] | None = None, background: ArrayLike = 0
    ) -> None:
        super().__init__(center, saturation=saturation)
        if (self.center < 0).any():
            raise ValueError("Poisson counts cannot be negative")
        light = checks.real_array("background", background)
        if (light < 0).any() or np.broadcast_shapes(light.shape, self.center.shape) != self.center.shape:
            raise ValueError(f"background must be at least 0, and fit the counts' shape, {self.center.shape}")
        self._background: Array | float = light if light.ndim else float(light)
        self.is_compiled = self.is_least_at_center = not light.any()

    def prox_by_element(self, v: Array, steps: Array | float) -> Array:
        return super().prox_by_element(v + self._background, steps) - self._background

    def value(self, x: Array) -> float:
        from scipy.special import xlogy

        x = x + self._background
        mean = np.where(self._counted(x), x, self.center).astype(np.float64)
        # A blur by FFT leaves a mean of 0 a little to either side, by the rounding of the brightest pixel.
        rounding = _ROUNDINGS * np.finfo(as_float(x).dtype).eps * np.abs(x).max()
        if (mean < -rounding).any():
            return math.inf
        return float(np.nansum(mean.clip(0) - xlogy(self.center, mean.clip(0))))

    def _toward(self, b: Array | float, v: Array, t: Array | float) -> Array:
        shifted = v - t
        larger = (abs(shifted) + np.sqrt(shifted**2 + 4 * t * b)) / 2
        # The plain formula cancels where v − t is negative.
        return np.divide(t * b, larger, out=np.asarray(larger), where=shifted < 0)


class Huber(Fidelity):
    """Σ h(|x − center|), where h(r) = ½r² up to `delta`, and delta·(r − ½delta) beyond.

    It is smooth, and an outlier pulls no harder than `delta`. With d = v − center, its prox is
    v − sign(d)·t·min(|d| / (1 + t), delta).

    Args:
        delta: The residual at which the cost turns from a square into a line.
        center: The data, a number or an array of x's shape; by default 0. NaN is missing, and costs nothing.

    >>> Huber(1.0)([0.5, -3.0]), Huber(1.0).prox(np.array([0.5, -3.0]), 1.0)
    (2.625, array([ 0.25, -2.  ]))
    """

    prox_is_separable = True
    scaling_degree = 2.0
    lipschitz = 1.0

    def __init__(self, delta: float, center: ArrayLike | None = None) -> None:
        super().__init__(center)
        self.delta = checks.positive("delta", delta)

    def value(self, x: Array) -> float:
        size = abs(self._residual(x))
        inner = np.minimum(size, self.delta)
        return float((inner * (size - inner / 2)).sum(dtype=np.float64))

    def gradient(self, x: Array) -> Array:
        residual = self._residual(x)
        return np.sign(residual) * np.minimum(abs(residual), self.delta)

    def prox(self, v: Array, step: float) -> Array:
        v = as_inexact(v)
        z = self.prox_by_element(v, min(step, 1e30))
        return z if np.iscomplexobj(z) else z.astype(v.dtype, copy=False)

    def _toward(self, b: Array | float, v: Array, t: Array | float) -> Array:
        return v - np.sign(v - b) * np.minimum(t / (1 + t) * abs(v - b), t * self.delta)


class Logistic(Function):
    """Σ log(1 + exp(−bᵢzᵢ)), the loss of a classifier whose scores are z.

    Args:
        labels: An array of any two classes, numbers or strings: b is +1 for the one that sorts last, else −1.

    >>> Logistic(["no", "yes"]).gradient(np.zeros(2))
    array([ 0.5, -0.5])
    """

    takes_complex_values = False
    lipschitz = 0.25
    scaling_degree = 2.0

    def __init__(self, labels: ArrayLike) -> None:
        labels = np.asarray(labels)
        if labels.dtype.kind not in "OSU":
            checks.real_array("labels", labels)
        try:
            classes = np.unique(labels)
        except TypeError:
            raise ValueError("labels must be all numbers or all strings, with none missing") from None
        if (classes != classes).any():
            raise ValueError("labels contains NaN")
        if len(classes) != 2:
            raise ValueError(f"labels must have two classes, not {len(classes)}")
        self._signs = np.where(labels == classes[1], 1, -1).astype(np.float32 if labels.dtype == np.float32 else float)

    def compared_data(self) -> Array:
        return self._signs

    def value(self, x: Array) -> float:
        margins = self._signs * x
        return float((np.log1p(np.exp(-abs(margins))) - np.minimum(margins, 0)).sum(dtype=np.float64))

    def gradient(self, x: Array) -> Array:
        from scipy.special import expit

        return -self._signs * expit(-self._signs * x)

    def prox(self, v: Array, step: float) -> Array:
        v = as_float(v)
        margins = np.multiply(self._signs, v, dtype=np.float64, order="C")
        _prox_margins(margins.reshape(-1), float(step))
        return (self._signs * margins).astype(v.dtype, copy=False)


@jit
def _prox_margins(margins: Array, t: float) -> None:
    """Replace each w by the root of s − w − t/(1 + exp(s)), which lies between w and w + t."""
    for i in range(margins.size):
        w = margins[i]
        # The equation is convex below 0 and concave above, so from here Newton's method never overshoots.
        s = min(max(0.0, w), w + t)
        for _ in range(800):  # far from the root a step is about 1, and log t is at most 710
            miss = 1 / (1 + math.exp(min(s, 700.0)))
            change = (s - w - t * miss) / (1 + t * miss * (1 - miss))
            s -= change
            if not abs(change) > 1e-9 * (1 + abs(s)):
                break
        margins[i] = s
