"""A description of the damage, and the problem that it stands for."""

import dataclasses
import math
from dataclasses import dataclass, replace

import numpy as np

from ...compute import Array, Shape
from ...estimate import filled, local_mean
from ...estimate.noise import CameraNoise
from ...functions import L1, Box, Equal, Poisson, Problem, SquaredL2, Term, as_problem
from ...operators import Blur, Frame, Hessian, Operator, VaryingBlur
from ...solvers import Solution
from ..inputs import Interval, Settings
from ..priors import Prior
from .camera import KernelField, Tones
from .engine import run

_MAX_ITER = 500
_HEAVY_TILE_ZOOM = 0.75  # a convex deblurring holds many arrays: with whole tiles, 24 megapixels took 1.7 GB
_SURE = 0.05  # a relative error of the kernel, above which the classic model rings
_SURE_IN_A_CAMERA = 0.02  # with less, blending gained on none of the simulated shots in linear light


@dataclass(frozen=True)
class Schedule:
    """For deblurring by the method "unrolled": its `steps`, how far the first may stray from the last estimate, a
    factor on each one's iterations, and whether they start from the classic prior's answer. Filling starts from that
    answer too, in so many `filling_steps` at most."""

    steps: int = 0
    spread: float = 0.0
    effort: float = 1.0
    starts_classic: bool = False
    filling_steps: int | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """fidelity(psf ∗ x, data) + Σ weight · prior(x), within the bounds, all in the units of `Units.to_model`.

    `fidelity` is "exact", "squares", "outliers" or "photons". The noise has the variance
    level² + gain · (value − dark), and `light` is the mean of value − dark.
    """

    psf: Array
    fidelity: str
    priors: list[Prior]
    weights: list[float]
    bounds: Interval
    spacing: tuple[float, ...]
    contrast: float
    level: float = 0.0
    gain: float = 0.0
    dark: float = 0.0
    light: float = 1.0
    white: float = math.inf  # data above it are only lower bounds
    field: KernelField | None = None  # if the kernel varies; `psf` is then the one at the centre
    relative_kernel_error: float = 0.0  # of a camera's kernel that was found
    tones: Tones = dataclasses.field(default_factory=Tones)
    grain: CameraNoise | None = None  # if the noise is not white
    relative_noise: Array | None = None  # if frames were averaged: a factor on the level, at every second pixel
    views: int = 1  # mirror images over which a network's answer is averaged
    is_large: bool = False  # so that networks in integers and a data step in closed form are worth their slight loss
    is_star_field: bool = False  # with the kernel, `solve_star_field` is the model; without, stars are spared
    star_width: float = 0.0  # in pixels, at half height
    is_piecewise_constant: bool = False
    has_grey_noise: bool = False  # the same in every channel
    copies_grain: bool = False  # into its fills, from nearby
    is_oversampled: bool = False  # if half as many pixels each way would hold all its detail
    ceiling: float = math.inf  # the most that the result can hold, where `bounds` lets a clipped scene exceed it
    boundary: str = "open"
    method: str = "convex"
    schedule: Schedule = Schedule()

    @property
    def noise_level(self) -> float:
        """At the mean light."""
        return math.sqrt(self.level**2 + self.gain * self.light)

    @property
    def has_network(self) -> bool:
        return bool(self.priors and self.priors[0].network)

    @property
    def has_white_noise(self) -> bool:
        """And of one level at all tones."""
        return self.grain is None and not self.gain

    @property
    def curvature(self) -> float:
        """How much stiffer the data term is than ½‖·‖²."""
        return 1 / (self.light + self.dark) if self.fidelity == "photons" else 1.0

    @property
    def is_wiener_started(self) -> bool:
        """Outliers hide the image, but not its blurred version, which a Wiener filter then sharpens."""
        return self.fidelity == "outliers" and self.psf.size > 1

    @property
    def is_blended(self) -> bool:
        """Whether the photo is kept where the kernel proves wrong. Under a sure kernel that would cost up to 1 dB."""
        is_trusted = self.is_textbook and (not self.grain or self.relative_kernel_error < _SURE_IN_A_CAMERA)
        return self.method == "unrolled" and self.relative_kernel_error > 0 and not is_trusted

    @property
    def is_textbook(self) -> bool:
        """Whether one sure kernel blurred the stored values."""
        is_sure = self.relative_kernel_error < _SURE
        return is_sure and self.tones.gamma == 1 and not (self.field or self.is_oversampled)

    @property
    def tile_zoom(self) -> float:
        """A factor on the side of the tiles of a large picture."""
        is_convex = self.method != "unrolled" or self.schedule.starts_classic
        is_heavy = is_convex and self.psf.ndim == 2 and self.psf.size > 1
        return 2 if self.is_oversampled else _HEAVY_TILE_ZOOM if is_heavy else 1

    @property
    def kernel_shape(self) -> Shape:
        return self.field.kernels.shape[2:] if self.field else self.psf.shape

    def frame(self, shape: Shape) -> Frame:
        """For an array of (channels, *spatial)."""
        return Frame(shape, self.kernel_shape, self.boundary)

    def blur(self, frame: Frame) -> Operator:
        if self.field:
            return VaryingBlur(self.field.kernels, frame.shape, 0, self.field.nodes)
        return Blur(self.psf, frame.shape, 0, frame.boundary)

    def tol(self, values: Array) -> float:
        """A closer solution is no better a picture. With clean, complete data that is so only later, and
        later still where the prior is true of the scene."""
        if self.is_piecewise_constant:
            return 0.003
        is_clean = self.fidelity == "squares" and self.level < 0.01 * self.contrast and not np.isnan(values).any()
        return 0.008 if is_clean else 0.035 if self.is_wiener_started else 0.022

    def problem(self, priors: Problem, values: Array, frame: Frame) -> Problem:
        kind = {"exact": Equal, "squares": SquaredL2, "outliers": L1, "photons": Poisson}[self.fidelity]
        fidelity = kind(frame.observed(values), saturation=(-math.inf, self.white))
        problem = (as_problem(fidelity) if self.psf.size == 1 else fidelity @ self.blur(frame)) + priors
        return problem + Box(*self.bounds) if any(map(math.isfinite, self.bounds)) else problem

    def penalties(self, for_priors: list[float]) -> list[float]:
        """For the data, each prior and the box. These beat adaptation, except on photons, whose scenes vary most."""
        stiffness = sum(for_priors)
        smooth = 0.6 * math.sqrt(stiffness * self.curvature)
        robust = (44 if self.psf.size > 1 else 22) / self.contrast
        for_data = {"exact": stiffness, "outliers": robust}.get(self.fidelity, smooth)
        return [for_data, *for_priors, *[0.015 * stiffness] * any(map(math.isfinite, self.bounds))]


