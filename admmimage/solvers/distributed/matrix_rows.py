"""Consensus between blocks of a matrix's rows."""

from typing import Any

from ... import checks
from ...functions import Problem, Term
from ...operators import Matrix
from .base import Share
from .consensus import Consensus
from .matrix_cuts import even_slices, is_separable, on_rows, stored_matrix
from .residents import Builder


class RowSplitting(Consensus):
    """The solver "row-splitting": minimise f(Ax) + g(x) for a separable f.

    It is `Consensus` between `blocks` blocks of rows:

        f(Ax) = Σ f_l(A_l x)

    References:
        Wen Zaiwen, The alternating direction method of multipliers, lecture notes, Peking University.
    """

    takes_complex_values = False

    def __init__(self, problem: Problem, blocks: int = 4, **options: Any) -> None:
        self.blocks = checks.count("blocks", blocks)
        super().__init__(problem, **options)

    def _hand_out(self, shares: list[Share]) -> list[Builder]:
        cut = [self._cut(share) for share in shares]
        if not any(cut):
            raise ValueError(
                '"row-splitting" needs a built-in elementwise loss after a stored Matrix:'
                ' use "block-splitting" for another function after one, or "consensus" for any sum of terms'
            )
        return super()._hand_out([part for share, parts in zip(shares, cut, strict=True) for part in parts or [share]])

    def _cut(self, share: Share) -> list[Share]:
        term = share.term
        if not is_separable(term.function) or (matrix := stored_matrix(term)) is None:
            return []
        cuts = even_slices(matrix.shape[0], self.blocks)
        parts = [Term(on_rows(term.function, rows), Matrix(matrix[rows], self.x.shape), term.weight) for rows in cuts]
        return [Share(part, share.rho / len(parts), share.guess / len(parts), term) for part in parts]
