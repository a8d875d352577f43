"""A penalty for each term: a first guess from the problem's scale, then corrections from the run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import checks
from ...compute import Array, norm, thinned
from ...functions import Term
from ...operators import Diagonal

# Chosen by hand. The tests hold them to recovering from a ρ of 1e-8 or 1e8.
_LARGEST_CHANGE = 10.0  # of ρ in one correction
_DAMPING = 0.6  # the power of the wanted change that is made
_LARGEST_DRIFT = 1e6  # from the first guess
_PLAUSIBLE_DRIFT = 1e3  # beyond this, a penalty under which nothing moves is taken to be the cause
_LONGEST_WAIT = 300  # iterations between corrections
_LAST_CHANGE = 20_000  # the iteration after which ρ stays put, as the proof of convergence needs
_CONSTRAINT_SHARE = 0.1  # a constraint's first stiffness, over the softest other term's
_LEAST_SEEN = 0.05

# From the problems of benchmarks/research.py, where these came near the best fixed penalties.
_PICTURE_FACTOR = 12.0
PICTURE_WAIT = 6  # iterations before the first correction: until then x only travels from its start


def gain(term: Term) -> float:
    """‖A‖, or 1 for an operator that is zero."""
    return (term.operator.rough_norm if term.operator else 1.0) or 1.0


def _spread(array: Array) -> float:
    sample = np.asarray(thinned(array), np.float64)
    sample = sample[np.isfinite(sample)]
    if not sample.size:
        return 0.0
    spread, largest = float(sample.std()), float(abs(sample).max())
    rounding = 1e-12 if array.dtype == np.float64 else 1e-6
    return spread if spread > rounding * largest else largest  # the spread of constant data is only rounding


def data_scale(terms: Sequence[Term]) -> float:
    """The size of the changes in x that the data ask for, or 0 if there are no data."""
    return max(
        (_spread(data) / gain(t) for t in terms if (data := t.function.compared_data()) is not None), default=0.0
    )


def first_penalties(terms: Sequence[Term], x0: Array, given: Any) -> list[float]:
    """The size of each term's multiplier over the size of its argument, where no penalty is given."""
    given = [given] * len(terms) if np.ndim(given) == 0 else list(given)
    if len(given) != len(terms):
        raise ValueError(f"rho needs one number, or one for each of the {len(terms)} terms, not {len(given)}")
    if all(rho is not None for rho in given):
        return [checks.positive("rho", rho) for rho in given]

    scale = data_scale(terms) or _spread(x0) or 1.0
    guesses = [term.weight * (scale * gain(term)) ** (term.function.scaling_degree - 2) for term in terms]
    # A constraint has no weight to go by. It starts soft, beside the others.
    stiffness = [rho * gain(t) ** 2 for t, rho in zip(terms, guesses, strict=True) if not t.function.is_constraint]
    soft = _CONSTRAINT_SHARE * min(filter(None, stiffness), default=1 / _CONSTRAINT_SHARE)
    guesses = [soft / gain(t) ** 2 if t.function.is_constraint else rho for t, rho in zip(terms, guesses, strict=True)]
    return [guess if rho is None else checks.positive("rho", rho) for guess, rho in zip(guesses, given, strict=True)]


def share_missing(term: Term) -> float:
    return 0.0 if (data := term.function.compared_data()) is None else float(np.isnan(data).mean())


def has_holes(term: Term) -> bool:
    """Whether the term has data, but none on some elements: they are NaN, or its operator is a mask."""
    if term.function.compared_data() is None:
        return False
    gram = term.operator and term.operator.checked_gram()
    return bool(share_missing(term)) or (isinstance(gram, Diagonal) and not np.all(gram.values))


def picture_penalty(term: Term, rho: float) -> float:
    """A better first guess than `rho` where x is a picture, whose differences are far smaller than its spread."""
    if term.function.compared_data() is not None:  # where data are missing, the penalty only holds x back
        return rho * max(1 - share_missing(term), _LEAST_SEEN)
    return rho * _PICTURE_FACTOR if term.operator and term.function.scaling_degree == 1 else rho


class Balance:
    """Keeps one term's ρ near ‖Δλ‖/‖Δz‖, the distances that its multiplier and its copy have lately travelled.

    ADMM's error is ρ‖z − z*‖² + ‖λ − λ*‖²/ρ, which that ratio minimises. It has the units of a penalty, so no
    scaling of the problem misleads it. Changes become rarer and end, as the proof of convergence needs.
    """

    def __init__(self, rho: float, dead_band: float = 1.0, guess: float | None = None, wait: int = 1) -> None:
        self._guess = guess or rho
        self._limits = min(rho, self._guess / _LARGEST_DRIFT), max(rho, self._guess * _LARGEST_DRIFT)
        self._dead_band = dead_band  # a smaller change is not worth a new factorisation
        self._iteration, self._due = 0, wait
        self._last: tuple[Array, Array, Array | None] | None = None

    def is_due(self) -> bool:
        """Count an iteration, and say whether `next_penalty` should follow it."""
        self._iteration += 1
        return self._due == self._iteration <= _LAST_CHANGE

    def next_penalty(self, rho: float, z: Array, multiplier: Array, reach: Array | None = None) -> float:
        """The move of `reach` is the least that z is taken to have made: a z that is pinned asks for no infinite ρ."""
        self._due += min(max(2, self._iteration // 2), _LONGEST_WAIT)
        last, self._last = self._last, (z, multiplier, reach)
        if last is None:
            return rho
        z_move, u_move = norm(z - last[0]), norm(multiplier - last[1]) / rho
        if not max(z_move, u_move) > 10 * np.finfo(z.dtype).eps * (norm(z) + norm(multiplier) / rho):
            # Moves within rounding say nothing, unless the penalty is what froze them.
            return min(rho, max(rho / _LARGEST_CHANGE**2, self._guess * _PLAUSIBLE_DRIFT))
        if reach is not None:
            z_move = max(z_move, norm(reach - last[2]))
        change = np.clip((u_move / z_move) ** _DAMPING if z_move else np.inf, 1 / _LARGEST_CHANGE, _LARGEST_CHANGE)
        return rho if 1 / self._dead_band < change < self._dead_band else float(np.clip(rho * change, *self._limits))
