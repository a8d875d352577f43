"""The loop that all solvers share: stopping, history, callbacks and divergence."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from .solution import Solution

# Margins. A run has diverged when its iterates outgrow the first ones at the same penalties by this factor.
_GROWTH_LIMIT, _SETTLING_ITERATIONS, _SCHEDULED_SETTLING = 1e6, 20, 3
_TESTS_APART = 8  # a failed test of convergence costs many iterations, so the run grows by an eighth before the next


class DivergenceError(ArithmeticError):
    """The iterates grow without bound, or are no longer finite.

    >>> from admmimage import Constrained, solve
    >>> columns = np.array([[1.0, 1, 1], [1, 1, 2], [1, 2, 2]])[:, :, None]
    >>> try:
    ...     solve(Constrained([None] * 3, columns, 0), x0=np.ones((3, 1)))
    ... except DivergenceError as error:
    ...     print(str(error)[:19])
    the solver diverged
    """


class Residuals(NamedTuple):
    """What a solver's `step` returns. `tol` bounds the first two.

    Args:
        primal: How far the constraints are from being met, relative to the iterates.
        dual: How far the forces on x are from balance, relative to their size.
        size: Any norm of the iterates. If it grows a millionfold, the run raises `DivergenceError`.

    >>> Residuals(primal=0.0, dual=1e-3)
    Residuals(primal=0.0, dual=0.001, size=0.0)
    """

    primal: float
    dual: float
    size: float = 0.0


class Solver:
    """One method. To write your own, set `x` and define `step`; then pass the class to `solve`.

    Args:
        problem: What `solve` was given, with a lone function made a `Problem`. A subclass's further keywords become
            options of `solve`.

    Attributes:
        x: The present iterate.
        rho: The penalties, for the history.
        tol: The default of `solve`'s option.
        max_iter: Likewise.
        advice: What a `DivergenceError` suggests.

    >>> from admmimage import solve
    >>> from admmimage.functions import SquaredL2
    >>> class GradientDescent(Solver):
    ...     def __init__(self, problem, x0=None, rate=0.5):
    ...         super().__init__(problem)
    ...         self.x, self.rate = np.zeros(problem.shape), rate
    ...     def step(self):
    ...         gradient = self.problem.gradient(self.x)
    ...         self.x = self.x - self.rate * gradient
    ...         return Residuals(primal=0, dual=np.linalg.norm(gradient))
    >>> solve(SquaredL2(center=[1.0, 2.0]), GradientDescent).x.round(3)
    array([1., 2.])
    """

    x: Any
    rho: Sequence[float] = ()
    system_name: str | None = None
    is_scheduled = False  # whether its steps are a fixed plan, so that small residuals show no fixed point
    tol = 1e-4
    max_iter = 5000
    advice = "check that each prox is right and that the problem is bounded below, or try another rho"

    def __init__(self, problem: Any) -> None:
        self.problem = problem

    def step(self) -> Residuals:
        """Do one iteration, and return its `Residuals`."""
        raise NotImplementedError(f"{type(self).__name__} must define step()")

    def answer(self) -> Any:
        """The present estimate, in arrays that later steps leave alone."""
        return np.array(self.x, order="C")

    def state_to_resume(self) -> Any:
        """What a later run needs, besides x, to go on from here."""
        return None

    def expect_steps(self, count: int) -> None:
        """Told the user's `max_iter`, so that a fixed plan of steps can fit in it."""

    def multipliers_of_answer(self) -> Callable[[], list[Any]] | None:
        """What gives them later, without holding on to the whole solver."""
        return None

    def confirms_convergence(self, tol: float) -> bool:
        """A costlier test of convergence, made only when the residuals pass."""
        return True

    def objective_of_answer(self, answer: Any) -> float | Callable[[Any], float]:
        """It is found now, because the caller may go on to refill the problem's arrays."""
        try:
            return self.problem.objective_at(answer)
        except NotImplementedError:  # a function without a value is an error only if the objective is read
            return self.problem.objective_at

    def release_resources(self) -> None:
        """Release what the run holds elsewhere."""


