"""Tests of a user's prox."""

import numpy as np

from ..compute import Array, Shape, inner, norm
from .base import Function

_MOST_STRETCH, _MOST_REVERSAL = 1.5, 0.01  # margins for an inexact prox; an exact one has 1 and 0


def checked_prox(function: Function, v: Array, step: float) -> Array:
    result = np.asarray(function.prox(v, step))
    if result.shape != v.shape:
        raise ValueError(f"the prox of {function!r} turned shape {v.shape} into {result.shape}")
    if result.dtype.kind == "c" and v.dtype.kind != "c":
        raise TypeError(f"the prox of {function!r} made real values complex: for a complex problem, give a complex x0")
    if not np.isfinite(result).all() and np.isfinite(norm(v)):
        raise ValueError(f"the prox of {function!r} returned NaN or infinite values")
    return result


def probe_prox(function: Function, shape: Shape, is_complex: bool = False) -> None:
    """A convex function's prox neither stretches nor reverses a difference. Test that of a user's, with a margin."""
    if type(function).__module__.startswith("admmimage.") or not (function.defines_prox and function.is_convex):
        return
    normal = np.random.default_rng(0).standard_normal
    v, w = normal((2, *shape)) + (1j * normal((2, *shape)) if is_complex else 0)
    before, after = v - w, np.array(checked_prox(function, v, 1.0), v.dtype) - checked_prox(function, w, 1.0)
    if norm(after) > _MOST_STRETCH * norm(before) or inner(after, before) < -_MOST_REVERSAL * norm(before) ** 2:
        raise ValueError(
            f"the prox of {function!r} is wrong: it stretches or reverses differences"
            " (if the function is not convex, set is_convex = False)"
        )
