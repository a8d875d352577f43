"""Bregman ADMM, for sums in which a term may not be convex."""

from typing import Any

import numpy as np

from ... import checks
from ...compute import Array, norm, zeros_like
from ...functions import Problem, Term
from ..loop import Residuals
from ..splitting import LARGEST_GROWTH, Ax, Balance, Balancing, Split, Splitting, Tangent, u, z
from ..systems import Square

_GROWTH = 1.05  # of the penalty in a step, as in Chen, Peng and Luo
# Chosen by hand.
_PROXIMITY = 0.05
_LOW_START = 0.01  # the first penalty of a term that is not convex, over the usual guess
_SLACK = 0.25  # ρ grows while Ax − z is above this share of z's move,
_SMALL_GAP = 1e-3  # unless it is falling and below this share of z


class Bregman(Splitting):
    """The solver "bregman": minimise Σ wᵢfᵢ(zᵢ) subject to zᵢ = Aᵢx, where an fᵢ need not be convex.

    Each step of ADMM gains a Bregman distance to the last iterate, β = `proximity` times that step's own metric:

        x = argmin Σ ρ/2 ‖Ax − z + u‖² + βρ/2 ‖Ax − Ax_old‖²
        u = u + Ax − z
        z = argmin wf(z) + ρ/2 ‖Ax − z + u‖² + βρ/2 ‖z − z_old‖²

    The penalty of a term that is not convex starts low, and grows while that helps.

    References:
        Chen, Peng and Luo (2023), Majorized Bregman alternating direction method of multipliers for solving nonconvex
        two block optimization problems.
    """

    def __init__(
        self,
        problem: Problem,
        x0: Any = None,
        rho: Any = None,
        proximity: float = _PROXIMITY,
        adapt: bool = True,
        transfer: bool = False,
        growth: float = 1.0,
    ) -> None:
        self.proximity = checks.number("proximity", proximity, 0)
        self._starts_low = rho is None and adapt
        super().__init__(problem, x0, rho, adapt=adapt, transfer=transfer, growth=growth)
        images = [square.image for square in self.system.squares if square.needs_image]
        self._iterates = [(array, zeros_like(array)) for array in (self.x, *images)]

    def _balancing(self, guesses: dict[Term, float], wait: int, may_grow: bool) -> Balancing:
        policy = super()._balancing(guesses, wait, may_grow)
        policy.balances = [
            balance if split.term.function.is_convex else _Growing(split.rho, self.system.dead_band)
            for balance, split in zip(policy.balances, self.splits, strict=True)
        ]
        return policy

    def _split(self, term: Term, rho: float) -> Square:
        if not term.function.defines_prox:
            return Tangent(term, self.x)
        is_low = self._starts_low and not term.function.is_convex
        return _AnchoredSplit(term, self.x, _LOW_START * rho if is_low else rho, self.proximity)

    def step(self) -> Residuals:
        beta = self.proximity
        for array, old in self._iterates:
            np.multiply(array, beta, out=old)
        self.minimise_over_x()
        for array, old in self._iterates:  # in the step's own metric, the distance only averages x with x_old
            array += old
            array /= 1 + beta
        u_new = u + Ax - z
        return self.update(prox_of=(Ax + u_new + beta * z) / (1 + beta), u_new=u_new)


class MajorizedBregman(Bregman):
    """The solver "majorized-bregman": minimise Σ wᵢfᵢ(Aᵢx) as `Bregman` does, but with no prox of the smooth terms.

    In the x step, each of those is replaced by what lies above it:

        f(y) + ⟨∇f(y), Ax − y⟩ + L/2 ‖Ax − y‖²,    y = Ax_old

    References:
        Chen, Peng and Luo (2023), Majorized Bregman alternating direction method of multipliers for solving nonconvex
        two block optimization problems.
    """

    def _split(self, term: Term, rho: float) -> Square:
        return Tangent(term, self.x) if term.function.lipschitz else super()._split(term, rho)


class _AnchoredSplit(Split):
    """A split whose prox meets the penalty (1 + β)ρ, that of the constraint and of the distance together."""

    def __init__(self, term: Term, x: Array, rho: float, proximity: float) -> None:
        super().__init__(term, x, rho)
        self._proximity = proximity

    @property
    def prox_step(self) -> float:
        return super().prox_step / (1 + self._proximity)


class _Growing(Balance):
    """Raises ρ while Ax − z is large beside the move of z, and is not closing by itself. More would only slow z."""

    def __init__(self, rho: float, dead_band: float) -> None:
        super().__init__(rho, dead_band)
        self._owed = 1.0  # growth is saved up until it is worth a new factorisation
        self._gap = 0.0

    def is_due(self) -> bool:
        return True

    def next_penalty(self, rho: float, z: Array, multiplier: Array, reach: Array | None = None) -> float:
        last, self._last = self._last, (z, multiplier, reach)
        if last is not None:
            gap = norm(multiplier - last[1]) / rho
            is_rounding = gap <= 10 * np.finfo(z.dtype).eps * (norm(z) + norm(multiplier) / rho)
            is_closing = gap < min(self._gap, _SMALL_GAP * norm(z))
            if gap > _SLACK * norm(z - last[0]) and not (is_rounding or is_closing):
                self._owed *= _GROWTH
            self._gap = gap
        if self._owed < self._dead_band:
            return rho
        factor, self._owed = self._owed, 1.0
        return min(factor * rho, LARGEST_GROWTH * self._guess)
