"""What the stochastic solvers share: a loss whose rows are drawn, the other terms stacked as y = Fx, and residuals."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ... import checks
from ...compute import Array, norm
from ...functions import L1, Box, Logistic, Problem, SquaredL2, Term
from ...operators import Identity, Matrix
from ..loop import Residuals
from ..residuals import SIZE_FLOOR, ratio
from ..solution import Solution
from ..splitting import first_iterate
from ..stopping import Certified, Evidence
from .epochs import Copies, Loss, rows_of, run_epoch

# Chosen by hand.
_PENALTY_SHARE = 0.2  # of the x step's stiffness
_UNIFORM_SHARE = 0.2  # of the draws; the rest go by a row's curvature
_LARGEST_OVERHEAD = 10  # an epoch's work on x and y, over its work on the samples


def _unsuited(reason: str) -> ValueError:
    return ValueError(f"the stochastic solvers {reason}: use solver='admm', or 'bregman' if a term is not convex")


def _is_direct(term: Term) -> bool:
    return term.operator is None or type(term.operator) is Identity


def _matrix_of(term: Term, size: int) -> Any:
    matrix = sparse.identity(size) if _is_direct(term) or not term.operator else term.operator.as_stored_matrix()
    if matrix is None:
        raise _unsuited(f"need a stored Matrix, not {term.operator!r}")
    return sparse.csr_array(matrix, dtype=np.float64)


def _loss_among(terms: list[Term]) -> Term:
    """The logistic term, or else the tallest squared one."""
    losses = [t for t in terms if type(t.function) in (Logistic, SquaredL2) and not _is_direct(t)]
    if not losses:
        raise _unsuited("sample the rows of a Logistic or SquaredL2 loss after a Matrix, and this problem has none")
    return max(losses, key=lambda t: (type(t.function) is Logistic, t.operator and math.prod(t.operator.out_shape)))


def _center_of(term: Term, rows: int) -> Array:
    data = term.function.compared_data()
    center = np.zeros(rows) + (0 if data is None else data.ravel())
    if getattr(term.function, "saturation", None) or np.isnan(center).any():
        raise _unsuited("take no missing or saturated data")
    return center


def _prox_table(term: Term, rho: Array) -> Array:
    """The term's rows of `Copies.prox`."""
    function, step = term.function, term.weight / rho
    if type(function) not in (L1, SquaredL2, Box):
        raise _unsuited(f"take only L1, SquaredL2 and Box beside one loss, not {function!r}")
    threshold, kept = step * (type(function) is L1), 1 / (1 + step * (type(function) is SquaredL2))
    limits = (function.low, function.high) if isinstance(function, Box) else (-math.inf, math.inf)
    return np.column_stack(np.broadcast_arrays(_center_of(term, len(rho)), threshold, kept, *limits))


