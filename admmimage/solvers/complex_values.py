"""A complex problem as a real one, with the real and imaginary parts along a new first axis.

So the solvers, their compiled passes and the stopping rule know only real arrays, and real problems pay nothing.
"""

import warnings
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..compute import Array, Shape, from_pairs, to_pairs
from ..functions import (
    L1,
    L2,
    L20,
    L21,
    Constrained,
    Denoiser,
    Equal,
    Function,
    L2Ball,
    Problem,
    SquaredL2,
    Term,
    checked_prox,
    probe_prox,
)
from ..operators import Gradient, Identity, OnPairs, Operator
from .loop import Residuals, Solver
from .solution import Solution
from .stopping import Certified


def started(method: type[Solver], problem: Problem | Constrained, options: dict[str, Any]) -> Solver:
    """The solver, on pairs if anything is complex. A user's own takes the problem as it is."""
    x0: Any = options.get("x0")
    x0 = x0.x if isinstance(x0, Solution) else x0
    if isinstance(problem, Constrained):
        sums = [f + Equal(problem.b) @ A for f, A in zip(problem.functions, problem.operators, strict=True)]
        starts = x0 if hasattr(x0, "__len__") and len(x0) == len(sums) else [None] * len(sums)
    else:
        sums, starts = [problem], [x0]
    if not issubclass(method, Certified) or not any(map(_holds_complex, sums, starts)):
        return method(problem, **options)
    if not method.takes_complex_values:
        raise ValueError("this solver takes only real problems, and this one is complex: use 'admm'")
    return _OnPairs(method, problem, options, starts)


def _holds_complex(problem: Problem, x0: Any) -> bool:
    arrays: list[Any] = [x0, *(term.function.compared_data() for term in problem.terms)]
    return any(map(np.iscomplexobj, arrays)) or any(
        t.operator.makes_complex_values for t in problem.terms if t.operator
    )


class _OnPairs(Solver):
    """Runs a solver on the real form of a problem, and answers in the terms of the complex one."""

    def __init__(
        self, method: type[Solver], problem: Problem | Constrained, options: dict[str, Any], starts: Sequence[Any]
    ) -> None:
        super().__init__(problem)
        real: Problem | Constrained
        if isinstance(problem, Constrained):
            real, self._are_complex = _real_constrained(problem, starts)
        else:
            self._are_complex = [np.iscomplexobj(starts[0]) or any(map(_pulls_off_the_real_line, problem.terms))]
            real = _real_sum(problem, self._are_complex[0], problem.shape or np.shape(starts[0]))
        if starts[0] is not None:
            x0 = self._each_block(_paired, starts if isinstance(problem, Constrained) else starts[0])
            options = options | {"x0": replace(options["x0"], x=x0) if isinstance(options["x0"], Solution) else x0}
        if isinstance(problem, Problem) and len(options.get("z0") or ()) == len(problem.terms):
            pairs = zip(problem.terms, options["z0"], strict=True)
            options = options | {"z0": [self._first_argument(term, z) for term, z in pairs]}
        self._real = method(real, **options)
        self.max_iter, self.advice, self.system_name = self._real.max_iter, self._real.advice, self._real.system_name
        self.is_scheduled = self._real.is_scheduled

    def _first_argument(self, term: Term, z: Any) -> Any:
        if z is None or not _has_complex_argument(term, self._are_complex[0]):
            return z
        shape = term.operator.out_shape if term.operator else self.problem.shape or np.shape(z)
        pairs = to_pairs(np.broadcast_to(z, shape))
        stencil = _stencil_on_two_channels(term)
        return pairs.swapaxes(0, 1).reshape(stencil.out_shape) if stencil else pairs

    def _each_block(self, change: Callable[[Array], Array], x: Any) -> Any:
        blocks = x if isinstance(self.problem, Constrained) else [x]
        changed = [change(b) if is_complex else b for b, is_complex in zip(blocks, self._are_complex, strict=True)]
        return changed if isinstance(self.problem, Constrained) else changed[0]

    def step(self) -> Residuals:
        residuals = self._real.step()
        self.rho = self._real.rho
        return residuals

    def answer(self) -> Any:
        return self._each_block(from_pairs, self._real.answer())

    def state_to_resume(self) -> Any:
        return self._real.state_to_resume()

    def expect_steps(self, count: int) -> None:
        self._real.expect_steps(count)
        self.max_iter = self._real.max_iter

    def multipliers_of_answer(self) -> Callable[[], list[Any]] | None:
        real, problem = self._real.multipliers_of_answer(), self.problem
        sums = problem.functions if isinstance(problem, Constrained) else [problem]
        blocks = zip(sums, self._are_complex, strict=True)
        terms: list[Any] = [(term, is_complex) for part, is_complex in blocks for term in part.terms]
        return real and partial(_complex_multipliers, real, [*terms, None])

    def confirms_convergence(self, tol: float) -> bool:
        return self._real.confirms_convergence(tol)

    def release_resources(self) -> None:
        self._real.release_resources()


def _complex_multipliers(real: Callable[[], list[Any]], terms: list[tuple[Term, bool] | None]) -> list[Any]:
    """A term of None is the constraint."""
    found = []
    for pairs, entry in zip(real(), terms, strict=False):
        if pairs is not None and entry and entry[1] and _stencil_on_two_channels(entry[0]):
            pairs = pairs.reshape(-1, 2, *pairs.shape[1:]).swapaxes(0, 1)
        found.append(from_pairs(pairs) if pairs is not None and (not entry or _has_complex_argument(*entry)) else pairs)
    return found


