"""Linearised ADMM, which needs no linear solve."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ... import checks
from ...compute import Array, norm, zeros_like
from ...functions import Problem, Term
from ..systems import Square, System
from .admm import ADMM
from .selections import StandIn
from .terms import Ax, Split, Tangent


class Linearized(ADMM):
    """The solver "linearized": minimise f(x) + Σ wᵢfᵢ(Aᵢx), where f is the first term on x itself, if there is one.

    It is ADMM with one gradient step and one prox in place of the linear system:

        x = prox_ηf(x − η Σ ρAᵀ(Ax − z + u)),    η = 1 / Σ ρ‖A‖²

    `step_size` is η. With `gradient=True` the smooth terms are linearised too, and their wL takes the place of a ρ.

    References:
        Wen Zaiwen, The alternating direction method of multipliers, lecture notes, Peking University.
    """

    def __init__(
        self, problem: Problem, gradient: bool = False, step_size: float | None = None, **options: Any
    ) -> None:
        self._use_gradients = gradient
        self._direct: Term | None = None
        super().__init__(problem, **options | ({} if step_size is None else {"adapt": False}))
        if step_size is not None:
            self._fix_step(checks.positive("step_size", step_size), keeps_penalties=options.get("rho") is not None)

    def _fix_step(self, step: float, keeps_penalties: bool) -> None:
        """Penalties that were left open become the largest that are safe with this step."""
        system = cast(ProximalGradient, self.system)
        system.fixed_step, self.advice = step, "the steps are too long: step_size · Σ ρ‖A‖² must be at most 1"
        split = sum(part.rho * part.operator.norm() ** 2 for part in self.splits)
        room = system.step_share / step - (system.stiffness - split)
        for part in self.splits if room > 0 and not keeps_penalties else ():
            part.set_penalty(part.rho * room / split)

    def answer(self) -> Array:
        """x itself comes from the prox of the direct term, and so has its zeros or its rank."""
        function = self._direct and self._direct.function
        if function and function.lipschitz is None and function.compared_data() is None and not function.is_constraint:
            return self._within_constraints(self.x)
        return super().answer()

    def _stand_ins_for(self, terms: Sequence[Term]) -> dict[Term, StandIn]:
        return {}  # there is no FFT solve to keep

    def _squares_of(self, terms: list[tuple[Term, float]]) -> list[tuple[Term, Square]]:
        smooth = [term for term, _ in terms if self._use_gradients and term.function.lipschitz]
        direct = [term for term, _ in terms if not term.operator and term.function.defines_prox and term not in smooth]
        self._direct = direct[0] if direct and len(terms) > 1 else None
        return [
            (term, Tangent(term, self.x) if term in smooth else self._split(term, rho))
            for term, rho in terms
            if term is not self._direct
        ]

    def _system(self, squares: list[Square], transfer: bool) -> System:
        system = self._x_step(squares)
        self._direct_split = system.direct
        return system

    def _x_step(self, squares: list[Square]) -> "ProximalGradient":
        return ProximalGradient(self.x, squares, self._direct)

    def _square_of(self, term: Term) -> Square | None:
        return self._direct_split if term is self._direct else super()._square_of(term)


class ProximalGradient(System):
    """x = prox_ηf(x − η gradient), where f is the `direct` term and η = 1 / Σ ρ‖A‖²."""

    is_exact = False
    step_share = 1.0  # of the longest step that is safe
    fixed_step: float | None = None
    inertia = 0.3  # here ρ slows x too; chosen by hand

    def __init__(self, x: Array, squares: list[Square], direct: Term | None) -> None:
        super().__init__(x, squares)
        self._point = zeros_like(x)
        self.direct = Split(direct, self._point, 1.0) if direct else None
        self._plain_prox = np.array([Ax, 0 * Ax], x.dtype)  # z = prox(point), with no multiplier

    @property
    def stiffness(self) -> float:
        return sum(square.rho * square.operator.norm() ** 2 for square in self.squares)

    def solve(self) -> float:
        eta = self.fixed_step or self.step_share / (self.stiffness or 1.0)
        self.gradient(self._point)
        self._point *= -eta
        self._point += self.x
        if self.direct:
            self.direct.rho = 1 / eta
            self.direct.advance(self._plain_prox)
        x = self.direct.target if self.direct else self._point
        defect = self.move_to(x) / eta
        self.refresh_images()
        return defect

    def move_to(self, x: Array) -> float:
        """Returns the length of the move."""
        self.x -= x
        length = norm(self.x)
        np.copyto(self.x, x)
        return length
