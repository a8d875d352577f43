"""The data term of a blurred photo, and the step on it that a network takes turns with."""

import math
from typing import Any

import numpy as np

from ...compute import Array, to_light, to_stored
from ...estimate import filled
from ...functions import Function, Problem, SquaredL2
from ...operators import Frame, Gradient, Operator, VaryingBlur
from .engine import run

_NEARLY_WHITE = 0.95  # a network answers no more than white, so above this the light that the data gave is kept
_LAMP = 1.3  # times white: more than the ringing of an ordinary highlight
_GLARE = 4  # standard deviations of the noise: data with more of a lamp's light than this are left out
_TRAINED_RANGE = -0.5, 1.5
# The best of a search on 256² photos. A weak pull, as at low noise, wants a smaller penalty and more iterations.
_PENALTY, _RELAXATION, _ITERATIONS, _ITERATIONS_WITH_HOLES = 0.4, 1.6, 6, 10
_WEAK_PULL = 0.01


class DataFit:
    """½‖M(Kx − b)‖² in linear light, as a function of the stored values on [0, 1].

    `fitted` is the argmin of that + ‖x − v‖² / (2 step), found by the engine. With no v to go by, it asks for small
    gradients instead. M drops what is missing, and all that a lamp's glare falls on: no kernel is
    exact enough to take a lamp's streak away (Whyte and others, 2014). Values above `white` are lower bounds.
    `effort` is a factor on the iterations.
    """

    def __init__(
        self,
        photo: Array,
        blur: Operator,
        frame: Frame,
        gamma: float,
        level: float,
        white: float,
        solver: Any = "admm",
        effort: float = 1,
    ) -> None:
        self._blur, self._frame, self._gamma, self._level, self._solver = blur, frame, gamma, level, solver
        self._data = frame.observed(to_light(photo, gamma))
        self._saturation = -math.inf, float(to_light(np.array(white), gamma))
        self._seen = max(float(np.mean(~np.isnan(photo))), 0.02)
        self.filled, self._effort = filled(photo), effort

    def light_of(self, picture: Array) -> Array:
        """On the whole frame."""
        return self._frame.extended(to_light(picture, self._gamma))

    def picture_of(self, light: Array) -> Array:
        return to_stored(self._frame.cropped(light), self._gamma).clip(*_TRAINED_RANGE)

    def fitted(self, light: Array, v: Array | None, step: float) -> Array:
        """The new light. The last one gives the start, what lies past the border, and what is brighter than white."""
        data, iterations = self._data, _ITERATIONS if self._seen > 0.9 else _ITERATIONS_WITH_HOLES
        pull: Function | Problem
        if v is None:
            pull, iterations = (
                SquaredL2() @ Gradient(self._frame.shape, 0, boundary=self._frame.boundary),
                2 * iterations,
            )
        else:
            light, data = self._pulled_to(light, v)
            pull = SquaredL2(light)
        ease = min(1 / (step * _WEAK_PULL), 1) ** 0.25
        iterations = round(self._effort * iterations / ease)
        problem = SquaredL2(data, saturation=self._saturation) @ self._blur + (1 / step) * pull
        tuning: dict[str, Any] = {"rho": _PENALTY * self._seen * ease, "relaxation": _RELAXATION, "adapt": False}
        if isinstance(self._blur, VaryingBlur):  # its iterations are dear, but with ρ = 1 the first one fits the data
            target = np.where(np.isnan(data), self._blur(light), data)
            tuning, iterations = tuning | {"rho": 1, "z0": [target, None]}, 1 if self._seen > 0.9 else 3
        return run(problem, self._solver, light, 0, iterations, **tuning).x

    def _pulled_to(self, light: Array, v: Array) -> tuple[Array, Array]:
        """The light of v within the last one, and the data without the glare of its lamps."""
        light, answer = light.copy(), to_light(v, self._gamma)
        picture = self._frame.cropped(light)
        np.copyto(picture, answer, where=(v < _NEARLY_WHITE) | (answer > picture))
        if light.max() <= _LAMP:
            return light, self._data
        return light, np.where(self._blur((light - _LAMP).clip(0)) > _GLARE * self._level, np.nan, self._data)