def _paired(x: Any) -> Array:
    return to_pairs(np.asarray(x))


def _gives_complex(operator: Operator, name: str, is_complex: bool) -> bool:
    """Whether `forward` or `adjoint` returns a complex array, for a real or a complex one."""
    zeros = np.zeros(operator.in_shape if name == "forward" else operator.out_shape, complex if is_complex else float)
    with warnings.catch_warnings():
        warnings.simplefilter("error", np.exceptions.ComplexWarning)
        try:
            return np.iscomplexobj(getattr(operator, name)(zeros))
        except (TypeError, np.exceptions.ComplexWarning) as error:
            raise TypeError(f"the {name} of {operator!r} cannot take complex values: {error}") from error


def _has_complex_argument(term: Term, x_is_complex: bool) -> bool:
    image_is = _gives_complex(term.operator, "forward", x_is_complex) if term.operator else x_is_complex
    data = term.function.compared_data()
    return image_is or (data is not None and np.iscomplexobj(data))


def _pulls_off_the_real_line(term: Term) -> bool:
    """An adjoint that ends by taking the real part does not, and so x can be real though its data are complex."""
    is_complex = _has_complex_argument(term, False)
    return _gives_complex(term.operator, "adjoint", is_complex) if term.operator else is_complex


def _real_sum(problem: Problem, x_is_complex: bool, shape: Shape) -> Problem:
    terms = []
    for term in problem.terms:
        if x_is_complex and (stencil := _stencil_on_two_channels(term)):
            terms.append(replace(term, operator=stencil))
            continue
        A, is_complex = term.operator, _has_complex_argument(term, x_is_complex)
        function = _real_function(term.function, A.out_shape if A else shape) if is_complex else term.function
        if type(A) is Identity:
            A = Identity((2,) * x_is_complex + shape)
        elif A and (x_is_complex or is_complex):
            A = OnPairs(A, x_is_complex, is_complex)
        terms.append(Term(function, A, term.weight))
    return Problem(tuple(terms))


def _stencil_on_two_channels(term: Term) -> Operator | None:
    """The total variation of a grey complex image is that of two channels, whose compiled pass is the fastest."""
    A = term.operator
    is_total_variation = type(term.function) is L21 and term.function.is_compiled
    if not is_total_variation or type(A) is not Gradient or A.layout_grid.channel_axis is not None:
        return None
    return Gradient((2, *A.in_shape), 0, A.spacing, A.boundary)


def _real_constrained(problem: Constrained, starts: Sequence[Any]) -> tuple[Constrained, list[bool]]:
    """The constraint is taken as complex."""
    are_complex = [
        np.iscomplexobj(x0) or _gives_complex(A, "adjoint", True) or any(map(_pulls_off_the_real_line, f.terms))
        for f, A, x0 in zip(problem.functions, problem.operators, starts, strict=True)
    ]
    blocks = list(zip(problem.functions, problem.operators, are_complex, strict=True))
    functions = [_real_sum(f, is_complex, A.in_shape) for f, A, is_complex in blocks]
    operators = [OnPairs(A, is_complex, True) for _, A, is_complex in blocks]
    return Constrained(functions, operators, to_pairs(problem.b)), are_complex


def _real_function(function: Function, shape: Shape) -> Function:
    """Where the package has the same function of pairs, that keeps its compiled prox and its place in the x step."""
    function.refuse_complex_values()
    kind, real = type(function), copy(function)
    if isinstance(real, SquaredL2 | Equal | L2 | L2Ball) and kind in (SquaredL2, Equal, L2, L2Ball):
        real.center = _paired_data(function, shape)
        return real
    if isinstance(real, L21 | L20) and kind in (L21, L20) and real.is_compiled:
        real.grouped_axes += 1
        return real
    if kind is L1 and function.compared_data() is None:
        return L21()
    if isinstance(function, Denoiser):
        return Denoiser(lambda pairs, sigma: to_pairs(function.prox(from_pairs(pairs), sigma**2)))
    return _OfPairs(function, shape)


def _paired_data(function: Function, shape: Shape) -> Array | None:
    if (data := function.compared_data()) is None:
        return None
    pairs = np.where(np.isnan(data), np.float32(np.nan), to_pairs(data))
    return pairs if data.ndim else np.broadcast_to(pairs.reshape(2, *[1] * len(shape)), (2, *shape))


class _OfPairs(Function):
    """f(x[0] + i·x[1])."""

    def __init__(self, function: Function, shape: Shape) -> None:
        probe_prox(function, shape, is_complex=True)
        self._function, self._data = function, _paired_data(function, shape)
        for name in ("is_constraint", "is_convex", "is_least_at_center", "lipschitz", "scaling_degree"):
            setattr(self, name, getattr(function, name))

    @property
    def defines_prox(self) -> bool:
        return self._function.defines_prox

    def compared_data(self) -> Array | None:
        return self._data

    def value(self, x: Array) -> float:
        return self._function.value(from_pairs(x))

    def prox(self, v: Array, step: float) -> Array:
        return to_pairs(checked_prox(self._function, from_pairs(v), step))

    def gradient(self, x: Array) -> Array:
        return to_pairs(self._function.gradient(from_pairs(x)))

    def __repr__(self) -> str:
        return repr(self._function)
