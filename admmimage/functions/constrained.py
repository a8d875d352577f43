"""Several variables tied by one linear constraint."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, precision
from ..operators import Matrix, Operator
from .base import Function, Problem, as_problem


class Constrained:
    """Minimise Σ fᵢ(xᵢ) subject to Σ Aᵢxᵢ = b. A solution's `x` is the list of the xᵢ.

    Args:
        functions: The fᵢ. Each is a function, a sum of terms, or None for zero.
        operators: The Aᵢ. Each is an operator, or a dense or sparse matrix.
        b: The right side. A number stands for an array filled with it.

    >>> from admmimage.functions import L1, SquaredL2
    >>> problem = Constrained([SquaredL2(), L1()], [[[1.0]], [[2.0]]], [5.0])
    >>> problem([[1.0], [2.0]])
    2.5
    """

    def __init__(self, functions: Sequence[Function | Problem | None], operators: Sequence[Any], b: ArrayLike) -> None:
        if len(functions) != len(operators) or not len(functions):
            raise ValueError(f"there are {len(functions)} functions and {len(operators)} operators: give one of each")
        self.operators = [A if isinstance(A, Operator) else Matrix(A) for A in operators]
        self.functions = [Problem(()) if f is None else as_problem(f) for f in functions]
        b = checks.finite_array("b", b)
        dtype = np.result_type(precision(*self._dtypes()), b.item(0))
        self.b = b if b.ndim else np.full(self.operators[0].out_shape, b, dtype)
        for index, (f, A) in enumerate(zip(self.functions, self.operators, strict=True)):
            if A.out_shape != self.b.shape:
                raise ValueError(f"operator {index} gives shape {A.out_shape}, but b has shape {self.b.shape}")
            if f.shape not in (None, A.in_shape):
                raise ValueError(f"function {index} takes shape {f.shape}, but its operator takes shape {A.in_shape}")

    def _dtypes(self) -> list[np.dtype[Any]]:
        """Those of the functions' and operators' own data."""
        terms = [term for f in self.functions for term in f.terms]
        held = [*self.operators, *(term.operator for term in terms), *(term.function.compared_data() for term in terms)]
        return [part.dtype for part in held if part is not None and part.dtype is not None]

    def __call__(self, x: Sequence[ArrayLike]) -> float:
        if len(x) != len(self.functions):
            raise ValueError(f"the problem has {len(self.functions)} blocks, not {len(x)}")
        return sum(f(block) for f, block in zip(self.functions, x, strict=True))

    def objective_at(self, x: Sequence[Array]) -> float:
        return sum(f.objective_at(block) for f, block in zip(self.functions, x, strict=True))