def solve_model(values: Array, model: Model, settings: Settings) -> Solution:
    frame = model.frame(values.shape)
    parts = [w * prior.terms(frame, model.spacing) for w, prior in zip(model.weights, model.priors, strict=True)]
    priors = sum(parts[1:], parts[0])
    firmness = (8 if model.fidelity == "squares" else 3.4 if model.is_wiener_started else 4) / model.contrast
    rho = model.penalties([firmness * term.weight * _stiffening(term) or 1e-4 for term in priors.terms])
    problem, guess = model.problem(priors, values, frame), frame.extended(_first_guess(values, model))
    # The guess is of the blurred image. Starting there, with flat priors, makes the first x a Wiener filter's.
    z0 = [guess, *[0.0] * len(priors.terms), None][: len(rho)] if model.is_wiener_started else None
    is_convex = all(term.function.is_convex for term in priors.terms)
    # A penalty that grows is what makes a prior that is not convex settle.
    tuning = (
        {"adapt": model.fidelity == "photons", "relaxation": 1.8} if is_convex else {"growth": 1.1, "relaxation": 1}
    )
    tol = model.tol(values) if settings.tol is None else settings.tol
    solution = run(
        problem,
        settings.solver,
        guess,
        tol,
        settings.max_iter or _MAX_ITER,
        settings.callback,
        rho=rho,
        z0=z0,
        **tuning,
    )
    return replace(solution, x=frame.cropped(solution.x))


def _stiffening(term: Term) -> float:
    """Second differences of a photo are smaller than first ones, so their penalty is larger."""
    return 2.0 if isinstance(term.operator, Hessian) else 1.0


def _first_guess(values: Array, model: Model) -> Array:
    if model.fidelity != "outliers":
        return filled(values, refinements=12 if model.fidelity == "exact" else 0)
    ordinary = (values > 0) & (values < 1)
    return local_mean(values, ordinary) if ordinary.any() else filled(values)
