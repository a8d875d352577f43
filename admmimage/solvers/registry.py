"""The solvers by name, and the one function that runs them."""

import inspect
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .. import checks
from ..functions import Constrained, Denoiser, Function, Problem, as_problem
from ..warning_types import warn
from .complex_values import started
from .loop import Callback, Solver, checked_callback, run
from .solution import Solution
from .table import Table

# Each is imported when it is first used.
_METHODS = {
    "admm": "splitting.ADMM",
    "douglas-rachford": "splitting.DouglasRachford",
    "linearized": "splitting.Linearized",
    "many-block": "multiblock.ManyBlock",
    "back-substitution": "multiblock.BackSubstitution",
    "descent": "multiblock.Descent",
    "random-descent": "multiblock.RandomDescent",
    "parallel-descent": "multiblock.ParallelDescent",
    "random-parallel-descent": "multiblock.RandomParallelDescent",
    "bregman": "multiblock.Bregman",
    "majorized-bregman": "multiblock.MajorizedBregman",
    "stochastic": "stochastic.Stochastic",
    "sag": "stochastic.SAG",
    "svrg": "stochastic.SVRG",
    "svrg-bb": "stochastic.SVRGBarzilaiBorwein",
    "consensus": "distributed.Consensus",
    "row-splitting": "distributed.RowSplitting",
    "block-splitting": "distributed.BlockSplitting",
    "decentralized": "distributed.Decentralized",
    "pdhg": "baselines.PDHG",
    "fista": "baselines.FISTA",
}

SOLVERS = tuple(_METHODS)


