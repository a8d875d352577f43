"""The problem that a diagnosis stands for, and its solution."""

import math
from dataclasses import replace

import numpy as np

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

T = dict(tol=0.01, prior=1.0, data=1.0, box=0.03, relax=1.8, adapt=False, it=300)


def minimise(values: Array, found: Diagnosis, bounds: Interval, settings: Settings) -> Solution:
    """Solve  fidelity(Kx, values) + Σ weight · prior(x)  within the bounds."""
    frame = Frame(values.shape, found.psf.shape, settings.boundary)
    fidelity: Function = {"exact": Equal, "squares": SquaredL2, "outliers": L1}[found.fidelity](frame.observed(values))
    data = as_problem(fidelity) if found.psf.size == 1 else fidelity @ Blur(found.psf, frame.shape, 0)
    priors: Problem = sum(w * p.terms(frame.shape, found.spacing) for w, p in zip(found.weights, found.priors, strict=True))
    box = [Box(*bounds)] if any(map(math.isfinite, bounds)) else []
    problem = sum(box, data + priors)

    prior_rho = [T["prior"] * term.weight / (0.5 * found.contrast) for term in priors.terms]
    stiffness = sum(prior_rho) or 1e-3
    data_rho = {"exact": 10 * stiffness, "squares": T["data"] * stiffness**0.5, "outliers": 15 / found.contrast}[found.fidelity]
    rho = [data_rho, *(r or 1.0 for r in prior_rho), *[T["box"] * stiffness] * len(box)]
    solution = solve(
        problem,
        settings.solver,
        x0=frame.extended(_first_guess(values, found)),
        rho=rho,
        adapt=T["adapt"],
        relaxation=T["relax"],
        tol=T["tol"] if settings.tol is None else settings.tol,
        max_iter=settings.max_iter or T["it"],
        callback=settings.callback,
    )
    return replace(solution, x=frame.cropped(solution.x), _memory=None)


def _first_guess(values: Array, found: Diagnosis) -> Array:
    if found.fidelity != "outliers":
        return filled(values)
    ordinary = (values > 0) & (values < 1)
    return local_mean(values, ordinary) if ordinary.any() else filled(values)
