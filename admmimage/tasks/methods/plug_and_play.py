"""Models in which a denoiser takes the place of the prior's prox: the sliding DCT, or the user's own."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compute import Array
from ...estimate import filled, level_for_weight, weight_for_squares
from ...functions import Denoiser, Equal, SquaredL2, as_problem, denoised, shrunk
from ...solvers import Solution
from ..inputs import Settings
from ..priors import EDGES_AND_RAMPS
from .engine import run_steps
from .model import Model, solve_model
from .photons import Stabiliser

Denoise = Callable[[Array, float], Array]

_FILLING_STEPS, _DCT_STEPS, _USER_STEPS = 24, 10, 30
_THRESHOLD = 2.6  # standard deviations
_STRONGEST, _WEAKEST = 0.6, 0.04  # the denoiser's σ while it fills holes, as shares of the contrast


def solve_plug_and_play(values: Array, model: Model, settings: Settings, own: Denoise | None) -> Solution:
    """`own` is the user's denoiser; without one, the sliding DCT serves."""
    if model.psf.size > 1:
        return _deblurred(values, model, settings, own)
    level = 0.0 if model.fidelity == "exact" else model.weights[0] / model.curvature
    level = math.sqrt(level) if own else level
    if model.fidelity != "photons":
        return filled_and_denoised(values, level, model.contrast, model.boundary, settings, own)
    stabiliser = Stabiliser(model.gain, model.level, model.dark, model.light)
    solution = filled_and_denoised(stabiliser.forward(values), level, model.contrast, model.boundary, settings, own)
    return replace(solution, x=stabiliser.inverse(solution.x))


def filled_and_denoised(
    values: Array, level: float, contrast: float, boundary: str, settings: Settings, own: Denoise | None
) -> Solution:
    """The denoiser starts strong, so that large structures cross the holes first, and falls to the noise's level."""
    holes, wrap = np.isnan(values), boundary == "periodic"
    steps = min(_FILLING_STEPS, max(settings.max_iter or _FILLING_STEPS, 2)) if holes.any() else 1
    sigmas = np.geomspace(max(_STRONGEST * contrast, level), max(_WEAKEST * contrast, level), steps)
    turns = itertools.count()

    def denoise(x: Array, _: float) -> Array:
        turn = next(turns)
        if turn == steps - 1 and level:
            x = np.where(holes, x, values)
            return own(x, level) if own else denoised(x, level, wrap)
        sigma, side = float(sigmas[turn]), (16, 24, 8)[turn % 3]
        return own(x, sigma) if own else shrunk(x, _THRESHOLD * sigma, side, 8, turn=turn, wrap=wrap)

    # With no operator, linearising changes nothing, and it spares the data term its own copy of x.
    solver = "linearized" if settings.solver == "admm" else settings.solver
    data = SquaredL2(values) if level else Equal(values)
    start = filled(values, refinements=12)
    return run_steps(data + Denoiser(denoise), solver, start, steps, settings, rho=1.0, relaxation=1.5)


def _deblurred(values: Array, model: Model, settings: Settings, own: Denoise | None) -> Solution:
    """From the convex model's answer, which also tells the DCT how much of each coefficient to keep."""
    weight, facts = model.weights[0] / model.curvature, (model.contrast, model.psf, len(values))
    level = math.sqrt(weight) if own else level_for_weight(weight, *facts)
    convex = replace(model, priors=[EDGES_AND_RAMPS], weights=[model.curvature * weight_for_squares(level, *facts)])
    first = solve_model(values, convex, settings)
    if not first.converged or first.iterations == settings.max_iter or not level:
        return first

    frame = model.frame(values.shape)
    pilot = frame.extended(first.x)
    sigma = (0.35 if own else 0.9) * level**0.4 * model.contrast**0.6
    strength = model.weights[0] if own else 0.45 * model.curvature * level**2
    denoiser = Denoiser(
        own or (lambda x, sigma: shrunk(x, sigma, 8, 8, pilot=pilot, wrap=frame.boundary == "periodic"))
    )
    problem, rho = model.problem(as_problem(strength * denoiser), values, frame), model.penalties([strength / sigma**2])
    rest = replace(settings, tol=None, max_iter=settings.max_iter and settings.max_iter - first.iterations)
    second = run_steps(
        problem, settings.solver, pilot, _USER_STEPS if own else _DCT_STEPS, rest, rho=rho, relaxation=1.5
    )
    return _after(first, replace(second, x=frame.cropped(second.x)))


def _after(first: Solution, second: Solution) -> Solution:
    """Two runs as one. The second has fewer terms, and NaN for the penalties that it lacks."""
    spare = first.history["rho"].shape[1] - second.history["rho"].shape[1]
    later = second.history | {
        "time": second.history["time"] + first.history["time"][-1],
        "rho": np.pad(second.history["rho"], [(0, 0), (0, spare)], constant_values=np.nan),
    }
    history = {name: np.concatenate([column, later[name]]) for name, column in first.history.items()}
    return replace(second, iterations=first.iterations + second.iterations, history=history)
