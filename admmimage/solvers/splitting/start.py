"""The first x, and the checks of a problem that come before it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import checks
from ...compute import Array, aligned_zeros, inner, norm, precision
from ...functions import Problem, Term, probe_prox
from ...operators import check_adjoint, check_gram
from ..solution import Solution
from .penalties import gain

_ADJOINT_TOL = 1e-3  # a margin that lets an operator work in single precision
_FAINT = 1e-3  # an operator that answers a flat picture so faintly tells nothing of its level


def first_iterate(problem: Problem, x0: Any) -> Array:
    """x0 or zeros, in the precision of the problem's data and the layout that its operators prefer."""
    if not isinstance(problem, Problem):
        raise ValueError("this solver takes a sum of terms, not a Constrained problem: use 'many-block' or 'descent'")
    start = None if x0 is None else checks.real_array("x0", x0.x if isinstance(x0, Solution) else x0)
    shape = problem.shape or (None if start is None else start.shape)
    if not shape:
        raise ValueError("nothing in the problem tells the shape of x: give x0")
    if start is not None and start.shape != shape:
        raise ValueError(f"x0 has shape {start.shape}, but the problem takes shape {shape}")
    operators = [term.operator for term in problem.terms if term.operator]
    for operator in (operator for operator in operators if not operator.adjoint_is_trusted):
        check_adjoint(operator, tol=_ADJOINT_TOL)
        check_gram(operator, tol=_ADJOINT_TOL)
    for term in problem.terms:
        probe_prox(term.function, term.operator.out_shape if term.operator else shape)
    arrays = [start, *operators, *(term.function.compared_data() for term in problem.terms)]
    dtype = precision(*(a.dtype for a in arrays if a is not None and a.dtype is not None and getattr(a, "shape", True)))
    grid = next((operator.layout_grid for operator in operators if operator.layout_grid), None)
    x = grid.zeros(dtype) if grid else aligned_zeros(shape, dtype)
    if start is not None:
        x[...] = start
    return x


def flat_level(terms: Sequence[Term], x: Array) -> float:
    """The flat picture that best fits data with holes, which fill slowly from a start at 0."""
    for term in terms:
        data, flat = np.asarray(term.function.compared_data()), np.ones_like(x)
        image = np.where(np.isnan(data), 0, term.operator.forward(flat) if term.operator else flat)
        if norm(image) > _FAINT * gain(term) * norm(flat):
            return inner(image, np.nan_to_num(data)) / inner(image, image)
    return 0.0
