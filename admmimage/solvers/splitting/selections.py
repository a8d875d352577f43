"""A slice, a mask or weights, moved out of a term's operator and into its prox, so that the x step keeps its FFT.

In f(SBx), a selection S has a diagonal SSᵀ = d. The term is then split at z = Bx, since f(Sz) has the prox

    v + Sᵀ(prox_{td·f}(Sv) − Sv) / d,    with 0 where d = 0.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...compute import Array
from ...functions import Fidelity, Function, Term, checked_prox
from ...operators import Diagonal, Explicit, Identity, Operator
from ..systems import convolution_axes


class StandIn:
    """`term` takes the place of the stated one in the iteration, and `tested` in the stopping rule."""

    def __init__(self, stated: Term, selection: Operator, rest: Operator | None, d: Array) -> None:
        self._selection, self._rest = selection, rest
        self._inverse = np.divide(1, d, out=np.zeros_like(d), where=d > 0)
        function = stated.function
        if isinstance(function, Fidelity) and not d.all():  # what S drops adds only a constant
            function = _with_data(function, np.where(d > 0, _data_of(function, d), np.nan))
        self.tested = replace(stated, function=function)

        ones = selection.forward(np.ones(selection.in_shape, d.dtype))
        is_plain = isinstance(function, Fidelity) and function.prox_is_separable and function.is_compiled
        if isinstance(function, Fidelity) and is_plain and ((ones == d) & (d * d == d)).all():
            # With no weights, it is the same function with data missing, whose prox is compiled.
            self.term = Term(_with_data(function, self._spread(_data_of(function, d))), rest, stated.weight)
        else:
            data = None if function.compared_data() is None else self._spread(_data_of(function, d))
            selected = _Selected(function, selection, d, self._inverse, data)
            self.term = Term(selected, rest, stated.weight * selected.unit)

    def _spread(self, data: Array) -> Array:
        """The z for which Sz is the data, with NaN where they say nothing."""
        S, known = self._selection, ~np.isnan(data)
        is_reached = S.adjoint(S.forward(np.ones(S.in_shape, data.dtype)) * known) != 0
        return np.where(is_reached, S.adjoint(np.where(known, data, 0) * self._inverse), np.nan)

    def narrowed(self, multiplier: Any) -> Array:
        """The stated term's multiplier λ, from the stand-in's Sᵀλ."""
        return self._selection.forward(multiplier) * self._inverse

    def widened(self, first: ArrayLike, x: Array) -> Array:
        """The z nearest to Bx for which Sz is the stated term's `first` argument."""
        z = self._rest.forward(x) if self._rest else x
        return z + self._selection.adjoint((first - self._selection.forward(z)) * self._inverse)


def stand_ins(terms: Sequence[Term], dtype: np.dtype[Any]) -> dict[Term, StandIn]:
    """For each term whose selection is in the way of the FFT, but only if nothing else is."""
    operators = {term: term.operator for term in terms if term.weight and term.operator}
    halves = {term: both for term, A in operators.items() if (both := A.split_at_selection())}
    if not halves or all(isinstance(A.checked_gram(), Diagonal | Explicit) for A in operators.values()):
        return {}
    found = {}
    for term, (S, rest) in halves.items():
        if not convolution_axes([operators[term]]):
            d = np.asarray(S.forward(S.adjoint(np.ones(S.out_shape, dtype))), dtype)
            if not _has_prox_after(term.function, d):
                return {}
            found[term], operators[term] = StandIn(term, S, rest, d), rest or Identity(S.in_shape)
    return found if convolution_axes(list(operators.values())) else {}


def _has_prox_after(function: Function, d: Array) -> bool:
    if not (function.defines_prox and d.any()):
        return False
    if d.all():
        return function.prox_is_separable or _is_level(d)
    if function.prox_is_separable:  # the zeros that S leaves must be allowed
        allowed = function.prox(_data_of(function, d) if isinstance(function, Fidelity) else np.zeros_like(d), 1.0)
        return math.isfinite(function(np.where(d > 0, np.nan_to_num(allowed), 0)))
    return function.prox_keeps_zeros and _is_level(d) and not np.nan_to_num(_data_of(function, d))[d == 0].any()


def _is_level(d: Array) -> bool:
    """Whether all weights but the zeros have one size, to rounding."""
    return bool(d[d > 0].min() >= d.max() * (1 - 8 * np.finfo(d.dtype).eps))


def _data_of(function: Function, like: Array) -> Array:
    data = function.compared_data()
    return np.broadcast_to(0.0 if data is None else data, like.shape).astype(like.dtype)


def _with_data(function: Fidelity, data: Array) -> Fidelity:
    changed = copy(function)
    changed.center = data
    return changed


class _Selected(Function):
    """f(Sz) / unit. The unit takes out the size of the weights, which the first penalty has to follow."""

    def __init__(self, function: Function, selection: Operator, d: Array, inverse: Array, data: Array | None) -> None:
        self._function, self._selection, self._inverse, self._data = function, selection, inverse, data
        self._d = float(d.max()) if _is_level(d) else np.where(d > 0, d, 1)
        self.is_constraint, self.is_convex = function.is_constraint, function.is_convex
        self.scaling_degree = function.scaling_degree
        self.unit = float(np.median(d[d > 0])) ** (function.scaling_degree / 2)
        self.lipschitz = function.lipschitz and function.lipschitz * float(d.max()) / self.unit

    def compared_data(self) -> Array | None:
        return self._data

    def gradient(self, x: Array) -> Array:
        return self._selection.adjoint(self._function.gradient(self._selection.forward(x))) / self.unit

    def prox(self, v: Array, step: float) -> Array:
        y, steps = self._selection.forward(v), step / self.unit * self._d
        if isinstance(steps, np.ndarray):
            move = self._function.prox_by_element(y, steps) - y
        else:
            move = checked_prox(self._function, y, steps) - y
        move *= self._inverse
        return v + self._selection.adjoint(move)

    def __repr__(self) -> str:
        return repr(self._function)
