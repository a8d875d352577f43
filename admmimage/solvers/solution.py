"""What a solver returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..compute import Array

History = dict[str, Array]


@dataclass(eq=False)
class Solution:
    """What `solve` returns. Pass it as `x0` to go on from it.

    Args:
        x: The answer: an array, or a list of them for a `Constrained` problem.
        iterations: How many were done.
        converged: Whether the run met `tol`. `solve` says what that promises.
        history: Arrays with a row for each iteration: the relative residuals "primal" and "dual", the penalties "rho",
            the "time" in seconds and, if it was asked for, the "objective".
        system: The method of the linear system in each iteration: "division", "fft", "block-fft", "cholesky",
            "woodbury", "banded", "conjugate-gradients" or "transfer". None for a solver that holds no such system.
        stopped: Why the run ended: "tolerance", "steps" (a fixed number of them), "max_iter" or "callback".

    >>> from admmimage import solve
    >>> from admmimage.functions import L1, SquaredL2
    >>> solution = solve(SquaredL2([3.0]) + L1())
    >>> solution.x.round(2), round(solution.objective, 2), sorted(solution.history)
    (array([2.]), 2.5, ['dual', 'primal', 'rho', 'time'])
    """

    x: Any
    iterations: int
    converged: bool
    history: History = field(repr=False)
    stored_objective: float | Callable[[Any], float] = field(repr=False)  # a function of x, if it is put off
    resume_from: Any = field(default=None, repr=False)
    system: str | None = None
    stopped: str = "tolerance"

    @cached_property
    def objective(self) -> float:
        """The problem's value at x. Constraints count as met: the primal residual says how nearly they are."""
        return self.stored_objective(self.x) if callable(self.stored_objective) else self.stored_objective
