"""The keywords that the still-image tasks share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ... import checks
from ...solvers import Callback, Solver, method_for
from ...solvers.splitting import Splitting
from ..priors import TEXTURE, Prior, parse_priors

NOISES = ("auto", "gaussian", "salt-pepper", "impulse", "poisson", "camera", None)
GAMMAS = 0.25, 4
_MOST_GROWTH = 1000  # pixels


@dataclass(frozen=True, eq=False)
class Settings:
    """A task's keywords, as the user gave them. Those that need no image are checked here, before any work."""

    task: str
    psf: Any = None
    noise: str | None = "auto"
    noise_level: float | None = None
    offset: float = 0
    spacing: Any = None
    prior: Any = "auto"
    weight: Any = None
    boundary: str = "auto"
    data_range: Any = None
    bounds: Any = "auto"
    dtype: Any = None
    channel_axis: Any = "auto"
    solver: str | type[Solver] = "admm"
    tol: float | None = None
    max_iter: int | None = None
    callback: Callback | None = None
    gamma: float | str = "auto"
    strength: float = 1
    tidy: bool | str = "auto"
    axes: str | None = None
    region: Any = None
    grow: int = 0
    temporal: bool | str = "auto"

    def __post_init__(self) -> None:
        checks.choice("noise", self.noise, NOISES)
        checks.choice("boundary", self.boundary, ("auto", "open", "periodic", "reflect"))
        checks.number("offset", self.offset)
        checks.factor("strength", self.strength)
        if self.gamma != "auto":
            checks.number("gamma", self.gamma, *GAMMAS)
        for name, answer in ("tidy", self.tidy), ("temporal", self.temporal):
            if not isinstance(answer, bool) and not (isinstance(answer, str) and answer == "auto"):
                raise ValueError(f"{name} must be 'auto', True or False, not {answer!r}")
        method_for(self.solver)
        box_of(self.region)
        checks.count("grow", self.grow, 0, _MOST_GROWTH)
        for name in ("noise_level", "tol"):
            if getattr(self, name) is not None:
                checks.number(name, getattr(self, name), 0)
        if self.max_iter is not None:
            checks.count("max_iter", self.max_iter)
        if self.data_range is not None:
            checks.interval("data_range", self.data_range)
        if self.axes is not None:
            self._check_axes(self.axes)
        if self.wants_texture and self.task != "inpaint":
            raise ValueError(f"prior='texture' fills large holes, so it is for inpaint, not for {self.task}")
        if self.task == "inpaint" and self.noise is None and self.noise_level:
            object.__setattr__(self, "noise", "gaussian")
        count = len(self.priors or [None])
        if self.weight is not None:
            self.weights(count)

    def _check_axes(self, axes: Any) -> None:
        if (
            not isinstance(axes, str)
            or not axes
            or set(axes.upper()) - set("TCZYX")
            or len(set(axes.upper())) < len(axes)
        ):
            raise ValueError(f"axes must name each axis once, by T (time), C (channel), Z, Y or X, not {axes!r}")
        if self.channel_axis != "auto":
            raise ValueError("give axes or channel_axis, not both: the C of axes is the channel axis")

    @cached_property
    def priors(self) -> list[Prior] | None:
        """None if the task is to choose. Patches leave the narrow holes to the classic prior."""
        is_open = isinstance(self.prior, str) and self.prior in ("auto", "classic", TEXTURE)
        return None if is_open else parse_priors(self.prior)

    @property
    def wants_texture(self) -> bool:
        return isinstance(self.prior, str) and self.prior == TEXTURE

    @property
    def measures_stars(self) -> bool:
        return isinstance(self.psf, str) and self.psf == "stars"

    @property
    def may_learn(self) -> bool:
        """Whether a photo is to get the learned prior without asking for it."""
        return self.priors is None and self.prior == "auto" and self.weight is None and self.uses_denoiser

    @property
    def uses_denoiser(self) -> bool:
        """Whether an image with no blur goes to a denoiser, and not to a convex model."""
        if self.priors is None:
            return issubclass(method_for(self.solver), Splitting)
        return self.priors[0].is_denoiser

    @property
    def refines_outliers(self) -> bool:
        """Whether the L1 data term only finds the outliers. With a weight or a convex prior it is the model."""
        return self.uses_denoiser and (self.weight is None or self.priors is not None)

    def weights(self, count: int) -> list[float]:
        weights = list(self.weight) if hasattr(self.weight, "__len__") and not isinstance(self.weight, str) else None
        if weights is not None and len(weights) != count:
            raise ValueError(f"weight needs one number for each of the {count} priors, not {len(weights)}")
        return [
            checks.number("weight", weight, 0, checks.LARGEST_FACTOR) for weight in weights or [self.weight] * count
        ]


def box_of(region: Any) -> tuple[int, ...] | None:
    """(x, y, width, height), or None for a mask."""
    if not isinstance(region, tuple | list | np.ndarray) or np.ndim(region) != 1:
        return None
    is_whole = all(isinstance(n, int | float | np.number) and float(n).is_integer() for n in region)
    if len(region) != 4 or not is_whole or min(region[2:]) < 1:
        raise ValueError(f"region must be a mask, or x, y, width and height in whole pixels, not {tuple(region)}")
    return tuple(map(int, region))
