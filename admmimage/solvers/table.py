"""The table that `solve(..., verbose=True)` prints."""

import math
import time
from typing import Any

from .loop import Callback, State
from .solution import Solution


class Table:
    """A callback that prints iterations 1 to 10, every tenth up to 100, and so on, and then calls the user's own."""

    def __init__(self, callback: Callback | None) -> None:
        self._callback, self._start, self._printed = callback, time.perf_counter(), 0
        print(f"{'iteration':>9} {'objective':>14} {'primal':>9} {'dual':>9} {'seconds':>8}")

    def __call__(self, state: State) -> Any:
        if state.iteration % 10 ** int(math.log10(state.iteration)) == 0:
            objective = state.running_solver.problem.objective_at
            self._row(state.iteration, lambda: objective(state.x), state.primal, state.dual)
        return self._callback and self._callback(state)

    def finish(self, solution: Solution) -> None:
        if self._printed < solution.iterations:
            residuals = (solution.history[name][-1] for name in ("primal", "dual"))
            self._row(solution.iterations, lambda: solution.objective, *residuals)
        system = f"; linear system: {solution.system}" if solution.system else ""
        print(f"{'converged' if solution.converged else 'not converged'} at iteration {solution.iterations}{system}")

    def _row(self, iteration: int, objective: Any, primal: float, dual: float) -> None:
        try:
            value = objective()
        except NotImplementedError:  # a function without a value
            value = math.nan
        self._printed, seconds = iteration, time.perf_counter() - self._start
        print(f"{iteration:9} {value:14.7g} {primal:9.2e} {dual:9.2e} {seconds:8.3f}", flush=True)
