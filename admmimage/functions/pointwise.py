"""The bases of the functions whose prox is compiled, which solvers fuse into their passes."""

import math

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import checks
from ..compute import Array, as_inexact, over_slabs
from ..compute.compiled import prox_rows
from .base import Function


class Pointwise(Function):
    """A sum over pixels whose prox is in `compute.compiled.proxes`."""

    prox_kind: int
    _limits = (-math.inf, math.inf)
    grouped_axes = 0  # how many leading axes hold the components of one pixel
    is_compiled = True  # if not, `_plain_prox` serves

    def compiled_prox_settings(self, step: float, dtype: DTypeLike) -> Array:
        with np.errstate(over="ignore"):
            return np.array([min(step, 1e30), *self._limits], dtype)

    def prox(self, v: Array, step: float) -> Array:
        v, data = as_inexact(v), self.compared_data()
        if not self.is_compiled:
            return self._plain_prox(v, step)
        if np.iscomplexobj(v) or (data is not None and np.iscomplexobj(data)):
            self.refuse_complex_values()
            return self._complex_prox(v, step)
        z = np.array(v, order="C")
        rows = as_rows(z, self.grouped_axes)
        center = np.empty((0, 0, 0), z.dtype)
        if data is not None:
            center = np.broadcast_to(data, z.shape).astype(z.dtype, order="C").reshape(rows.shape)
        over_slabs(
            prox_rows, rows.shape[1], z.size, self.prox_kind, rows, center, self.compiled_prox_settings(step, z.dtype)
        )
        return z

    def _complex_prox(self, v: Array, step: float) -> Array:
        return self.prox_by_element(v, step)

    def _plain_prox(self, v: Array, step: float) -> Array:
        return self.prox_by_element(v, step).astype(v.dtype, copy=False)


class Fidelity(Pointwise):
    """A measure of the distance to `center`.

    NaN in `center` is missing, and costs nothing. With `saturation=(low, high)`, a datum at or above `high`
    only says that the truth is at least that large, and one at or below `low` that it is at most that.
    """

    is_least_at_center = True
    prox_is_separable = True

    def __init__(self, center: ArrayLike | None = None, *, saturation: tuple[float, float] | None = None) -> None:
        self.center = None if center is None else checks.finite_array("center", center, allow_nan=True)
        self.saturation = None if saturation is None else checks.interval("saturation", saturation)
        self._limits = self.saturation or self._limits
        self.takes_complex_values = self.takes_complex_values and saturation is None
        if self.center is not None and np.iscomplexobj(self.center):
            self.refuse_complex_values()

    def compared_data(self) -> Array | None:
        return self.center

    def prox_by_element(self, v: Array, steps: Array | float) -> Array:
        b = 0.0 if self.center is None else np.nan_to_num(self.center)
        return np.where(self._counted(v), self._toward(b, v, steps), v)

    def _toward(self, b: Array | float, v: Array, t: Array | float) -> Array | float:
        """The prox's formula, where the datum b counts."""
        raise NotImplementedError

    def _counted(self, x: Array) -> Array:
        """Where the data bear on x."""
        b, (low, high) = np.zeros(()) if self.center is None else self.center, self._limits
        if self.saturation is None:
            return ~np.isnan(b)
        return ~(np.isnan(b) | ((b >= high) & (x > b)) | ((b <= low) & (x < b)))

    def _residual(self, x: Array) -> Array:
        return np.where(self._counted(x), x if self.center is None else x - self.center, 0)


def shrunk_by(d: Array, t: Array | float) -> Array:
    """The soft threshold: each modulus falls by t, or to 0, and its sign or phase stays."""
    return np.sign(d) * np.maximum(abs(d) - t, 0)


def as_rows(array: Array, grouped_axes: int) -> Array:
    """A contiguous array as (components, rows, width), the form that the kernels take."""
    pixels = array.shape[grouped_axes:]
    return array.reshape(math.prod(array.shape[:grouped_axes]), -1, pixels[-1] if pixels else 1)


def lengths_along(x: Array, axes: tuple[int, ...]) -> Array:
    """Euclidean, with the axes kept. Along none, the moduli."""
    if any(not -x.ndim <= axis < x.ndim for axis in axes):
        raise ValueError(f"axes={axes} does not fit an argument of shape {x.shape}")
    return np.sqrt(np.square(abs(x)).sum(axis=axes, keepdims=True)) if axes else abs(x)


def with_lengths(x: Array, old: Array, new: Array) -> Array:
    return x * np.divide(new, old, out=np.zeros_like(old), where=old != 0) + 0.0  # adding 0 turns −0 into 0
