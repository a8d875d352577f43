"""Several variables tied by one linear constraint."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks
from ..compute.arrays import Array
from ..operators import Matrix, Operator
from .base import Function, Problem, as_problem


class Constrained:
    """Minimise Σ fᵢ(xᵢ) subject to Σ Aᵢxᵢ = b. A solution's `x` is the list of the xᵢ.

    Each fᵢ is a function, a sum of terms, or None for zero. Each Aᵢ is an operator or a matrix.

    >>> from admmimage.functions import L1, SquaredL2
    >>> problem = Constrained([SquaredL2(), L1()], [[[1.0]], [[2.0]]], [5.0])
    >>> problem([[1.0], [2.0]])
    2.5
    """

    def __init__(self, functions: Sequence[Function | Problem | None], operators: Sequence[Any], b: ArrayLike) -> None:
        if len(functions) != len(operators) or not len(functions):
            raise ValueError(f"there are {len(functions)} functions and {len(operators)} operators: give one of each")
        self.functions = [Problem(()) if f is None else as_problem(f) for f in functions]
        self.operators = [A if isinstance(A, Operator) else Matrix(A) for A in operators]
        self.b = _checks.real_array("b", b)

    def __call__(self, x: Sequence[ArrayLike]) -> float:
        return sum(f(block) for f, block in zip(self.functions, x, strict=True))

    def _objective(self, x: Sequence[Array]) -> float:
        return sum(f._objective(block) for f, block in zip(self.functions, x, strict=True))
