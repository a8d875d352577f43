"""Functions, and their algebra: terms and problems."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, Shape, as_inexact
from ..operators import Operator
from .solver_interface import SolverInterface


class Function(SolverInterface):
    """A function f of an array: `f(x)`, `f.prox(v, step)`, `2 * f`, `f @ A`, `f + g`.

    To write your own, define `value` and `prox`. A smooth one may also, or instead, define `gradient`
    and set `lipschitz`. In a complex problem they are given complex arrays.

    Attributes:
        is_constraint: True for the indicator of a set, whose prox is the projection.
        is_convex: If false, `converged` says only that the iterates have settled.
        lipschitz: The Lipschitz constant of the gradient, or None if f is not smooth.

    >>> class Hinge(Function):
    ...     def value(self, x):
    ...         return np.maximum(x, 0).sum()
    ...     def prox(self, v, step):
    ...         return v - np.clip(v, 0, step)
    >>> (2 * Hinge()).prox(np.array([-1.0, 1.0, 3.0]), 1.0)
    array([-1.,  0.,  1.])
    """

    is_constraint = False
    is_convex = True
    lipschitz: float | None = None
    __array_ufunc__ = None  # so that NumPy leaves `numpy.float32(2) * f` to us

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "prox" in vars(cls) and not {"gradient", "lipschitz"} & set(vars(cls)) and cls.__base__ is not Function:
            cls.lipschitz = None  # the inherited gradient is that of another function

    def value(self, x: Array) -> float:
        """f(x).

        Args:
            x: A floating-point array.

        Returns:
            The value, which is infinite outside the function's domain.
        """
        raise NotImplementedError(f"{type(self).__name__} must define value(x)")

    def prox(self, v: Array, step: float) -> Array:
        """argmin_z step·f(z) + ½‖z − v‖². It must not change v.

        Args:
            v: A floating-point array.
            step: The factor t > 0 on f. A solver passes weight/ρ.

        Returns:
            The minimiser z, of v's shape.
        """
        raise NotImplementedError(f"{type(self).__name__} has no prox")

    def gradient(self, x: Array) -> Array:
        """∇f(x).

        Args:
            x: A floating-point array.

        Returns:
            The gradient, of x's shape.
        """
        raise NotImplementedError(f"{type(self).__name__} has no gradient")

    @property
    def defines_prox(self) -> bool:
        """Derived, and not for authors to define."""
        return type(self).prox is not Function.prox

    def __call__(self, x: ArrayLike) -> float:
        if np.iscomplexobj(x):
            self.refuse_complex_values()
        return float(self.value(as_inexact(x)))

    def __mul__(self, weight: float) -> "Function":
        return Weighted(checks.number("a weight", weight, 0), self) if isinstance(weight, Real) else NotImplemented

    __rmul__ = __mul__

    def __matmul__(self, operator: Operator) -> "Problem":
        return as_problem(self) @ operator

    def __add__(self, other: "Function | Problem") -> "Problem":
        return as_problem(self) + other

    def __radd__(self, other: Any) -> "Problem":
        return as_problem(self).__radd__(other)

    def __repr__(self) -> str:
        return type(self).__name__


class Weighted(Function):
    """weight · f."""

    def __init__(self, weight: float, function: Function) -> None:
        nested = function if isinstance(function, Weighted) else None
        self.weight: float = weight * nested.weight if nested else weight
        self.function: Function = nested.function if nested else function
        self.is_constraint, self.is_convex = function.is_constraint, function.is_convex
        self.takes_complex_values = function.takes_complex_values
        self.lipschitz = None if function.lipschitz is None else weight * function.lipschitz

    def value(self, x: Array) -> float:
        return self.weight * self.function.value(x) if self.weight else 0.0

    def prox(self, v: Array, step: float) -> Array:
        return self.function.prox(v, self.weight * step) if self.weight else np.array(v)

    def gradient(self, x: Array) -> Array:
        return self.weight * self.function.gradient(x)


@dataclass(frozen=True, eq=False)
class Term:
    """weight · function(operator(x)). No operator means the identity."""

    function: Function
    operator: Operator | None = None
    weight: float = 1.0

    def value(self, x: Array) -> float:
        return self.weight * self.function(x if self.operator is None else self.operator(x)) if self.weight else 0.0

    def gradient(self, x: Array) -> Array:
        if self.operator is None:
            return self.weight * self.function.gradient(x)
        return self.weight * self.operator.adjoint(self.function.gradient(self.operator.forward(x)))

    def __repr__(self) -> str:
        weight = "" if self.weight == 1 else f"{self.weight:g} * "
        return f"{weight}{self.function!r}" + (f" @ {self.operator!r}" if self.operator else "")


@dataclass(frozen=True)
class Problem:
    """A sum of terms, Σ wᵢ fᵢ(Aᵢx). Build one with `+`, `*` and `@`; call it for its value.

    Args:
        terms: The summands, each with a `weight`, a `function` and an `operator`, which is None for the identity.

    >>> from admmimage.functions import L1, SquaredL2
    >>> from admmimage.operators import Gradient
    >>> problem = SquaredL2(center=np.zeros(3)) + 0.5 * L1() @ Gradient(3)
    >>> problem([0.0, 1.0, 1.0])
    2.0
    """

    terms: tuple[Term, ...]
    __array_ufunc__ = None

    def __post_init__(self) -> None:
        shapes = {term.operator.in_shape for term in self.terms if term.operator}
        if len(shapes) > 1:
            raise ValueError(f"the terms' operators take different shapes: {' and '.join(map(str, sorted(shapes)))}")
        for term in self.terms:
            data, shape = term.function.compared_data(), term.operator.out_shape if term.operator else self.shape
            if data is not None and shape is not None and data.ndim and data.shape != shape:
                raise ValueError(f"{term.function!r} has data of shape {data.shape}, but is given shape {shape}")

    @property
    def shape(self) -> Shape | None:
        """The shape of x, if an operator or a function's data tells it."""
        shapes = [term.operator.in_shape for term in self.terms if term.operator]
        shapes += [
            data.shape for term in self.terms if (data := term.function.compared_data()) is not None and data.ndim
        ]
        return shapes[0] if shapes else None

    def __call__(self, x: ArrayLike) -> float:
        return sum(term.value(as_inexact(x)) for term in self.terms)

    def gradient(self, x: ArrayLike) -> Array:
        """Σ wᵢ Aᵢᵀ∇fᵢ(Aᵢx), if every function is smooth.

        Args:
            x: An array of the problem's shape.

        Returns:
            The gradient, of the same shape.
        """
        return np.sum([term.gradient(as_inexact(x)) for term in self.terms], axis=0)

    def objective_at(self, x: Array) -> float:
        return sum(term.value(x) for term in self.terms if not term.function.is_constraint) + 0.0

    def __add__(self, other: "Function | Problem") -> "Problem":
        if not isinstance(other, Function | Problem):
            return NotImplemented
        # Copies, because solvers tell terms apart by identity.
        return Problem(self.terms + tuple(map(replace, as_problem(other).terms)))

    def __radd__(self, other: Any) -> "Problem":
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __mul__(self, weight: float) -> "Problem":
        if not isinstance(weight, Real):
            return NotImplemented
        factor = checks.number("a weight", weight, 0)
        return Problem(tuple(replace(term, weight=factor * term.weight) for term in self.terms))

    __rmul__ = __mul__

    def __matmul__(self, operator: Operator) -> "Problem":
        if not isinstance(operator, Operator):
            raise TypeError(f"a function composes with an Operator, not {type(operator).__name__}: try Matrix(...)")
        return Problem(
            tuple(replace(t, operator=t.operator @ operator if t.operator else operator) for t in self.terms)
        )

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.terms))


def as_problem(part: Function | Problem) -> Problem:
    if isinstance(part, Problem):
        return part
    if not isinstance(part, Function):
        raise TypeError(f"a problem is a sum of functions after operators, not {type(part).__name__}")
    return Problem((Term(part.function, None, part.weight) if isinstance(part, Weighted) else Term(part),))
