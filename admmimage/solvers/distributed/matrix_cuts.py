"""Cutting a stored matrix, and the loss after it, into blocks."""

import copy
from itertools import pairwise
from typing import Any

import numpy as np

from ...functions import Function, Logistic, Pointwise, Term
from ...operators import is_sparse


def stored_matrix(term: Term) -> Any:
    """The term's operator as an array or a CSR matrix, or None if it is not stored as one."""
    matrix = term.operator.as_stored_matrix() if term.operator and len(term.operator.out_shape) == 1 else None
    return matrix.tocsr() if matrix is not None and is_sparse(matrix) else matrix


def even_slices(length: int, pieces: int) -> list[slice]:
    """Nearly equal slices of range(length): as many as `pieces`, unless some would be empty."""
    pieces = min(pieces, length)
    return [slice(first, last) for first, last in pairwise(length * k // pieces for k in range(pieces + 1))]


def is_separable(function: Function) -> bool:
    """Whether it is known to be a sum over its argument's elements."""
    built_in = type(function).__module__.startswith("admmimage.")
    pointwise = isinstance(function, Pointwise) and function.is_compiled and not function.grouped_axes
    return built_in and (pointwise or isinstance(function, Logistic))


def on_rows(function: Function, rows: slice) -> Function:
    """The part of a separable function that concerns these rows. It holds the data of no others."""
    part = copy.copy(function)
    for name, value in vars(function).items():
        if isinstance(value, np.ndarray) and value.ndim:
            setattr(part, name, value[rows])
    return part
