"""Deblurring a star field. Stars ring because a sharper one is paid for with light from the sky beside it, so here
the sky is a floor: with b the light above it, and λ what noise alone could pass for,

    minimise ½‖k ∗ x − (b − λ)‖² + ½ μ‖x‖²  subject to x ≥ 0.

What that leaves unexplained is put back, so that every star keeps its flux and faint things stay as they were.
"""

import math
from dataclasses import replace

import numpy as np

from ...compute import Array
from ...compute.compiled import smooth
from ...estimate import Sky, scatter, starlit
from ...functions import Box, SquaredL2
from ...operators import Frame, Operator
from ...solvers import Solution
from ..inputs import Settings
from .engine import after_steps, run
from .model import Model

ROUNDNESS = 0.002  # μ. It leaves stars about half as wide as they were, whatever their brightness
_DETECTED = 2.5  # λ, in standard deviations of the sky under the kernel
_SKY_SHARE = 1.5  # c in `_with_remainder`, in standard deviations of the sky: no ring is deeper
# Tried on simulated fields with a range of 2,000 in flux: more iterations change no star's width.
_PENALTIES, _ITERATIONS, _TOL = [0.3, 0.02, 0.02], 60, 1e-3
_FINEST = 0.45  # σ in pixels: a sharper star takes the shape of the pixel grid
_TIGHT, _SMOOTHING = 2.0, 0.35  # a width in pixels, and σ for each pixel more: simulated stars lost 2% of their peaks
_MOST_SPILLS = 60


def solve_star_field(values: Array, model: Model, settings: Settings) -> Solution:
    frame, skies = model.frame(values.shape), [Sky.of(plane) for plane in values]
    blur, light = model.blur(frame), np.stack([sky.light for sky in skies])
    is_clipped, start = values >= model.white, np.nan_to_num(frame.observed(light))
    chance = [_DETECTED * scatter(plane) for plane in np.where(np.isnan(light), np.nan, frame.cropped(blur.T(start)))]
    data = light - np.array(chance, light.dtype)[:, None, None]
    white = float(data[is_clipped].min()) if is_clipped.any() else math.inf

    fit = SquaredL2(frame.observed(data), saturation=(-math.inf, white)) @ blur
    problem = fit + model.weights[0] * SquaredL2() + Box(0, math.inf)
    tol, most = _TOL if settings.tol is None else settings.tol, settings.max_iter or _ITERATIONS
    tuning = {"rho": _PENALTIES, "relaxation": 1.7, "adapt": False}
    solution = run(problem, settings.solver, start.clip(0), tol, most, settings.callback, **tuning)

    floor = _SKY_SHARE * np.array([sky.noise for sky in skies], light.dtype)[:, None, None]
    sharp = _with_remainder(solution.x.clip(0), light, is_clipped, floor, blur, frame)
    image = _spilled(sharp + np.stack([sky.level for sky in skies]), model.ceiling, is_clipped)
    return replace(solution if solution.converged else after_steps(solution, _ITERATIONS), x=image)


def with_starlight(clean: Array, values: Array, width: float) -> Array:
    """Gives the stars back what a denoiser took from them. That is smoothed, as far as their `width` allows, which
    keeps each one's flux and drops most of its noise."""
    from scipy import ndimage

    taken, sigma = starlit(values) * np.nan_to_num(values - clean), _SMOOTHING * max(width - _TIGHT, 0)
    return clean + ndimage.gaussian_filter(taken, (0, sigma, sigma))


def _with_remainder(stars: Array, light: Array, is_clipped: Array, c: Array, blur: Operator, frame: Frame) -> Array:
    """Of the residual e, the share Kx / (Kx + c) goes to the stars that shine on it, as in a step of Richardson-Lucy
    over a background c. The rest stays where it is. The sum of all light is kept."""
    from scipy import ndimage

    fit = frame.cropped(blur(stars)).clip(0)
    ratio = np.nan_to_num((light - fit) / (fit + c))
    ratio[is_clipped] = ratio[is_clipped].clip(0)
    stars = stars * (1 + blur.T(np.nan_to_num(frame.observed(ratio)))).clip(0)
    return (
        frame.cropped(
            ndimage.gaussian_filter(
                stars, (0, _FINEST, _FINEST), mode="reflect" if frame.boundary == "reflect" else "wrap"
            )
        )
        + c * ratio
    )


def _spilled(image: Array, ceiling: float, is_clipped: Array) -> Array:
    """A peak that outgrows the type's range widens instead, and so keeps its flux. A clipped one has none to keep."""
    from scipy import ndimage

    if image.max() <= ceiling:
        return image
    image = np.where(ndimage.maximum_filter(is_clipped, (1, 3, 3)), image.clip(max=ceiling), image)
    for _ in range(_MOST_SPILLS):
        excess = (image - ceiling).clip(0)
        if excess.max() < 1e-3 * ceiling:
            break
        image += smooth(excess) - excess
    return image