class Sampling(Certified):
    """Steps are measured in `metric`, the diagonal of the loss's majoriser, so no feature's units matter."""

    takes_complex_values = False
    max_iter = 2000
    advice = "lower step_size, or raise batch_size"

    def __init__(
        self,
        problem: Problem,
        x0: Any = None,
        rho: float | None = None,
        batch_size: int | None = None,
        step_size: float = 1.0,
        seed: int = 0,
    ) -> None:
        super().__init__(problem)
        self._start = first_iterate(problem, x0)
        self.x = np.array(self._start, np.float64, order="C").ravel()
        self.note_start(self.x)
        self._random = np.random.default_rng(checks.count("seed", seed, 0))
        terms = [term for term in problem.terms if term.weight]
        self._loss_term = _loss_among(terms)
        self._others = [term for term in terms if term is not self._loss_term]
        self._A = _matrix_of(self._loss_term, self.x.size)
        blocks = [_matrix_of(term, self.x.size) for term in self._others]
        self._F = sparse.csr_array(sparse.vstack([sparse.csr_array((0, self.x.size)), *blocks]))
        ends = np.cumsum([0, *(block.shape[0] for block in blocks)])
        self._spans = [slice(ends[k], ends[k + 1]) for k in range(len(blocks))]

        self.safe_step = self._plan_draws(batch_size)
        self.eta = checks.positive("step_size", step_size) * self.safe_step
        self._make_copies(rho)
        if (
            isinstance(x0, Solution)
            and isinstance(x0.resume_from, np.ndarray)
            and x0.resume_from.shape == self._copies.u.shape
        ):
            self._copies.u[:] = x0.resume_from / self._copies.rho
        self._first_force = self._force(self._A.T @ self._slopes_at(np.zeros(self._A.shape[0])))
        self._measure()
        self._first_force = self._first_force or self._force(self.gradient)

    def _plan_draws(self, batch_size: int | None) -> float:
        """Set the metric, the rows' chances and the batch. Returns 1 / a batch's expected curvature."""
        A, term, samples = self._A, self._loss_term, self._A.shape[0]
        curvature = term.weight * (term.function.lipschitz or 1.0)
        squares = A.multiply(A)
        self.metric = curvature * (np.ones(samples) @ squares)
        self.metric[self.metric == 0] = self.metric.mean() or 1.0
        of_rows = curvature * (squares @ (1 / self.metric))
        of_all = max(curvature * Matrix(A.multiply(self.metric**-0.5)).norm() ** 2, 1.0)
        chances = (1 - _UNIFORM_SHARE) * of_rows + _UNIFORM_SHARE * (of_rows.mean() or 1.0)
        self._chances = chances / chances.sum()
        of_draw = float((of_rows / self._chances).max())

        if batch_size is None:  # up to of_draw / of_all, a batch's step grows in proportion to its size
            affordable = samples * (self.x.size + 2 * self._F.nnz) / (_LARGEST_OVERHEAD * max(A.nnz, 1))
            batch_size = math.ceil(min(max(of_draw / of_all, affordable), samples))
        self._batch_size = min(checks.count("batch_size", batch_size), samples)
        self.steps = math.ceil(samples / self._batch_size)
        self.is_logistic = type(term.function) is Logistic
        self._loss = Loss(rows_of(A), _center_of(term, samples), term.weight, self.is_logistic, 1 / self._chances)
        return 1 / (of_all + of_draw / self._batch_size)

    def _make_copies(self, given: float | None) -> None:
        """Each row of F gets a penalty in its own units, unless one is given for all."""
        squares, lengths = self._F.multiply(self._F), np.diff(self._F.indptr)
        sizes = squares @ (1 / self.metric)
        rho = 1 / np.where(sizes > 0, sizes, sizes.max(initial=0) or 1.0)
        crowding = np.mean((lengths * rho) @ squares / self.metric) or 1.0
        rho *= _PENALTY_SHARE / (self.safe_step * crowding)
        if given is not None:
            rho[:] = checks.positive("rho", given)
        self._stiffness = (lengths * rho) @ squares  # a diagonal above FᵀρF, by Cauchy-Schwarz
        spans = dict(zip(self._others, self._spans, strict=True))
        table = np.vstack([np.empty((0, 5)), *(_prox_table(term, rho[span]) for term, span in spans.items())])
        self._copies = Copies(rows_of(self._F), table, rho, self._F @ self.x, np.zeros(len(rho)))
        self.rho = [float(rho[spans[term]].mean()) if term in spans else 0.0 for term in self.problem.terms]

    def _slopes_at(self, scores: Array) -> Array:
        function, operator = self._loss_term.function, self._loss_term.operator
        return self._loss.weight * function.gradient(scores.reshape(operator.out_shape if operator else -1)).ravel()

    def _measure(self) -> None:
        self.slopes = self._slopes_at(self._A @ self.x)
        self.gradient = self._A.T @ self.slopes

    def _force(self, gradient: Array) -> float:
        return norm(gradient / np.sqrt(self.metric))

    def epoch(self, eta: float, slopes: Array, total: Array, renews: bool = False) -> Residuals:
        """Draw as many rows as there are, and step with them. Then `slopes` and `gradient` are those of the new x."""
        counts = self._random.multinomial(self.steps * self._batch_size, self._chances)
        batches = self._random.permutation(np.repeat(np.arange(len(counts)), counts)).reshape(self.steps, -1)
        rates = 1 / (self.metric / eta + self._stiffness)
        run_epoch(self._loss, self._copies, batches, self.x, rates, slopes, total, renews)
        self._measure()
        return self._residuals()

    def _residuals(self) -> Residuals:
        """The conditions for a minimum, with the exact gradient: a small step cannot pass for convergence."""
        _, _, rho, y, u = self._copies
        pull = self._F.T @ (rho * u)
        force = max(self._force(self.gradient), self._force(pull), SIZE_FLOOR * self._first_force)
        image, y, u = (np.sqrt(rho) * array for array in (self._F @ self.x, y, u))
        primal = ratio(norm(image - y), max(norm(image), norm(y), SIZE_FLOOR * (norm(u) + force)))
        return Residuals(primal, ratio(self._force(self.gradient + pull), force), norm(self.x * np.sqrt(self.metric)))

    def evidence(self) -> Evidence:
        stacked = self._copies.rho * self._copies.u
        multipliers = {term: stacked[span] for term, span in zip(self._others, self._spans, strict=True)}
        return Evidence(self.x, [multipliers.get(term) for term in self.problem.terms])

    def answer(self) -> Array:
        """x, with the exact zeros that an L1 term on x itself makes, and within the boxes on x itself."""
        direct = [(t.function, span) for t, span in zip(self._others, self._spans, strict=True) if _is_direct(t)]
        x = next((self._copies.y[span] for function, span in direct if type(function) is L1), self.x)
        for box in (function for function, _ in direct if function.is_constraint):
            x = box.prox(x, 1.0)
        return x.astype(self._start.dtype).reshape(self._start.shape)

    def state_to_resume(self) -> Array:
        return self._copies.rho * self._copies.u
