"""For models that solve an equivalent problem, in other variables than those they answer in."""

from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..functions import Constrained, Problem
from ..solvers import Solution, State, checked_callback, solve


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
    checked_callback(callback)
    if isinstance(x0 := options.get("x0"), Solution):
        if not isinstance(x0.resume_from, Solution):
            raise ValueError("x0 is the solution of another model, or of another form of this one")
        options["x0"] = x0.resume_from

    def watch(state: State) -> Any:
        view: Any = SimpleNamespace(answer=lambda: read(state.x, state.running_solver.state_to_resume()))
        if record:
            values.append(objective(view.answer()))
        return callback and callback(replace(state, running_solver=view))

    solved = solve(problem, callback=watch, **options)
    history = solved.history | ({"objective": np.array(values)} if record else {})
    x = read(solved.x, solved.resume_from)
    return replace(
        solved, x=x, history=history, stored_objective=objective(x), resume_from=solved, stored_multipliers=None
    )


def require_earlier_solution(options: dict[str, Any]) -> None:
    if not isinstance(options.get("x0"), Solution | None):
        raise ValueError("this model takes only one of its own earlier solutions as x0")