@dataclass(frozen=True)
class State:
    """What `callback(state)` sees after an iteration.

    Args:
        iteration: How many are done, from 1.
        primal: The relative primal residual.
        dual: The relative dual residual.
        rho: The penalties.
        tol: What both residuals must fall to.
        max_iter: The most iterations.
        tile: Which tile of how many, when a large image is restored in tiles.

    >>> from admmimage import solve
    >>> from admmimage.functions import L1, SquaredL2
    >>> solve(SquaredL2([3.0]) + L1(), callback=lambda state: state.iteration == 2).iterations
    2
    """

    iteration: int
    primal: float
    dual: float
    rho: tuple[float, ...]
    tol: float
    max_iter: int
    running_solver: Solver = field(repr=False)
    tile: tuple[int, int] = (0, 1)  # which of how many, when a large image is restored in tiles

    @property
    def x(self) -> Any:
        """The present answer. It is copied when it is read, so read it during the callback."""
        return self.running_solver.answer()


Callback = Callable[[State], Any]


def checked_callback(callback: Any) -> Callback | None:
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of the state, not {callback!r}")
    return callback


def psnr_against(truth: Any) -> Callable[[Any], float]:
    """Its peak is white for whole numbers, 1 for values within ±1, and otherwise the truth's largest modulus."""
    known = checks.finite_array("truth", truth)
    peak = np.iinfo(known.dtype).max if known.dtype.kind in "iu" else max(float(abs(known).max()), 1.0)

    def psnr(x: Any) -> float:
        if not isinstance(x, np.ndarray) or x.shape != known.shape:
            raise ValueError(f"truth has shape {known.shape}, which is not that of x")
        error = float(np.mean(abs(x - known) ** 2))
        return 10 * math.log10(peak**2 / error) if error else math.inf

    return psnr


class _Growth:
    """Tells divergence from the growth that follows a start, or a change of penalty."""

    def __init__(self) -> None:
        self._rho: tuple[float, ...] | None = None
        self._age, self._settled_size = 0, 0.0

    def is_diverging(self, residuals: Residuals, rho: tuple[float, ...] | None) -> bool:
        """With a `rho` of None the penalties follow a schedule, and only the first few iterates count as settling."""
        self._age = self._age + 1 if rho == self._rho else 0
        self._rho = rho
        if self._age < (_SETTLING_ITERATIONS if rho is not None else _SCHEDULED_SETTLING) or self._settled_size == 0:
            self._settled_size = max(self._settled_size, residuals.size)
        return any(map(math.isnan, residuals)) or not residuals.size / _GROWTH_LIMIT <= self._settled_size < math.inf


def run(
    solver: Solver, tol: float, max_iter: int, callback: Callback | None, record_objective: bool, truth: Any = None
) -> Solution:
    rows: list[tuple[Any, ...]] = []
    measures: dict[str, Callable[[Any], float]] = {"objective": solver.problem.objective_at} if record_objective else {}
    measures |= {} if truth is None else {"psnr": psnr_against(truth)}
    growth, seconds, converged, next_test = _Growth(), 0.0, False, 0
    try:
        for iteration in range(1, max_iter + 1):
            start = time.perf_counter()
            with np.errstate(over="ignore", invalid="ignore"):  # reported below, with advice
                residuals = solver.step()
            rho = tuple(solver.rho)
            if growth.is_diverging(residuals, None if solver.is_scheduled else rho):
                raise DivergenceError(f"the solver diverged at iteration {iteration}: {solver.advice}")
            if max(residuals.primal, residuals.dual) <= tol and iteration >= min(next_test, max_iter):
                converged = bool(solver.confirms_convergence(tol))
                next_test = iteration + 1 + iteration // _TESTS_APART
            seconds += time.perf_counter() - start  # without the measures and the callback
            x = solver.answer() if measures else None
            rows.append(
                (residuals.primal, residuals.dual, rho, seconds, *(measure(x) for measure in measures.values()))
            )
            stopped = callback and callback(State(iteration, *residuals[:2], rho, tol, max_iter, solver))
            if converged or stopped:
                break
        columns = map(np.array, zip(*rows, strict=True))
        history = dict(zip(("primal", "dual", "rho", "time", *measures), columns, strict=True))
        x = solver.answer()
        last, memory = solver.objective_of_answer(x), solver.state_to_resume()
        cause = "tolerance" if converged else "callback" if stopped else "max_iter"
        is_finished = converged or (iteration == solver.max_iter and not stopped)
        cause = "steps" if solver.is_scheduled and is_finished else cause
        multipliers = solver.multipliers_of_answer()
        return Solution(x, len(rows), converged, history, last, memory, solver.system_name, cause, multipliers)
    finally:
        solver.release_resources()
