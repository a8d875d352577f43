"""What solvers ask of an operator. Only `norm` is public, and the author of an operator defines none of it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..compute import Array, Shape, aligned_zeros
from .grid import Grid
from .probing import accurate_norm, invariant_axes, lanczos_norm
from .structure import Circulant, Cosine, Diagonal, Explicit, Gram, multiple_of_identity, on_grid

_NORM_MARGIN = 1.01  # an estimated norm may be a little low
_LARGEST_DENSE = 32  # unknowns; up to here, writing the matrix out costs no more than the eigensolver's products
_LARGEST_EXACT = 4000  # unknowns; up to here, four digits of a norm take milliseconds
_ROUGH_STEPS = 6  # of Lanczos's method, which leave about 3%


class SolverInterface:
    """These answers hold for any operator. The package's own override them with quicker or more exact ones."""

    in_shape: Shape
    out_shape: Shape
    forward: Callable[..., Array]
    adjoint: Callable[..., Array]
    gram: Callable[..., Gram]

    layout_grid: Grid | None = None  # the input's memory layout, if the operator prefers one
    adjoint_is_trusted = False  # whether the adjoint is known to be right; `solve` tests the others
    is_fourier_transform = False  # the unitary one, over all axes
    is_selection = False  # whether each output is a multiple of an input of its own, as after a slice or weights

    def norm(self) -> float:
        """‖A‖₂, the largest singular value; to about four digits where no formula gives it."""
        return self._norm

    @cached_property
    def _norm(self) -> float:
        gram = self.checked_gram()
        if isinstance(gram, Diagonal | Circulant | Cosine):
            return math.sqrt(np.max(gram.values))
        if math.prod(self.in_shape) <= _LARGEST_DENSE:
            return float(np.linalg.norm(dense_matrix(self), 2))
        return accurate_norm(self._normal, self._noise())

    @cached_property
    def rough_norm(self) -> float:
        """‖A‖ to a few percent, for where it sets only a scale. Four digits can cost as much as a whole run."""
        has_formula = any(getattr(type(self), name) is not vars(SolverInterface)[name] for name in ("norm", "_norm"))
        if has_formula or math.prod(self.in_shape) <= _LARGEST_EXACT or self.checked_gram() is not None:
            return self.norm()
        # The offset finds an operator's answer to a flat image, which noise alone holds too little of.
        start = self._noise() + 1
        return lanczos_norm(
            self._normal, start.astype(np.complex64 if np.iscomplexobj(start) else np.float32), _ROUGH_STEPS
        )

    @cached_property
    def shift_invariant_axes(self) -> frozenset[int]:
        """Those of x along which AᵀA is a periodic convolution."""
        gram = self.checked_gram()
        if isinstance(gram, Circulant) or multiple_of_identity(gram) is not None:
            return frozenset(range(len(self.in_shape)))
        if isinstance(gram, Diagonal):
            values = np.broadcast_to(gram.values, self.in_shape)
            return frozenset(axis for axis in range(values.ndim) if not np.ptp(values, axis).any())
        return invariant_axes(self._normal, self.in_shape)

    def _normal(self, x: Array) -> Array:
        return self.adjoint(self.forward(x))

    def _noise(self) -> Array:
        """Complex, if AᵀA gives complex values."""
        noise = np.random.default_rng(0).standard_normal(self.in_shape)
        return noise + 0j if self.makes_complex_values and np.iscomplexobj(self._normal(noise)) else noise

    @cached_property
    def makes_complex_values(self) -> bool:
        """Whether A or Aᵀ turns a real array into a complex one."""
        if self.adjoint_is_trusted:  # the package's own say so if they do
            return False
        sides = (self.forward, self.in_shape), (self.adjoint, self.out_shape)
        return any(np.iscomplexobj(apply(np.zeros(shape))) for apply, shape in sides)

    def checked_gram(self) -> Gram:
        """`gram()`, with a user's `Circulant` put on its grid. Half a spectrum cannot describe a complex operator."""
        gram = self.gram()
        if isinstance(gram, Circulant | Cosine | Explicit) and self.makes_complex_values:
            return None
        return on_grid(gram, self.in_shape) if isinstance(gram, Circulant) else gram

    def split_at_selection(self) -> tuple[Any, Any] | None:
        """(S, B) with A = SB, if A ends with a selection S. No B means the identity."""
        return (self, None) if self.is_selection else None

    def gram_upper_bound(self) -> Diagonal | Circulant:
        """An easily inverted D ⪰ AᵀA, for optimisation transfer and preconditioning."""
        gram = self.checked_gram()
        return gram if isinstance(gram, Diagonal | Circulant) else Diagonal(_NORM_MARGIN * self.norm() ** 2)

    def convolution_spectrum(self) -> Array | None:
        """The half spectrum by which A multiplies, if A is a periodic convolution on its grid."""
        return None

    def as_stored_matrix(self) -> Any:
        """A as a dense or sparse matrix, if it is stored as one."""
        return None

    # Solvers call the next three, which operators that work in place override.

    def zeroed_output(self, dtype: DTypeLike) -> Array:
        return aligned_zeros(self.out_shape, dtype)

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        out[...] = self.forward(x)

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        np.add(scale * self.adjoint(y), out if add else 0, out=out)


def dense_matrix(operator: SolverInterface) -> Array:
    units = np.eye(math.prod(operator.in_shape))
    return np.stack([np.ravel(operator.forward(unit.reshape(operator.in_shape))) for unit in units], axis=1)
