"""For models that solve an equivalent problem, in other variables than those they answer in."""

from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..functions import Constrained, Problem
from ..solvers import Solution, State, solve


def solve_equivalent(
    problem: Problem | Constrained,
    read: Callable[[Any, Any], Any],
    objective: Callable[[Any], float],
    options: dict[str, Any],
) -> Solution:
    """`solve`, with the answer, the callback and the objective in terms of `read(x, memory)`.

    The result's memory is the equivalent problem's own solution, from which a later run goes on.
    """
    callback, record, values = options.pop("callback", None), options.pop("record_objective", False), []
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of the state, not {callback!r}")
    if isinstance(x0 := options.get("x0"), Solution):
        if not isinstance(x0._memory, Solution):
            raise ValueError("x0 is the solution of another model")
        options["x0"] = x0._memory

    def watch(state: State) -> Any:
        view: Any = SimpleNamespace(answer=lambda: read(state.x, state._solver._memory()))
        if record:
            values.append(objective(view.answer()))
        return callback and callback(replace(state, _solver=view))

    solved = solve(problem, callback=watch, **options)
    history = solved.history | ({"objective": np.array(values)} if record else {})
    return replace(solved, x=read(solved.x, solved._memory), history=history, _objective=objective, _memory=solved)


def require_earlier_solution(options: dict[str, Any]) -> None:
    if not isinstance(options.get("x0"), Solution | None):
        raise ValueError("this model takes only one of its own earlier solutions as x0")
