"""ADMM on a grid of a matrix's blocks."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ... import checks
from ...compute import Array
from ...functions import Problem, Term, checked_prox
from ...operators import Matrix
from ..loop import Residuals
from ..residuals import Reading
from ..splitting import gain
from .base import Share
from .consensus import Consensus
from .links import Link
from .local_steps import BlockWorker
from .matrix_cuts import even_slices, stored_matrix
from .residents import Builder


class BlockSplitting(Consensus):
    """The solver "block-splitting": minimise f(Ax) + g(x) for A cut into a grid.

    Block (i, j) keeps Aᵢⱼ, a copy xᵢⱼ of xⱼ, and pᵢⱼ = Aᵢⱼxᵢⱼ:

        xᵢⱼ = argmin ρᵢ/2 ‖x − xⱼ + uᵢⱼ‖² + σ/2 ‖Aᵢⱼx − qᵢⱼ + wᵢⱼ‖²
        x = prox_{g/Σρ}(Σ ρᵢ(xᵢ + uᵢ) / Σρ)
        qⱼ = pⱼ + wⱼ + (prox_{Nf/σ}(s) − s)/N,  where s = Σⱼ pⱼ + wⱼ over the N columns
        uᵢ = uᵢ + xᵢ − x;  wⱼ = wⱼ + pⱼ − qⱼ

    Both proxes run at the centre, so neither function need be separable. The largest matrix is the one that is
    cut, and further terms go whole to workers, as in consensus.

    References:
        Wen Zaiwen, The alternating direction method of multipliers, lecture notes, Peking University.
    """

    takes_complex_values = False

    def __init__(self, problem: Problem, blocks: tuple[int, int] = (2, 2), **options: Any) -> None:
        if np.shape(blocks) != (2,):
            raise ValueError(f"blocks must be a pair (rows, columns), not {blocks!r}")
        self.blocks = [checks.count("blocks", count) for count in blocks]
        super().__init__(problem, **options)

    def step(self) -> Residuals:
        whole, images = self._whole, self._images
        v, t = [link.target.ravel() for link in self._copies], images.target
        calls = [
            (v[i][columns], self._copies[i].rho, t[j, rows], images.rho)
            for (i, rows), (j, columns) in product(enumerate(self._rows), enumerate(self._columns))
        ]
        replies = self.workers.call([(link.target, link.rho) for link in whole] + calls)

        width = len(self._columns)
        grid = [replies[first : first + width] for first in range(len(whole), len(replies), width)]
        copies = [reply.x for reply in replies[: len(whole)]]
        copies += [np.concatenate([block.x for block in row]).reshape(self.x.shape) for row in grid]
        p = np.hstack([np.array([block.image for block in row]) for row in grid])
        return self.residuals([*self.agree(whole + self._copies, copies), self._fit(p)], replies)

    def _fit(self, p: Array) -> Reading:
        """The q and w steps."""
        proposal = self._images.propose(p)
        s, count = proposal.sum(axis=0), len(p)
        y = checked_prox(self._loss.function, s, count * self._loss.weight / self._images.rho)
        return self._images.settle(proposal + (y.astype(s.dtype) - s) / count)

    def multipliers(self) -> dict[Term, Array]:
        return super().multipliers() | {self._loss: self._images.rho * self._images.u.mean(axis=0)}

    def _hand_out(self, shares: list[Share]) -> list[Builder]:
        stored = [(s, m) for s in shares if s.term.function.defines_prox and (m := stored_matrix(s.term)) is not None]
        if not stored:
            raise ValueError(
                '"block-splitting" needs a function with a prox after a stored Matrix:'
                ' use "consensus" for any sum of terms'
            )
        cut, matrix = max(stored, key=lambda pair: pair[1].size)
        builders = super()._hand_out([share for share in shares if share is not cut])
        self._whole, self._loss = list(self.links), cut.term
        self._rows, self._columns = map(even_slices, matrix.shape, self.blocks)
        self._copies = [self._link(cut, 1 / len(self._rows)) for _ in self._rows]

        x, norm = self.x.ravel(), gain(cut.term)
        p = np.array([matrix[:, columns] @ x[columns] for columns in self._columns], x.dtype)
        self._images = Link(p, cut.rho / norm**2, cut.guess / norm**2, self.relaxation, self.adapt, norm)
        self.links.append(self._images)
        blocks = [Matrix(matrix[rows, columns]) for rows, columns in product(self._rows, self._columns)]
        return builders + [partial(BlockWorker, block, x.dtype) for block in blocks]
