"""The method "unrolled": a fixed, small number of steps of

    x = prox of the data term at z,    z = network(x)

which is ADMM without a multiplier. The network was trained on the iterates of these very loops. They minimise nothing,
so they take no tolerance.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...blind import keeps_fine_detail
from ...compute import Array, norm, to_light, to_stored
from ...estimate import filled, level_for_weight
from ...learned import Kind, Prior, load_prior
from ...solvers import Residuals, Solution, Solver, ratio, run
from ..inputs import Settings
from .blending import BlendedSolution, blended
from .classic_start import classic_fill, classic_restoration
from .data_fit import DataFit
from .denoising_step import FLIPS, averaged, denoised, mirrored
from .engine import after_steps, check_takes_denoiser, showing
from .lamps import cut_out_lamps
from .model import Model
from .one_step_fit import OneStepFit
from .photons import Stabiliser

_SPREAD_DECAY = 0.88  # from one step to the next, as in training
_CLASSIC_BLEND = 0.25, 0.6  # under a given and a found streak. Its sliding DCT keeps real grain that the network drops
_FEW_HOLES = 1e-3  # of the values: so few are left to the step that takes the noise
_MOST_HOLES = 0.1  # of the values, for a data step in closed form
_LEAST_LEVEL = 0.001  # that of rounding to 8 bits, and the least that the network has seen


def hint_for(level: float) -> float:
    """The `sigma` that goes with a deblurred image: between the noise in the data and that in the image."""
    return math.sqrt(0.05 * level)


class _Unrolled(Solver):
    """Its `x` is the network's last answer, z. A subclass gives the two halves of a step."""

    def __init__(self, start: Array) -> None:
        super().__init__(None)
        self.x, self.done, self.rho = start, 0, (1.0,)

    def fit_data(self) -> Array:
        raise NotImplementedError

    def denoise(self, fitted: Array) -> Array:
        raise NotImplementedError

    def step(self) -> Residuals:
        fitted = self.fit_data()
        clean = self.denoise(fitted).astype(self.x.dtype, copy=False)
        size, gap, move = norm(clean), norm(clean - fitted), norm(clean - self.x)
        self.x, self.done = clean, self.done + 1
        return Residuals(ratio(gap, size), ratio(move, size), size)

    def objective_of_answer(self, answer: Array) -> float:
        return math.nan

    def confirms_convergence(self, tol: float) -> bool:
        return False

    def solution(self, steps: int, settings: Settings, restored: Callable[[Array], Array]) -> Solution:
        solution = run(self, 0, min(steps, settings.max_iter or steps), showing(settings, restored).callback, False)
        return after_steps(replace(solution, x=restored(solution.x)), steps)


class _Deblurring(_Unrolled):
    """The state is z, and the scene's `light` on the whole frame, from which the next data step starts."""

    def __init__(self, data: DataFit, start: Array | None, network: Prior, level: float, spread: float) -> None:
        super().__init__(data.filled if start is None else start)
        self._data, self._network, self._level, self._spread = data, network, level, spread
        self.light, self._has_start = data.light_of(self.x), start is not None

    def fit_data(self) -> Array:
        self.rho = ((self._level / (self._spread * _SPREAD_DECAY**self.done)) ** 2,)
        self.light = self._data.fitted(self.light, self.x if self.done or self._has_start else None, 1 / self.rho[0])
        return self._data.picture_of(self.light)

    def denoise(self, fitted: Array) -> Array:
        flips, change = FLIPS[self.done % len(FLIPS)], fitted - self.x
        return mirrored(self._network, flips, fitted, hint_for(self._level), Kind.DEBLURRED, change)


class _Filling(_Unrolled):
    """Holes are filled first. A second step takes the noise, if there is any."""

    def __init__(self, photo: Array, level: float, network: Prior, model: Model) -> None:
        self._photo, self._holes = photo, np.isnan(photo)
        self._level, self._network, self._model = level, network, model
        share = self._holes.mean()
        self._fills = bool(share > (_FEW_HOLES if level > 0 else 0))
        self.steps = 1 + (self._fills and level > 0 and (model.grain is not None or share < 0.05))
        steps = model.schedule.filling_steps
        super().__init__(classic_fill(photo, level, model.boundary, steps) if self._fills else filled(photo))

    def fit_data(self) -> Array:
        return np.where(self._holes, self.x, self._photo)

    def denoise(self, fitted: Array) -> Array:
        if self._fills and not self.done:
            return averaged(self._network, self._model.views, fitted, self._level, Kind.FILLED, self._holes)
        return denoised(fitted, self._level, self._network, self._model)


def solve_unrolled(values: Array, model: Model, settings: Settings) -> Solution:
    check_takes_denoiser(settings.solver)
    is_quick = model.is_large and not (model.psf.size > 1 and model.is_textbook)
    network, tones = load_prior(model.priors[0].network, is_quick), model.tones
    weight = 0.0 if model.fidelity == "exact" else model.weights[0] / model.curvature
    photo, restored = tones.shown(values), tones.from_shown
    if model.psf.size > 1:
        level = level_for_weight(weight, model.contrast, model.psf, len(values)) / tones.span
        is_started = model.schedule.starts_classic
        start = tones.shown(classic_restoration(values, model, weight, settings)) if is_started else None
        return _deblurred(photo, start, max(level, _LEAST_LEVEL), network, model, settings)
    if model.fidelity == "photons":
        stabiliser = Stabiliser(model.gain, model.level, model.dark, model.light)
        even = stabiliser.forward(values)
        tones = replace(tones, black=float(np.nanmin(even)), white=float(np.nanmax(even)))
        photo, restored = tones.shown(even), lambda shown: stabiliser.inverse(tones.from_shown(shown))
    filling = _Filling(photo, weight / tones.span, network, model)
    return filling.solution(filling.steps, settings, restored)


def _deblurred(
    photo: Array, start: Array | None, level: float, network: Prior, model: Model, settings: Settings
) -> Solution:
    frame, tones, schedule = model.frame(photo.shape), model.tones, model.schedule
    white = (model.white - tones.black) / tones.span
    photo, lamps = cut_out_lamps(photo, model) if math.isfinite(white) else (photo, None)
    has_few_holes = np.isnan(photo).mean() < _MOST_HOLES
    is_plain = start is None and model.boundary == "open" and settings.solver == "admm"
    fit = OneStepFit if model.is_large and is_plain and has_few_holes else DataFit
    data = fit(photo, model.blur(frame), frame, tones.gamma, level, white, settings.solver, schedule.effort)

    def with_start(x: Array) -> Array:
        if start is None or not keeps_fine_detail(model.psf):
            return x
        return x + _CLASSIC_BLEND[bool(model.relative_kernel_error)] * (start - x)

    def with_lamps(x: Array) -> Array:
        return tones.from_shown(x if lamps is None else to_stored(to_light(x, tones.gamma) + lamps, tones.gamma))

    solver = _Deblurring(data, start, network, level, schedule.spread)
    solution = solver.solution(schedule.steps, showing(settings, with_lamps), with_start)
    if not model.is_blended:
        return replace(solution, x=with_lamps(solution.x))
    # Without the lamps: the network takes so great a change as theirs for ringing.
    x, share = blended(data.filled if has_few_holes else filled(photo, refinements=12), solution.x, model)
    return BlendedSolution(**vars(replace(solution, x=with_lamps(x))), share=share)
