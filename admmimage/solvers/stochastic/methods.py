"""Stochastic ADMM. The methods differ only in v, the estimate of the gradient, and in the step η."""

import math
from typing import Any

import numpy as np

from ...compute import inner
from ...functions import Problem
from ..loop import Residuals
from .base import Sampling

# Chosen by hand.
_LOGISTIC_CAP, _SQUARE_CAP = 16, 1.5  # safe steps; a logistic loss is mostly far flatter than its bound
_BACKTRACKING = 0.7  # the cap, over a step that raised the objective


class Stochastic(Sampling):
    """The solver "stochastic": minimise Σ fᵢ(x) + g(y) subject to y = Fx, where the fᵢ are the rows of a loss.

    An iteration is an epoch. With M as the diagonal of the loss's curvature, each of its mini-batches i does

        x = x − (v + ρFᵀ(Fx − y + u)) / (M/η + a diagonal above ρFᵀF)
        y = prox_{g/ρ}(Fx + u)
        u = u + Fx − y
        v = ∇fᵢ(x),    η = η₀ / √epoch

    The noise fades so slowly that it seldom meets `tol`.

    References:
        Li and Xue (2023), A stochastic alternating direction multiplier method with adaptive step selection.
    """

    max_iter = 200
    _epochs = 0

    def step(self) -> Residuals:
        self._epochs += 1
        return self.epoch(self.eta / math.sqrt(self._epochs), 0 * self.slopes, 0 * self.gradient)


class SAG(Sampling):
    """The solver "sag": minimise Σ fᵢ(x) + g(y) subject to y = Fx, where the fᵢ are the rows of a loss.

    An iteration is an epoch. With M as the diagonal of the loss's curvature, each of its mini-batches i does

        x = x − (v + ρFᵀ(Fx − y + u)) / (M/η + a diagonal above ρFᵀF)
        y = prox_{g/ρ}(Fx + u)
        u = u + Fx − y
        v = Σⱼ ∇fⱼ(the x at which j was last drawn),    η = η₀ / 2

    References:
        Li and Xue (2023), A stochastic alternating direction multiplier method with adaptive step selection.
    """

    def __init__(self, problem: Problem, **options: Any) -> None:
        super().__init__(problem, **options)
        self._stored = self.slopes, self.gradient

    def step(self) -> Residuals:
        return self.epoch(self.eta / 2, *self._stored, renews=True)  # stale gradients overshoot with the whole step


class SVRG(Sampling):
    """The solver "svrg": minimise Σ fᵢ(x) + g(y) subject to y = Fx, where the fᵢ are the rows of a loss.

    An iteration is an epoch. With M as the diagonal of the loss's curvature, each of its mini-batches i does

        x = x − (v + ρFᵀ(Fx − y + u)) / (M/η + a diagonal above ρFᵀF)
        y = prox_{g/ρ}(Fx + u)
        u = u + Fx − y
        v = ∇fᵢ(x) − ∇fᵢ(x̃) + ∇f(x̃),    η = η₀

    The snapshot x̃ is the x that the epoch starts from.

    References:
        Li and Xue (2023), A stochastic alternating direction multiplier method with adaptive step selection.
    """

    def step(self) -> Residuals:
        return self.epoch(self.eta, self.slopes, self.gradient)


class SVRGBarzilaiBorwein(SVRG):
    """The solver "svrg-bb": minimise Σ fᵢ(x) + g(y) subject to y = Fx, as `SVRG` does. After each epoch of m steps,

        η = Δx̃ᵀMΔx̃ / (m Δx̃ᵀΔ∇f(x̃))

    is kept between the safe step and a cap, which falls whenever the objective rises.

    References:
        Li and Xue (2023), A stochastic alternating direction multiplier method with adaptive step selection.
    """

    def __init__(self, problem: Problem, **options: Any) -> None:
        super().__init__(problem, **options)
        self._cap = self.safe_step * (_LOGISTIC_CAP if self.is_logistic else _SQUARE_CAP)
        self._value = math.inf

    def step(self) -> Residuals:
        x, gradient = np.array(self.x), self.gradient
        residuals = super().step()
        value = self.problem.objective_at(self.x.reshape(self._start.shape))
        if value > self._value:
            self._cap = max(self.safe_step, min(self._cap, _BACKTRACKING * self.eta))
        self._value, move = value, self.x - x
        if (curvature := inner(move, self.gradient - gradient)) > 0:
            eta = inner(move, self.metric * move) / (self.steps * curvature)
            self.eta = min(max(eta, self.safe_step), self._cap)
        return residuals
