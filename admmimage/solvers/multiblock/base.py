"""What the solvers of Σ fᵢ(xᵢ) subject to Σ Aᵢxᵢ = b share: the blocks' steps, residuals and penalties."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...compute import Array, norm, thinned
from ...functions import Constrained, Problem
from ..loop import Residuals
from ..residuals import FORCE_FLOOR, MOST_HIDDEN, ROUNDINGS, SIZE_FLOOR, ratio
from ..solution import Solution
from ..splitting import Balance
from ..stopping import Certified, Evidence
from ..systems import System
from .layout import Layout, Tie, is_direct, links_of
from .variables import Variable

# Margins: a gap this many times the largest of the first iterations may be diverging.
_SUSPECT_GROWTH, _EARLY_ITERATIONS = 100.0, 20


class Memory(NamedTuple):
    """The multiplier ρu and the penalty of each constraint, the problem's own first."""

    multipliers: list[Array]
    penalties: list[float]


class Blocks(Certified):
    """A step predicts with `minimise`, `share` and `ascend`, may correct that, and ends with `balance`."""

    def __init__(self, problem: Problem | Constrained, x0: Any = None, rho: Any = None, adapt: bool = True) -> None:
        super().__init__(problem)
        layout = Layout(problem, x0.x if isinstance(x0, Solution) else x0, rho)
        self.blocks, self.ties, self._own = layout.blocks, layout.ties, layout.own
        self._ties_of_terms = layout.ties_of_terms
        self.note_start(*(variable.x for variable in self._own))
        self.variables = [variable for block in self.blocks for variable in block]
        if isinstance(x0, Solution) and isinstance(x0.resume_from, Memory):
            self._resume(x0.resume_from, keep_penalties=rho is None)
        self.system_name = ", ".join(dict.fromkeys(v.system_name for v in self._own if v.system_name)) or None
        dead_band = max(variable.dead_band for variable in self.variables)
        self._balances = [Balance(tie.rho, dead_band, tie.guess) for tie in self.ties if adapt]
        self._iteration, self._gap, self._early_gap = 0, 0.0, 0.0
        self._largest_force, self._largest_sizes = 0.0, [0.0] * len(self.ties)

    @property
    def rho(self) -> Sequence[float]:  # type: ignore[override]
        return [tie.rho for tie in self.ties]

    def minimise(self, block: list[Variable]) -> None:
        """xᵢ = argmin fᵢ(xᵢ) + ρ/2 ‖Aᵢxᵢ + Σ Aⱼxⱼ − b + u‖². It writes nothing that another block reads."""
        for variable in block:
            for link in links_of(variable):
                np.subtract(link.tie.b, link.tie.u, out=link.target)
                for other in (other for other in link.tie.links if other is not link):
                    link.target -= other.held
            variable.minimise()

    def share(self, block: list[Variable]) -> None:
        """Let the other blocks see this one's new Aᵢxᵢ."""
        for link in (link for variable in block for link in links_of(variable)):
            link.old, link.held = link.held, link.old
            link.held[...] = link.image

    def sweep(self, blocks: list[list[Variable]]) -> None:
        for block in blocks:
            self.minimise(block)
            self.share(block)

    def ascend(self) -> tuple[list[Array], Residuals]:
        """u = u + r with r = Σ Aᵢxᵢ − b. Returns each constraint's r, and the residuals of the point reached."""
        gaps = [tie.gap() for tie in self.ties]
        for tie, gap in zip(self.ties, gaps, strict=True):
            tie.u += gap
        return gaps, self._residuals([norm(gap) for gap in gaps])

    def _residuals(self, gaps: list[float]) -> Residuals:
        """The worst ‖r‖ over its summands, and the steps' distance from the new multiplier over its forces."""
        rounding = ROUNDINGS * float(np.finfo(self.ties[0].u.dtype).eps)
        primal = total = hidden = natural_force = 0.0
        moves, forces = [variable.defect for variable in self.variables], []
        for index, (tie, gap) in enumerate(zip(self.ties, gaps, strict=True)):
            u, stiffest = norm(tie.u), max(link.gain for link in tie.links)
            size = max(norm(tie.b), *(norm(link.held) for link in tie.links))
            reach = max(size, *(link.gain * norm(link.x) for link in tie.links))
            self._largest_sizes[index] = max(self._largest_sizes[index], reach)
            # Only b = 0 needs a floor. It leaves out u, which grows without end on an infeasible problem.
            floor = 0.0 if tie.b.any() else SIZE_FLOOR * max(reach, SIZE_FLOOR * self._largest_sizes[index])
            primal = max(primal, ratio(gap - rounding * reach, max(size, floor)))
            moves += [tie.rho * link.gain * norm(link.held - link.target - tie.u) for link in tie.links]
            forces.append(tie.rho * stiffest * u)
            hidden += tie.rho * stiffest * rounding * (reach + u)
            natural_force += tie.guess * stiffest * self._largest_sizes[index]
            total += size + u
        move, force = math.hypot(*moves), math.hypot(*forces)
        # A penalty so stiff that rounding hides real forces stops x anywhere, which proves nothing.
        move = max(move, hidden) if hidden > MOST_HIDDEN * max(force, natural_force) else move - hidden
        self._largest_force, self._gap = max(self._largest_force, force, move), math.hypot(*gaps)
        return Residuals(primal, ratio(move, max(force, FORCE_FLOOR * min(self._largest_force, natural_force))), total)

    def balance(self) -> None:
        """Adapt the penalties, unless the gap is growing: the loop sees divergence only while they stay put."""
        self._iteration += 1
        if self._iteration <= _EARLY_ITERATIONS:
            self._early_gap = max(self._early_gap, self._gap)
        is_growing = len(self.blocks) > 2 and self._gap > _SUSPECT_GROWTH * self._early_gap
        for balance, tie in zip(self._balances, self.ties, strict=False):
            if balance.is_due():
                rho = balance.next_penalty(tie.rho, *_samples(tie))
                tie.set_penalty(tie.rho if is_growing else rho)

    def evidence(self) -> Evidence:
        xs = [variable.x for variable in self._own]
        multipliers = [tie.predicted_multiplier() if tie else None for tie in self._ties_of_terms]
        return Evidence(xs if isinstance(self.problem, Constrained) else xs[0], multipliers)

    def answer(self) -> Any:
        """The last prediction. Unlike a corrected point, it has the zeros and bounds that the proxes give."""
        if isinstance(self.problem, Constrained):
            return [np.array(variable.x, order="C") for variable in self._own]
        x = self._own[0].x
        copies = [tie.links[1].variable for tie in self.ties if tie.links[0].is_identity]
        direct = [(copy.x, copy.term.function) for copy in copies if copy.term]
        x = next((z for z, f in direct if f.lipschitz is None and not f.is_constraint), x)
        for term in self.problem.terms:
            if term.weight and term.function.is_constraint and is_direct(term):
                x = term.function.prox(x, 1.0)
        return np.array(x, self._own[0].x.dtype, order="C")

    def state_to_resume(self) -> Memory:
        return Memory([tie.rho * tie.u for tie in self.ties], list(self.rho))

    def _resume(self, memory: Memory, keep_penalties: bool) -> None:
        if [multiplier.shape for multiplier in memory.multipliers] == [tie.u.shape for tie in self.ties]:
            for tie, multiplier, rho in zip(self.ties, *memory, strict=True):
                tie.set_penalty(rho if keep_penalties else tie.rho)
                tie.u[...] = multiplier / tie.rho


def _samples(tie: Tie) -> tuple[Array, Array, Array]:
    """For `Balance`: the summands that a step starts from, the multiplier, and the moves that ρ also slows."""

    def sample(array: Array) -> Array:
        part = thinned(array)
        return math.sqrt(array.size / part.size) * part.ravel()

    reach = [
        (1.0 if link.variable.is_linearized else System.inertia) * link.gain * sample(link.x) for link in tie.links
    ]
    summands = [sample(link.held) for link in tie.links[1:] or tie.links]
    return np.concatenate(summands), tie.rho * sample(tie.u), np.concatenate(reach)
