"""What the solvers of Σ fᵢ(Aᵢx) share: the variable, a split for each term, residuals and penalties."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...compute import Array, norm, thinned
from ...functions import Denoiser, Fidelity, Problem, SquaredL2, Term
from ...operators import Identity
from ..loop import Residuals
from ..residuals import Meter, Norms, Reading
from ..solution import Solution
from ..stopping import Certified, Evidence, completed_multipliers
from ..systems import Square, System, system_for
from .annealing import annealed_stiffness, has_gaps, shortened
from .penalties import PICTURE_WAIT, Balance, first_penalties, gain, has_holes, picture_penalty, share_missing
from .policies import STEPS_BEFORE_GROWTH, Annealing, Balancing, Growth, PenaltyPolicy
from .selections import StandIn, stand_ins
from .start import first_iterate, flat_level
from .terms import Quadratic, Split, Tangent, advance_all
from .warm_start import Memory

RELAXATION = 1.7  # Wen's lecture notes give 1.5 to 1.8 as the fastest
_PICTURE_SIDE = 32  # pixels
_SIZE_SAMPLE = 2000  # elements of x, whose norm is needed only roughly


def is_quadratic(term: Term) -> bool:
    return type(term.function) is SquaredL2 and term.function.is_plain_quadratic()


def _is_concave_cost(term: Term) -> bool:
    function = term.function
    return bool(term.weight and function.defines_prox and not (function.is_convex or function.is_constraint))


def _with_center(term: Term, square: Square | None) -> Term:
    """The term, with the square's copy of its centre in place of the caller's array."""
    if square is None or square.data is None or not isinstance(term.function, Fidelity):
        return term
    function = copy(term.function)
    function.center = square.data
    return replace(term, function=function)


def _unscaled(scaled: list[tuple[float, Array, StandIn | None] | None]) -> list[Array | None]:
    return [entry and (entry[2].narrowed(entry[0] * entry[1]) if entry[2] else entry[0] * entry[1]) for entry in scaled]


def _multipliers(terms: Sequence[Term], x: Array, scaled: list[tuple[float, Array, StandIn | None] | None]) -> Any:
    return completed_multipliers(terms, x, _unscaled(scaled))


class Splitting(Certified):
    """Gives each term a copy zᵢ = Aᵢx, so that x meets only a linear system and each zᵢ only a prox."""

    def __init__(
        self,
        problem: Problem,
        x0: Any = None,
        rho: Any = None,
        relaxation: float = RELAXATION,
        adapt: bool = True,
        transfer: bool = False,
        growth: float = 1.0,
        z0: Sequence[ArrayLike | None] | None = None,
    ) -> None:
        super().__init__(problem)
        self.relaxation = checks.number("relaxation", relaxation, 0, 2, strict=True)
        self.growth = checks.number("growth", growth, 1)
        adapt = adapt and self.growth == 1
        self.x = first_iterate(problem, x0)
        self.note_start(self.x)
        self._stand_ins = {} if transfer else self._stand_ins_for(problem.terms)
        self._terms = [self._stand_ins[term].term if term in self._stand_ins else term for term in problem.terms]
        schedule = annealed_stiffness(self._terms, self.x) if adapt and rho is None else []
        if any(isinstance(term.function, Denoiser) for term in self._terms):
            self.advice = "the denoiser amplifies what it is given, so check its range of values, or try a larger rho"
        if schedule:
            self.max_iter, adapt, self.is_scheduled = len(schedule), False, True
        firsts = [schedule[0] / gain(term) ** 2 for term in self._terms] if schedule else rho
        penalties = first_penalties(self._terms, self.x, firsts)
        terms = [(term, penalty) for term, penalty in zip(self._terms, penalties, strict=True) if term.weight]
        if not terms:
            raise ValueError("every term of the problem has weight 0")
        self._squares = dict(self._squares_of(terms))
        squares = list(self._squares.values())
        self.parts = [square for square in squares if isinstance(square, Split | Tangent)]
        self.splits = [square for square in squares if isinstance(square, Split)]
        self.system = self._system(squares, transfer)
        self.system_name = self.system.name

        is_guessed_well = adapt and rho is None and self._guess_as_for_a_picture()
        if x0 is None and (is_guessed_well or schedule):
            self.x += flat_level(list(filter(has_holes if schedule else share_missing, self._terms)), self.x)
        is_moved = self._start(z0 or [None] * len(problem.terms))
        if schedule and x0 is None and not is_moved:  # from 0, relaxed steps would swing about the data for long
            self.system.solve()
            self._start([None] * len(problem.terms))
        self._weights = np.array([term.weight for term in problem.terms])
        self._earlier: Memory | None = None
        resumed = isinstance(x0, Solution) and self._resume(x0.resume_from, keep_penalties=firsts is None)
        # With z = Ax and u = 0 the first x step would only give x back.
        self._x_is_best = self.system.is_exact and not (resumed or is_moved) and len(self.splits) == len(squares)
        guesses = dict(zip(self._terms, first_penalties(self._terms, self.x, None), strict=True))
        self.policy = Annealing(self.splits, schedule) if schedule else PenaltyPolicy(self.splits)
        if self.growth > 1:
            self.policy = Growth(self.splits, self.growth)
        elif adapt:
            self.policy = self._balancing(guesses, PICTURE_WAIT if is_guessed_well else 1, may_grow=rho is None)
        stiffness = sum(guesses[term] * (term.operator.rough_norm if term.operator else 1) ** 2 for term, _ in terms)
        unsplit = sum(s.rho * s.operator.rough_norm**2 for s in squares if isinstance(s, Quadratic))
        self._meter, self._defect = Meter(problem, self.x, stiffness, unsplit), 0.0

    def _balancing(self, guesses: dict[Term, float], wait: int, may_grow: bool) -> Balancing:
        balances = [Balance(split.rho, self.system.dead_band, guesses[split.term], wait) for split in self.splits]
        steps = STEPS_BEFORE_GROWTH if may_grow and any(map(_is_concave_cost, self._terms)) else math.inf
        return Balancing(self.splits, balances, self.system.inertia, steps)

    def expect_steps(self, count: int) -> None:
        if isinstance(self.policy, Annealing) and count < len(self.policy.schedule):
            self.policy.follow(shortened(self._terms, self.x, self.policy.schedule, count))
            self.max_iter = count
            # Under so steep a schedule relaxed steps swing, but only they get across gaps in time.
            if self.relaxation == RELAXATION and not has_gaps(self._terms, self.x):
                self.relaxation = 1.0

    def _guess_as_for_a_picture(self) -> bool:
        """Where an iteration is dear or data are missing, a poor start costs the most."""
        is_picture = sum(side >= _PICTURE_SIDE for side in self.x.shape) >= 2
        if not (is_picture and (self._stand_ins or self.system.is_dear)):
            return False
        for split in self.splits:
            split.rho = picture_penalty(split.term, split.rho)
        return True

    def _start(self, z0: Sequence[ArrayLike | None]) -> bool:
        """z = Ax unless it is given, and u = 0. Returns whether any z was given."""
        if len(z0) != len(self.problem.terms):
            raise ValueError(f"z0 needs an array or None for each of the {len(self.problem.terms)} terms")
        given = {
            split: self._stand_ins[stated].widened(z, self.x) if stated in self._stand_ins else z
            for stated, split, z in zip(self.problem.terms, map(self._squares.get, self._terms), z0, strict=True)
            if z is not None and isinstance(split, Split)
        }
        if not self.system.is_exact or any(part.needs_image and part not in given for part in self.parts):
            self.system.refresh_images()
        for part in self.parts:
            if isinstance(part, Split) and part in given:
                part.target[...] = given[part]
            else:
                part.start()
        return bool(given)

    def _stand_ins_for(self, terms: Sequence[Term]) -> dict[Term, StandIn]:
        return stand_ins(terms, self.x.dtype)

    def _squares_of(self, terms: list[tuple[Term, float]]) -> list[tuple[Term, Square]]:
        absorb = not all(is_quadratic(term) for term, _ in terms)
        return [
            (term, Quadratic(term, self.x) if absorb and is_quadratic(term) else self._split(term, rho))
            for term, rho in terms
        ]

    def _split(self, term: Term, rho: float) -> Square:
        return Split(term, self.x, rho) if term.function.defines_prox else Tangent(term, self.x)

    def _system(self, squares: list[Square], transfer: bool) -> System:
        return system_for(self.x, squares, transfer)

    @property
    def rho(self) -> Sequence[float]:  # type: ignore[override]
        return [square.rho if (square := self._squares.get(term)) else 0.0 for term in self._terms]

    def minimise_over_x(self) -> None:
        """x = argmin Σ ρᵢ/2 ‖Aᵢx − zᵢ + uᵢ‖²."""
        self._defect = 0.0 if self._x_is_best else self.system.solve()
        self._x_is_best = False

    def update(self, prox_of: Array, u_new: Array) -> Residuals:
        """For each term, z = prox(prox_of) and u = u_new, both being formulas in the symbols of `splits`."""
        rule = np.array([prox_of, u_new], self.x.dtype)
        norms = advance_all(self.parts, rule)
        residuals = self._residuals(norms)
        self.policy = self.policy.after_step()
        self.relaxation = min(self.relaxation, self.policy.largest_relaxation)
        return residuals

    def _residuals(self, norms: list[Norms]) -> Residuals:
        readings = [Reading(n, p.rho, p.operator.rough_norm or 1.0) for p, n in zip(self.parts, norms, strict=True)]
        sample = thinned(self.x, _SIZE_SAMPLE)  # the images alone miss what the operators cannot see
        x_size = norm(sample) * math.sqrt(self.x.size / sample.size)
        residuals = self._meter.residuals(readings, self._defect, x_size)
        if self.policy.only_settles and not all(term.function.is_convex for term in self.problem.terms):
            # No minimum can be certified here, only that the iterates have settled.
            return residuals._replace(dual=self._meter.largest_move(readings, x_size))
        return residuals

    def tested_terms(self) -> Sequence[Term]:
        return [self._stand_ins[term].tested if term in self._stand_ins else term for term in self.problem.terms]

    def _scaled_multipliers(self) -> list[tuple[float, Array, StandIn | None] | None]:
        pairs = zip(self.problem.terms, map(self._squares.get, self._terms), strict=True)
        return [(s.rho, s.u, self._stand_ins.get(stated)) if isinstance(s, Split) else None for stated, s in pairs]

    def evidence(self) -> Evidence:
        return Evidence(self.x, _unscaled(self._scaled_multipliers()))

    def multipliers_of_answer(self) -> Callable[[], list[Any]]:
        """They are as large as the picture, so they are computed only if they are read."""
        return partial(_multipliers, self.tested_terms(), self.x, self._scaled_multipliers())

    def answer(self) -> Array:
        """x, with the exact zeros that a prox on x itself makes, and within the constraints on x itself."""
        stated = (split for split in self.splits if split.term in self.problem.terms)
        direct = [split for split in stated if split.is_identity and split.term.function.lipschitz is None]
        x = next((split.z for split in direct if not split.term.function.is_constraint), self.x)
        return self._within_constraints(x)

    def _within_constraints(self, x: Array) -> Array:
        for term in self.problem.terms:
            if term.weight and term.function.is_constraint and (not term.operator or type(term.operator) is Identity):
                x = term.function.prox(x, 1.0)
        return np.array(x, self.x.dtype, order="C", copy=x is self.x or None)

    def _square_of(self, term: Term) -> Square | None:
        return self._squares.get(term)

    def objective_of_answer(self, answer: Array) -> float | Callable[[Any], float]:
        """A picture takes few iterations, and its objective costs several, so that waits until it is read."""
        if answer.dtype != np.float32 or answer.ndim < 2 or self._stand_ins:
            return super().objective_of_answer(answer)
        return Problem(tuple(_with_center(term, self._square_of(term)) for term in self.problem.terms)).objective_at

    def state_to_resume(self) -> Any:
        return Memory.of(self._weights, self.splits, self._earlier)

    def _resume(self, memory: Any, keep_penalties: bool) -> bool:
        if not (isinstance(memory, Memory) and memory.fits(self._weights, self.splits)):
            return False
        wanted, self._earlier = [split.rho for split in self.splits], memory
        memory.restore(self._weights, self.splits)
        for split, rho in zip(self.splits, wanted, strict=True) if not keep_penalties else ():
            split.set_penalty(rho)
        return True
