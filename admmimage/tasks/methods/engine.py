"""Where the still-image tasks enter the engine."""

from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from ...compute import Array
from ...functions import Problem
from ...solvers import Callback, Solution, State, method_for, options_of, solve
from ...solvers.splitting import Splitting
from ..inputs import Settings


def run(
    problem: Problem, solver: Any, x0: Array, tol: float, max_iter: int, callback: Callback | None = None, **tuning: Any
) -> Solution:
    """The tuning was found for solvers that split every term. Others are left to find their own."""
    method = method_for(solver)
    offered = options_of(method) if issubclass(method, Splitting) else ()
    suited = {name: value for name, value in tuning.items() if name in offered}
    solution = solve(problem, solver, x0=x0, tol=tol, max_iter=max_iter, callback=callback, **suited)
    return replace(solution, resume_from=None, stored_multipliers=None)


def run_steps(problem: Problem, solver: Any, x0: Array, steps: int, settings: Settings, **tuning: Any) -> Solution:
    check_takes_denoiser(settings.solver)
    most = min(steps, settings.max_iter or steps)
    return after_steps(
        run(problem, solver, x0, settings.tol or 0, most, settings.callback, adapt=False, **tuning), steps
    )


def check_takes_denoiser(solver: Any) -> None:
    if not issubclass(method_for(solver), Splitting):
        raise ValueError(f"the solver {solver!r} cannot use a denoiser as its prior: add prior='tv', or use 'admm'")


def after_steps(solution: Solution, steps: int) -> Solution:
    """With a denoiser no objective falls, so a run that completes its steps counts as converged."""
    return replace(solution, converged=True, stopped="steps") if solution.iterations == steps else solution


def showing(settings: Settings, convert: Callable[[Array], Array]) -> Settings:
    """With a callback that sees `convert(x)` for x."""
    callback = settings.callback

    def shown(state: State) -> Any:
        view: Any = SimpleNamespace(answer=lambda: convert(state.x))
        return callback and callback(replace(state, running_solver=view))

    return replace(settings, callback=callback and shown)
