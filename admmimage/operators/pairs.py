"""A complex operator as a real one. ℂⁿ is ℝ²ⁿ, and the adjoint under Re⟨x, y⟩ is the conjugate transpose."""

from functools import cached_property
from typing import Any

import numpy as np

from ..compute import Array, from_pairs, to_pairs
from .base import Operator
from .matrix import is_sparse
from .structure import Diagonal, Explicit, Gram


class OnPairs(Operator):
    """A, where each side that is complex is held as (real part, imaginary part) along a new first axis."""

    makes_complex_values = False

    def __init__(self, operator: Operator, takes_pairs: bool, gives_pairs: bool) -> None:
        super().__init__((2,) * takes_pairs + operator.in_shape, (2,) * gives_pairs + operator.out_shape)
        self._operator, self._takes_pairs, self._gives_pairs = operator, takes_pairs, gives_pairs
        self._is_square = takes_pairs and gives_pairs
        self.dtype, self.adjoint_is_trusted = operator.dtype, operator.adjoint_is_trusted
        self.is_selection = operator.is_selection and self._is_square
        # The package's own real operators take each part alone, and need no complex copy.
        self._is_partwise = self._is_square and operator.adjoint_is_trusted and not operator.makes_complex_values

    def forward(self, x: Array) -> Array:
        y = self._operator.forward(from_pairs(x) if self._takes_pairs else x)
        return to_pairs(y) if self._gives_pairs else y

    def adjoint(self, y: Array) -> Array:
        x = self._operator.adjoint(from_pairs(y) if self._gives_pairs else y)
        return to_pairs(x) if self._takes_pairs else np.real(x)

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        if not self._is_partwise:
            return super().forward_to_buffer(x, out)
        for part, image in zip(x, out, strict=True):
            self._operator.forward_to_buffer(part, image)

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        if not self._is_partwise:
            return super().adjoint_to_buffer(y, out, scale, add)
        for part, total in zip(y, out, strict=True):
            self._operator.adjoint_to_buffer(part, total, scale, add)

    def gram(self) -> Gram:
        if isinstance(gram := self._operator.checked_gram(), Diagonal):
            return gram
        return None if (matrix := self.as_stored_matrix()) is None else Explicit(matrix)

    def as_stored_matrix(self) -> Any:
        from scipy import sparse

        if not self._is_square or (M := self._operator.as_stored_matrix()) is None:
            return None
        blocks = [[M.real, -M.imag], [M.imag, M.real]]
        return sparse.block_array(blocks, format="csr") if is_sparse(M) else np.block(blocks)

    def norm(self) -> float:
        return self._operator.norm() if self._is_square else super().norm()

    @cached_property
    def rough_norm(self) -> float:
        return self._operator.rough_norm if self._is_square else self.norm()

    @cached_property
    def shift_invariant_axes(self) -> frozenset[int]:
        if self._is_square and self.adjoint_is_trusted:
            axes = frozenset(axis + 1 for axis in self._operator.shift_invariant_axes)
            return axes | {0} if self._is_partwise else axes
        return super().shift_invariant_axes

    def split_at_selection(self) -> tuple[Operator, Operator | None] | None:
        if not self._is_square or (halves := self._operator.split_at_selection()) is None:
            return None
        selection, rest = halves
        return OnPairs(selection, True, True), rest and OnPairs(rest, True, True)

    def __repr__(self) -> str:
        return repr(self._operator)
