"""Several operators on one x."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..compute import Array
from .base import Combination, Operator
from .elementwise import Identity
from .matrix import is_sparse
from .structure import Gram, summed


class Stack(Combination):
    """y = `numpy.stack([A(x), B(x), ...])`, whose adjoint is Aᵀy[0] + Bᵀy[1] + ….

    `L21` after it takes each pixel's length across the parts.

    Args:
        operators: A, B, …, which all take one shape and all give one shape.

    >>> from admmimage.operators import Identity, Multiply
    >>> Stack([Identity(2), Multiply([2.0, 3.0])])([1.0, 1.0])
    array([[1., 1.],
           [2., 3.]])
    """

    def __init__(self, operators: Sequence[Operator]) -> None:
        parts = [] if isinstance(operators, Operator) else list(operators)
        if not parts or not all(isinstance(part, Operator) for part in parts):
            raise TypeError(f"Stack takes a list of one or more operators, not {operators!r}")
        first = parts[0]
        for part in parts:
            if (part.in_shape, part.out_shape) != (first.in_shape, first.out_shape):
                raise ValueError(f"cannot stack {first!r} and {part!r}: their shapes differ")
        super().__init__(first.in_shape, (len(parts), *first.out_shape), *parts)

    def forward(self, x: Array) -> Array:
        return np.stack([A.forward(x) for A in self._parts])

    def adjoint(self, y: Array) -> Array:
        pulls = (A.adjoint(part) for A, part in zip(self._parts, y, strict=True))
        return sum(pulls, next(pulls))

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        for A, part in zip(self._parts, out, strict=True):
            A.forward_to_buffer(x, part)

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        for index, (A, part) in enumerate(zip(self._parts, y, strict=True)):
            A.adjoint_to_buffer(part, out, scale, add or index > 0)

    def gram(self) -> Gram:
        return summed([A.checked_gram() for A in self._parts]) or super().gram()

    def as_stored_matrix(self) -> Any:
        from scipy import sparse

        matrices = self._stored_matrices()
        if matrices and any(map(is_sparse, matrices)):
            return sparse.vstack([sparse.csr_array(matrix) for matrix in matrices], format="csr")
        return np.vstack(matrices) if matrices else None

    def split_at_selection(self) -> tuple[Operator, Operator | None] | None:
        halves = [A.split_at_selection() or (Identity(A.out_shape), A) for A in self._parts]
        if all(type(S) is Identity for S, _ in halves) or len({S.in_shape for S, _ in halves}) > 1:
            return None
        return _SideBySide([S for S, _ in halves]), Stack([rest or Identity(self.in_shape) for _, rest in halves])


class _SideBySide(Combination):
    """y[k] = Sₖ(x[k]), for selections Sₖ."""

    is_selection = True

    def __init__(self, parts: Sequence[Operator]) -> None:
        super().__init__((len(parts), *parts[0].in_shape), (len(parts), *parts[0].out_shape), *parts)

    def forward(self, x: Array) -> Array:
        return np.stack([S.forward(part) for S, part in zip(self._parts, x, strict=True)])

    def adjoint(self, y: Array) -> Array:
        return np.stack([S.adjoint(part) for S, part in zip(self._parts, y, strict=True)])
