"""The problem that a diagnosis stands for, and its solution."""

import math
from dataclasses import replace

from ..compute.arrays import Array
from ..estimate.fill import filled, local_mean
from ..functions import L1, Box, Equal, Function, Problem, SquaredL2
from ..functions.base import as_problem
from ..operators import Blur
from ..solvers import Solution, solve
from .diagnosis import Diagnosis
from .frame import Frame
from .settings import Settings
from .units import Interval

_TOL, _MAX_ITER = 0.02, 500  # a closer solution is no better a picture


def minimise(values: Array, found: Diagnosis, bounds: Interval, settings: Settings) -> Solution:
    """Solve  fidelity(Kx, values) + Σ weight · prior(x)  within the bounds."""
    frame = Frame(values.shape, found.psf.shape, settings.boundary)
    fidelity: Function = {"exact": Equal, "squares": SquaredL2, "outliers": L1}[found.fidelity](frame.observed(values))
    data = as_problem(fidelity) if found.psf.size == 1 else fidelity @ Blur(found.psf, frame.shape, 0)
    parts = [w * p.terms(frame.shape, found.spacing) for w, p in zip(found.weights, found.priors, strict=True)]
    priors = sum(parts[1:], parts[0])
    problem = data + priors + Box(*bounds) if any(map(math.isfinite, bounds)) else data + priors
    solution = solve(
        problem,
        settings.solver,
        x0=frame.extended(_first_guess(values, found)),
        rho=_penalties(found, priors)[: len(problem.terms)],
        adapt=False,
        relaxation=1.8,
        tol=_TOL if settings.tol is None else settings.tol,
        max_iter=settings.max_iter or _MAX_ITER,
        callback=settings.callback,
    )
    return replace(solution, x=frame.cropped(solution.x), _memory=None)


def _penalties(found: Diagnosis, priors: Problem) -> list[float]:
    """For the data, each prior and the box. These models' multipliers are known well enough to beat adaptation."""
    for_priors = [4 * term.weight / found.contrast or 1e-4 for term in priors.terms]
    stiffness = sum(for_priors)
    for_data = {"exact": 5 * stiffness, "squares": 0.6 * stiffness**0.5, "outliers": 15 / found.contrast}
    return [for_data[found.fidelity], *for_priors, 0.03 * stiffness]


def _first_guess(values: Array, found: Diagnosis) -> Array:
    if found.fidelity != "outliers":
        return filled(values)
    ordinary = (values > 0) & (values < 1)
    return local_mean(values, ordinary) if ordinary.any() else filled(values)
