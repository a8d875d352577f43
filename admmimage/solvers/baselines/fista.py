"""The accelerated proximal gradient method."""

import math
from typing import Any

from ...compute import inner, norm
from ...functions import Problem, Term, checked_prox
from ...operators import Identity
from ..loop import Residuals
from ..residuals import Meter, Norms, Reading
from ..splitting import first_iterate, first_penalties
from ..stopping import Certified, Evidence


class FISTA(Certified):
    """The solver "fista": minimise g(x) + Σ wᵢfᵢ(Aᵢx), where each fᵢ is smooth and g has a prox.

    With L = Σ wᵢLᵢ‖Aᵢ‖², and from y = x and t = 1:

        x⁺ = prox_{g/L}(y − Σ wAᵀ∇f(Ay) / L)
        t⁺ = (1 + √(1 + 4t²)) / 2
        y  = x⁺ + (t − 1)/t⁺ · (x⁺ − x)

    It restarts, with t = 1, whenever the move went uphill: ⟨y − x⁺, x⁺ − x⟩ > 0.

    References:
        Beck and Teboulle (2009), A fast iterative shrinkage-thresholding algorithm for linear inverse problems.
        O'Donoghue and Candès (2015), Adaptive restart for accelerated gradient schemes.
    """

    advice = "check each function's `lipschitz` constant, and that the problem is bounded below"

    def __init__(self, problem: Problem, x0: Any = None) -> None:
        super().__init__(problem)
        self.x = first_iterate(problem, x0)
        self.note_start(self.x)
        self._smooth, self._prox_term = _sorted_out([term for term in problem.terms if term.weight])
        curvatures = [t.weight * (t.function.lipschitz or 0) * _norm_of(t) ** 2 for t in self._smooth]
        # Where nothing curves any step is safe, so it comes from the problem's scale.
        self.L = sum(curvatures) or max(first_penalties(problem.terms, self.x, None))
        self._y, self._t, self.rho = self.x.copy("K"), 1.0, [self.L]
        self._meter = Meter(problem, self.x, self.L)

    def step(self) -> Residuals:
        x, y, t, g = self.x, self._y, self._t, self._prox_term
        slopes = [term.gradient(y) for term in self._smooth]
        v = (y - sum(slopes) / self.L).astype(x.dtype, copy=False)
        x_new = checked_prox(g.function, v, g.weight / self.L).astype(x.dtype, copy=False) if g else v
        move, descent = x_new - x, x_new - y
        t = 1.0 if inner(descent, move) < 0 else t
        t_new = (1 + math.sqrt(1 + 4 * t**2)) / 2
        self.x, self._y, self._t = x_new, x_new + (t - 1) / t_new * move, t_new
        return self._residuals(norm(descent), math.hypot(*map(norm, slopes)) / self.L)

    def _residuals(self, descent: float, force: float) -> Residuals:
        """As for one constraint that is always met, whose penalty is L."""
        size = norm(self.x)
        return self._meter.residuals([Reading(Norms(0.0, descent, size, size, force), self.L, 1.0)], 0.0, size)

    def evidence(self) -> Evidence:
        return Evidence(self.x, [None] * len(self.problem.terms))


def _norm_of(term: Term) -> float:
    return term.operator.norm() if term.operator else 1.0


def _sorted_out(terms: list[Term]) -> tuple[list[Term], Term | None]:
    """The smooth terms, and the one that is not."""
    if not terms:
        raise ValueError("every term of the problem has weight 0")
    rough = [term for term in terms if term.function.lipschitz is None]
    for term in rough:
        if term.operator and type(term.operator) is not Identity:
            raise _unsuited(f"{term!r} is neither")
        if not term.function.defines_prox:
            raise ValueError(f"{term.function!r} needs a prox, or a gradient and its `lipschitz` constant")
    if len(rough) > 1:
        raise _unsuited(f"{' and '.join(map(repr, rough))} each need a prox")
    return [term for term in terms if term not in rough], rough[0] if rough else None


def _unsuited(reason: str) -> ValueError:
    return ValueError(f"'fista' takes smooth terms and one prox on x itself, but {reason}: use 'admm' or 'pdhg'")
