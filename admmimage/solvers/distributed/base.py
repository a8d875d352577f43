"""What the solvers that hand terms to workers share."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ... import checks
from ...compute import Array
from ...functions import Problem, Term
from ..loop import Residuals
from ..residuals import Meter, Reading
from ..splitting import RELAXATION, first_iterate, first_penalties, gain
from ..stopping import Certified, Evidence
from .links import Link
from .local_steps import ProxWorker, Reply, SystemWorker, has_direct_prox
from .residents import Builder, Residents


class Share(NamedTuple):
    """A term, the first penalty on its copy of x, and the penalty that the problem's scale suggests."""

    term: Term
    rho: float
    guess: float
    whole: Term | None = None  # the term whose rows these are, if one was cut


class Distributed(Certified):
    """Workers keep the terms, on local threads or on the cluster of a Dask `client`, and links tie their copies."""

    def __init__(
        self,
        problem: Problem,
        x0: Any = None,
        rho: Any = None,
        relaxation: float = RELAXATION,
        adapt: bool = True,
        client: Any = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ValueError('this solver shares out a sum of terms; for a Constrained problem use "many-block"')
        super().__init__(problem)
        self.relaxation, self.adapt = checks.number("relaxation", relaxation, 0, 2, strict=True), adapt
        self.x = np.ascontiguousarray(first_iterate(problem, x0))
        if not any(term.weight for term in problem.terms):
            raise ValueError("every term of the problem has weight 0")
        self.note_start(self.x)
        shares = self._shares(rho)
        self._meter = Meter(problem, self.x, sum(share.guess for share in shares if share.term.weight))
        self.links: list[Link] = []
        self._worked_on: list[Term] = []  # the problem's term that each worker keeps, whole or in part
        builders = self._share_out(shares)
        self.workers, self._worker_count = Residents(builders, client), len(builders)

    def _share_out(self, shares: list[Share]) -> list[Builder]:
        """Make the links, and say how each worker is built."""
        raise NotImplementedError

    def _shares(self, rho: Any) -> list[Share]:
        terms = self.problem.terms
        firsts, guesses = first_penalties(terms, self.x, rho), first_penalties(terms, self.x, None)
        given = [rho] * len(terms) if np.ndim(rho) == 0 else rho
        # The engine's guesses are for a copy of Ax, and these are for a copy of x.
        guesses = [guess * gain(term) ** 2 for term, guess in zip(terms, guesses, strict=True)]
        guesses = [guess or min(filter(None, guesses)) for guess in guesses]
        return [
            Share(term, guess if wanted is None else first, guess)
            for term, wanted, first, guess in zip(terms, given, firsts, guesses, strict=True)
        ]

    def _link(self, share: Share, fraction: float = 1.0) -> Link:
        self.links.append(Link(self.x, fraction * share.rho, fraction * share.guess, self.relaxation, self.adapt))
        return self.links[-1]

    def _worker(self, share: Share) -> Builder:
        self._worked_on.append(share.whole or share.term)
        if has_direct_prox(share.term) or not share.term.weight:
            return partial(ProxWorker, share.term)
        return partial(SystemWorker, share.term, self.x, share.rho, share.guess, self.relaxation, self.adapt)

    @property
    def rho(self) -> Sequence[float]:  # type: ignore[override]
        return [link.rho for link in self.links]

    def residuals(self, readings: list[Reading], replies: Sequence[Reply]) -> Residuals:
        local = [reading for reply in replies for reading in reply.readings]
        return self._meter.residuals(readings + local, math.hypot(*(reply.defect for reply in replies)))

    def multipliers(self) -> dict[Term, Array]:
        """Those that the workers hold, which travel only now."""
        parts: dict[Term, list[Array]] = {}
        for term, part in zip(self._worked_on, self.workers.call([()] * self._worker_count), strict=False):
            if part is not None:
                parts.setdefault(term, []).append(part.ravel())
        return {term: np.concatenate(rows) for term, rows in parts.items()}

    def evidence(self) -> Evidence:
        return Evidence(self.x, list(map(self.multipliers().get, self.problem.terms)))

    def answer(self) -> Array:
        """x, within the constraints on x itself."""
        x = self.x
        for term in self.problem.terms:
            if term.weight and term.function.is_constraint and has_direct_prox(term):
                x = term.function.prox(x, 1.0)
        return np.array(x, self.x.dtype, order="C")

    def release_resources(self) -> None:
        self.workers.close()


def regulariser(shares: Sequence[Share]) -> Share | None:
    """The term on x itself whose prox should give the answer: first of all, one that makes exact zeros."""
    direct = [share for share in shares if share.term.weight and has_direct_prox(share.term)]
    return min(direct, key=lambda s: (bool(s.term.function.lipschitz), s.term.function.is_constraint), default=None)
