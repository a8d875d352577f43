"""What a solver shows to the stopping rule."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...compute import Array, norm, thinned
from ...functions import Constrained, Term
from ..loop import Solver
from .joined import joined_arrays, joined_terms
from .rule import is_near_optimal

LOOSEST_TOL = 1e-3  # a looser run asks for a picture, not for digits


class Evidence(NamedTuple):
    """The solver's own x, which its answer may differ from, and its multiplier for each term.

    A multiplier estimates a subgradient of weight·f at Ax. It may be None for a smooth term, and for one term on each
    variable itself. A `Constrained` problem lists its blocks' terms in order, and then its constraint.
    """

    x: Any
    multipliers: Sequence[Array | None]


class Certified(Solver):
    """A solver whose convergence on a convex problem is confirmed from its multipliers."""

    takes_complex_values = True  # as pairs of real ones
    _first_size = 0.0

    def evidence(self) -> Evidence:
        raise NotImplementedError

    def tested_terms(self) -> Sequence[Term]:
        """The terms that the multipliers belong to. Their sum differs from the problem by a constant at most."""
        return joined_terms(self.problem) if isinstance(self.problem, Constrained) else self.problem.terms

    def multipliers_of_answer(self) -> Callable[[], list[Any]] | None:
        x, multipliers = self.evidence()
        x = joined_arrays(x) if isinstance(self.problem, Constrained) else x
        return partial(completed_multipliers, self.tested_terms(), x, multipliers)

    def note_start(self, *variables: Array) -> None:
        """In a problem without data, only the first x tells what is small."""
        self._first_size = max(norm(sample) / math.sqrt(sample.size) for sample in map(thinned, variables))

    def confirms_convergence(self, tol: float) -> bool:
        if tol > LOOSEST_TOL:
            return True
        terms = self.tested_terms()
        if not all(term.function.is_convex for term in terms if term.weight):
            return True
        answer, (x, multipliers) = self.answer(), self.evidence()
        if isinstance(self.problem, Constrained):
            answer, x = joined_arrays(answer), joined_arrays(x)
        counted = [pair for pair in zip(terms, multipliers, strict=True) if pair[0].weight]
        try:
            with np.errstate(all="ignore"):  # what is not finite fails the rule
                return is_near_optimal(counted, answer, x, tol, self._first_size)
        except NotImplementedError:  # a function without a value
            return True


def completed_multipliers(terms: Sequence[Term], x: Array, multipliers: Sequence[Array | None]) -> list[Any]:
    """With a smooth term's gradient where there is none, and with what balances the rest for a lone term on x."""
    found: list[Any] = []
    for term, multiplier in zip(terms, multipliers, strict=True):
        if multiplier is None and (term.function.lipschitz or not term.weight):
            argument = term.operator.forward(x) if term.operator else x
            multiplier = term.weight * term.function.gradient(argument) if term.weight else np.zeros_like(argument)
        found.append(None if multiplier is None else np.array(multiplier, order="C"))
    lacking = [index for index, multiplier in enumerate(found) if multiplier is None]
    if len(lacking) == 1 and terms[lacking[0]].operator is None:
        known = ((term, m) for term, m in zip(terms, found, strict=True) if m is not None)
        found[lacking[0]] = -sum((term.operator.adjoint(m) if term.operator else m for term, m in known), 0 * x)
    return found
