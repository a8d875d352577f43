"""Models whose prior is the package's network. It was trained on the iterates of these very loops:

    x = prox of the data term at z,    z = network(x)

which is ADMM without a multiplier, for a fixed, small number of steps.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compute import Array, to_light, to_stored
from ...estimate import filled, level_for_weight
from ...estimate.blur import extent_of, keeps_fine_detail
from ...functions import Denoiser, Equal, Function
from ...learned import Kind, Prior, load_prior
from ...operators import Frame
from ...solvers import Solution
from ..inputs import Settings
from .classic_start import classic_fill, classic_restoration
from .data_fit import DataFit
from .denoising_step import FLIPS, averaged, denoised, mirrored
from .engine import run_steps, showing
from .lamps import cut_out_lamps
from .model import Model
from .photons import Stabiliser

# The loops that training/iterates.py teaches: their steps, and how far a data step may stray from z.
# Steps from nothing stray further, which gained 0.5 dB on simulated shots and made a fourth one needless.
_DEBLURRING_STEPS, _STEPS_AT_HALF_SIZE = 3, 2
_EFFORT_AT_HALF_SIZE = 0.55  # of a data step, which costs 0.1 dB
_REFINING_STEPS = 2, 4, 6, 6  # by the `views` that the picture's size allows
_SPREAD, _SPREAD_FROM_NOTHING, _SPREAD_DECAY = 0.09, 0.17, 0.88
_DOUBTS = 0.035, 0.11  # of a sure path and of a doubtful one, which rang in real photos unless it strayed less
_SURE = 0.04  # a doubt: the classic model has no safeguards, and rang in real photos above it
_CLASSIC_SAYS = 0.25, 0.6  # under a given and a found streak. Its sliding DCT keeps real grain that the network drops
_FEW_HOLES = 1e-3  # of the values: so few are left to the step that takes the noise
_LEAST_LEVEL = 0.001  # that of rounding to 8 bits, and the least that the network has seen


def hint_for(level: float) -> float:
    """The `sigma` that goes with a deblurred image: between the noise in the data and that in the image."""
    return math.sqrt(0.05 * level)


def solve_with_network(values: Array, model: Model, settings: Settings) -> Solution:
    network, tones = load_prior(model.priors[0].network), model.tones
    weight = 0.0 if model.fidelity == "exact" else model.weights[0] / model.curvature
    photo, restored = tones.shown(values), tones.from_shown
    if model.psf.size > 1:
        level = level_for_weight(weight, model.contrast, model.psf, len(values)) / tones.span
        # In linear light, or under a doubtful kernel or a field of them, the classic model rings too much to help.
        is_plain = tones.gamma == 1 and model.doubt < _SURE and not (model.field or model.is_halved) and weight > 0
        start = tones.shown(classic_restoration(values, model, weight, settings)) if is_plain else None
        return _deblurred(photo, start, max(level, _LEAST_LEVEL), network, model, settings)
    if model.fidelity == "photons":
        stabiliser = Stabiliser(model.gain, model.level, model.dark, model.light)
        even = stabiliser.forward(values)
        tones = replace(tones, black=float(np.nanmin(even)), white=float(np.nanmax(even)))
        photo, restored = tones.shown(even), lambda shown: stabiliser.inverse(tones.from_shown(shown))
    return _filled_and_denoised(photo, weight / tones.span, network, model, settings, restored)


def _deblurred(
    photo: Array, start: Array | None, level: float, network: Prior, model: Model, settings: Settings
) -> Solution:
    frame, tones = Frame(photo.shape, model.kernel_shape, settings.boundary), model.tones
    white = (model.white - tones.black) / tones.span
    lamps = None
    if math.isfinite(white):
        grey = Frame((1, *photo.shape[1:]), model.kernel_shape, settings.boundary)
        photo, lamps = cut_out_lamps(photo, model.blur(grey), grey, tones.gamma, max(model.kernel_shape) // 2)
    effort = _EFFORT_AT_HALF_SIZE if model.is_halved else 1
    data = DataFit(photo, model.blur(frame), frame, tones.gamma, level, white, settings.solver, effort)
    if model.doubt:
        data.doubt(model.doubt, extent_of(model.psf))
    if start is not None:
        data.start_from(start)
    z, turns = data.start, itertools.count()

    def denoise(x: Array, _: float) -> Array:
        nonlocal z
        z = mirrored(network, FLIPS[next(turns) % 4], x, hint_for(level), Kind.DEBLURRED, x - z)
        return z

    def restored(x: Array) -> Array:
        if start is not None and keeps_fine_detail(model.psf):
            x = x + _CLASSIC_SAYS[bool(model.doubt)] * (start - x)
        return tones.from_shown(x if lamps is None else to_stored(to_light(x, tones.gamma) + lamps, tones.gamma))

    if start is None:
        steps = _STEPS_AT_HALF_SIZE if model.is_halved else _DEBLURRING_STEPS
        spread = float(np.interp(model.doubt, _DOUBTS, (_SPREAD_FROM_NOTHING, _SPREAD)))
    else:
        steps, spread = _REFINING_STEPS[model.views - 1], _SPREAD
    rho = (level / spread) ** 2
    return _alternated(data, denoise, z, steps, settings, restored, rho=rho, growth=_SPREAD_DECAY**-2)


def _filled_and_denoised(
    photo: Array, level: float, network: Prior, model: Model, settings: Settings, restored: Callable[[Array], Array]
) -> Solution:
    """Holes are filled first. A second step takes the noise, if there is any."""
    holes, turns = np.isnan(photo), itertools.count()
    filling = int(holes.mean() > (_FEW_HOLES if level > 0 else 0))
    steps = filling + (not filling or (level > 0 and (model.grain is not None or holes.mean() < 0.05)))

    def denoise(x: Array, _: float) -> Array:
        if next(turns) < filling:
            return averaged(network, model.views, x, level, Kind.FILLED, holes)
        return denoised(x, level, network, model.grain, model.views)

    start = np.where(holes, classic_fill(photo, level, settings.boundary), photo) if filling else filled(photo)
    return _alternated(_Known(photo), denoise, start, steps, settings, restored, rho=1.0)


class _Known(Equal):
    """Puts the known values back between the steps. The last answer is the network's, which has no noise."""

    is_constraint = False


def _alternated(
    data: Function,
    denoise: Callable[[Array, float], Array],
    start: Array,
    steps: int,
    settings: Settings,
    restored: Callable[[Array], Array],
    **tuning: float,
) -> Solution:
    """With no operators, linearised ADMM's x step is just the prox of the first term."""
    own = replace(showing(settings, restored), tol=None)
    solution = run_steps(data + Denoiser(denoise), "linearized", start, steps, own, relaxation=1, dual_step=0, **tuning)
    return replace(solution, x=restored(solution.x))
