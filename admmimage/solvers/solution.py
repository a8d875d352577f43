"""What a solver returns."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..compute import Array
from .figures import draw, figure_with

History = dict[str, Array]


@dataclass(eq=False, repr=False)
class Solution:
    """What `solve` returns. Pass it as `x0` to go on from it.

    Args:
        x: The answer: an array, or a list of them for a `Constrained` problem.
        iterations: How many were done.
        converged: Whether the run met `tol`. `solve` says what that promises.
        history: Arrays with a row for each iteration: the relative residuals "primal" and "dual", the penalties "rho",
            the "time" in seconds without callbacks and, if they were asked for, the "objective" and the "psnr".
        system: The method of the linear system in each iteration: "division", "fft", "dct", "block-fft",
            "cholesky", "woodbury", "banded", "conjugate-gradients" or "transfer". None if there is no such system.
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
    stored_multipliers: Callable[[], list[Any]] | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        shape = [np.shape(block) for block in self.x] if isinstance(self.x, list) else np.shape(self.x)
        facts = f"iterations={self.iterations}, converged={self.converged}, stopped={self.stopped!r}"
        return f"{type(self).__name__}(x of shape {shape}, {facts}, system={self.system!r})"

    @property
    def multipliers(self) -> list[Array | None]:
        """For each term w·f(Ax), its multiplier λ ∈ w·∂f(Ax), so that Σ Aᵀλ = 0 at the optimum.

        A `Constrained` problem lists its blocks' terms, and then its constraint. An entry is None where the solver
        holds none and f has no gradient.
        """
        if self.stored_multipliers is None:
            raise ValueError("this solver keeps no multipliers")
        return self.stored_multipliers()

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of the history: the residuals, the penalties, and any objective or PSNR.

        Args:
            path: Where to save it, as .png, .pdf, .svg or .jpg. With None it is only returned.

        Returns:
            The figure.
        """
        panels = {"relative residuals": {name: self.history[name] for name in ("primal", "dual")}}
        panels["penalties"] = {f"term {index}": rho for index, rho in enumerate(self.history["rho"].T) if rho.any()}
        panels |= {name: {name: self.history[name]} for name in ("objective", "psnr") if name in self.history}
        with figure_with(len(panels), path) as (figure, axes):
            for ax, (title, curves) in zip(axes, panels.items(), strict=True):
                steps = np.arange(1, self.iterations + 1)
                draw(
                    ax,
                    {name: (steps, curve) for name, curve in curves.items()},
                    "iteration",
                    title,
                    title not in self.history,
                )
        return figure

    @cached_property
    def objective(self) -> float:
        """The problem's value at x. Constraints count as met: the primal residual says how nearly they are."""
        return self.stored_objective(self.x) if callable(self.stored_objective) else self.stored_objective