def solve(
    problem: Problem | Function | Constrained,
    solver: str | type[Solver] = "admm",
    *,
    tol: float | None = None,
    max_iter: int | None = None,
    x0: Any = None,
    rho: float | Sequence[float | None] | None = None,
    relaxation: float | None = None,
    seed: int = 0,
    callback: Callback | None = None,
    record_objective: bool = False,
    verbose: bool = False,
    truth: Any = None,
    **options: Any,
) -> Solution:
    """Minimise Σ wᵢ fᵢ(Aᵢx), or a `Constrained` problem.

    On a convex problem at a `tol` of 1e-3 or less, a built-in solver says `converged` only if the objective of the x
    that it returns is within 1% of the optimum, or within rounding of it. Otherwise that means only small residuals.

    Each method's iteration and source are in `help("admmimage.solvers.splitting")`, and likewise in `baselines`,
    `multiblock`, `stochastic` and `distributed`.

    Complex data, operators or `x0` make x complex.

    Args:
        problem: A function, a sum of terms, or a `Constrained` problem.
        solver: A name in `SOLVERS`, or a subclass of `Solver`.
        tol: The bound on the relative residuals; by default 1e-4.
        max_iter: The most iterations; by default 5000, or fewer for the stochastic solvers and with a `Denoiser`.
        x0: The start: an array, or an earlier solution, whose multipliers are taken over too. By default zeros.
        rho: The first penalty, or a number or None for each term. By default it comes from the problem's scale.
        relaxation: The length of a step, between 0 and 2, where 1 is the plain method. Each has its own default.
        seed: Decides the draws of the solvers that make any.
        callback: Called with a `State` after each iteration. Returning true stops the run.
        record_objective: Whether to add "objective" to the history.
        verbose: Whether to print a table of the iterations, whose rows grow sparser.
        truth: The true x, which adds "psnr" to the history. Its peak is 1, unless it has whole or larger numbers.
        **options: Those below that the solver takes. Any other raises TypeError, which lists them.

    Other Parameters:
        adapt (bool): False keeps the penalties fixed. For all but "fista" and the stochastic solvers.
        growth (float): Multiplies every penalty after each iteration, in place of adapting, which makes a problem
            that is not convex settle. For "admm", "douglas-rachford", "linearized" and the Bregman solvers.
        transfer (bool): Optimisation transfer in place of a factorisation or conjugate gradients. For the same.
        z0 (list): The first argument of each term, or None for Aᵢx0. For the first three of those.
        dual_step (float): The multiplier's step τ, from 0 to below 1.618. For "admm" and "linearized". For "pdhg"
            it is σ, as `rho` is.
        gradient (bool): Whether "linearized" uses the gradients of smooth terms, not their proxes.
        proximity (float): The weight β of the Bregman solvers' distance to the last iterate; by default 0.05.
        batch_size (int): The rows in each step of a stochastic solver; by default from the data.
        step_size (float): Its first step, as a multiple of the safe one; by default 1. For "linearized" and "pdhg",
            the step η or τ on x itself, which fixes the penalties.
        client (dask.distributed.Client): Where the distributed solvers' workers live; by default on threads.
        blocks (int | tuple): The pieces for "row-splitting", 4, or the grid for "block-splitting", (2, 2).
        graph (list): The pairs of terms that are neighbours in "decentralized"; by default a ring.

    Returns:
        A `Solution`. One that ran out of iterations has `converged=False`.

    Raises:
        DivergenceError: If the iterates blow up.
        ValueError: If the solver does not suit the problem, or an adjoint or a prox is found to be wrong.

    >>> from admmimage.functions import L1, SquaredL2
    >>> solution = solve(SquaredL2(center=[3.0, 0.5, -2.0]) + L1())
    >>> solution.x.round(3), solution.converged
    (array([ 2.,  0., -1.]), True)
    """
    is_constrained = isinstance(problem, Constrained)
    method = method_for("many-block" if is_constrained and solver == "admm" else solver)
    tol = method.tol if tol is None else checks.number("tol", tol, 0)
    max_iter = None if max_iter is None else checks.count("max_iter", max_iter)
    checked_callback(callback)

    accepted = options_of(method)
    given: dict[str, Any] = {
        "x0": x0,
        "rho": rho,
        "relaxation": relaxation,
        "seed": seed if "seed" in accepted else None,
    }
    given["truth"] = truth if "truth" in accepted else None
    given["verbose"] = verbose if verbose and "verbose" in accepted else None  # a user's solver may have its own
    options |= {name: value for name, value in given.items() if value is not None}
    if unknown := [name for name in options if name not in accepted]:
        raise TypeError(f"the solver {solver!r} has no option {unknown[0]!r}; it has {', '.join(accepted)}")
    problem = problem if isinstance(problem, Constrained) else as_problem(problem)
    running = started(method, problem, options)
    if max_iter:
        running.expect_steps(max_iter)
    table = Table(callback) if verbose and "verbose" not in accepted else None
    solution = run(
        running,
        tol,
        max_iter or running.max_iter,
        table or callback,
        record_objective,
        None if "truth" in accepted else truth,
    )
    if table:
        table.finish(solution)
    if max_iter is None and solution.iterations == Solver.max_iter and _has_denoiser(problem):
        warn(
            f"the run with a Denoiser had not settled after {solution.iterations} iterations, and may have drifted:"
            " give a small max_iter, or use 'admm' and leave rho and adapt out",
        )
    return solution


def _has_denoiser(problem: Problem | Constrained) -> bool:
    sums = problem.functions if isinstance(problem, Constrained) else [problem]
    return any(isinstance(term.function, Denoiser) for part in sums for term in part.terms)


def method_for(solver: str | type[Solver]) -> type[Solver]:
    if isinstance(solver, type) and issubclass(solver, Solver):
        return solver
    checks.choice("solver", solver, SOLVERS)
    module, name = _METHODS[solver].split(".")
    return getattr(import_module(f".{module}", __package__), name)


def options_of(method: type[Any]) -> list[str]:
    """The keywords of a solver's constructor, with those of its bases that it passes on."""
    names: list[str] = []
    for base in (base for base in method.__mro__ if "__init__" in vars(base)):
        parameters = list(inspect.signature(vars(base)["__init__"]).parameters.values())[2:]
        names += [p.name for p in parameters if p.kind is not p.VAR_KEYWORD and p.name not in names]
        if all(p.kind is not p.VAR_KEYWORD for p in parameters):
            break
    return names
