"""Linear operators and their algebra."""

import math
from collections.abc import Callable
from functools import cached_property, wraps
from itertools import takewhile
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, Shape, as_inexact
from .solver_interface import SolverInterface
from .structure import Circulant, Diagonal, Explicit, Gram, diagonal_of, multiple_of_identity, scaled

_Map = TypeVar("_Map", bound=Callable[[Any, Array], Array])


class Operator(SolverInterface):
    """A linear map y = Ax between arrays: `A(x)`, `A.T`, `A @ B`, `A + B`, `2 * A`, `A.norm()`.

    To write your own, define `forward` and `adjoint`. Define `gram` too if AᵀA has a structure.
    Values may be complex, and Aᵀ is then the conjugate transpose.

    Args:
        in_shape: The shape of x.
        out_shape: The shape of Ax; by default that of x.

    >>> class Sum(Operator):
    ...     def forward(self, x):
    ...         return x.sum(axis=0)
    ...     def adjoint(self, y):
    ...         return np.broadcast_to(y, self.in_shape)
    >>> A = Sum(in_shape=(4, 2), out_shape=(2,))
    >>> A(np.ones((4, 2))), round(A.norm(), 6)
    (array([4., 4.]), 2.0)
    """

    dtype: np.dtype[Any] | None = None  # the precision of the operator's own data, if that should set a problem's
    __array_ufunc__ = None  # so that NumPy leaves `numpy.float32(2) * A` to us

    def __init_subclass__(cls) -> None:
        """A subclass that changes its parent's map goes back to the defaults, except for what it defines itself."""
        parent = next(base for base in cls.__bases__ if issubclass(base, Operator))
        if parent.forward is not Operator.forward and (cls.forward, cls.adjoint) != (parent.forward, parent.adjoint):
            for name, default in (vars(SolverInterface) | vars(Operator)).items():
                is_data = default is None  # such as `dtype`
                if not (name.startswith("__") or is_data or name in {"forward", "adjoint", *vars(cls)}):
                    setattr(cls, name, default)

    def __init__(self, in_shape: Shape | int, out_shape: Shape | int | None = None) -> None:
        self.in_shape = checks.shape_of("in_shape", in_shape)
        self.out_shape = self.in_shape if out_shape is None else checks.shape_of("out_shape", out_shape)

    def forward(self, x: Array) -> Array:
        """Ax. It must not change x.

        Args:
            x: An array of `in_shape`.

        Returns:
            An array of `out_shape`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define forward(x)")

    def adjoint(self, y: Array) -> Array:
        """Aᵀy, defined by ⟨Ax, y⟩ = ⟨x, Aᵀy⟩. It must not change y.

        Args:
            y: An array of `out_shape`.

        Returns:
            An array of `in_shape`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define adjoint(y)")

    def gram(self) -> Gram:
        """The structure of AᵀA: a `Diagonal`, a `Circulant`, or None."""
        return None

    def __call__(self, x: ArrayLike) -> Array:
        array = as_inexact(x)
        if array.shape != self.in_shape:
            raise ValueError(f"{self!r} takes an array of shape {self.in_shape}, not {array.shape}")
        return self.forward(array)

    @property
    def T(self) -> "Operator":
        """The adjoint, as an operator."""
        return _Adjoint(self)

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, Operator):
            return _Product(self, other)
        return self(other) if isinstance(other, np.ndarray) else NotImplemented

    def __mul__(self, factor: float) -> "Operator":
        return _Scaled(checks.number("the factor", factor), self) if isinstance(factor, Real) else NotImplemented

    __rmul__ = __mul__

    def __neg__(self) -> "Operator":
        return -1 * self

    def __add__(self, other: "Operator") -> "Operator":
        return _Sum(self, other) if isinstance(other, Operator) else NotImplemented

    def __sub__(self, other: "Operator") -> "Operator":
        return self + -other

    def __repr__(self) -> str:
        return f"{type(self).__name__.lstrip('_')}({self.in_shape} -> {self.out_shape})"


class Linear(Operator):
    """The operator x ↦ forward(x), whose adjoint is y ↦ adjoint(y).

    Args:
        forward: A linear function of one array. It is called once on zeros, to find the shape of its output.
        adjoint: Its conjugate transpose: ⟨forward(x), y⟩ = ⟨x, adjoint(y)⟩. Neither may change its argument.
        in_shape: The shape of x.

    >>> A = Linear(np.cumsum, lambda y: np.cumsum(y[::-1])[::-1], in_shape=3)
    >>> A([1.0, 2.0, 3.0])
    array([1., 3., 6.])
    """

    def __init__(
        self, forward: Callable[[Array], Array], adjoint: Callable[[Array], Array], in_shape: Shape | int
    ) -> None:
        super().__init__(in_shape, np.shape(forward(np.zeros(checks.shape_of("in_shape", in_shape)))))
        self._maps = forward, adjoint

    def forward(self, x: Array) -> Array:
        return self._maps[0](x)

    def adjoint(self, y: Array) -> Array:
        return self._maps[1](y)


def on_each_part(method: _Map) -> _Map:
    """Lets a real operator's `forward` or `adjoint` take complex arrays: A(a + ib) = Aa + iAb."""

    @wraps(method)
    def extended(self: Operator, x: Array) -> Array:
        return method(self, x.real) + 1j * method(self, x.imag) if x.dtype.kind == "c" else method(self, x)

    return cast(_Map, extended)


class Combination(Operator):
    """An operator made of others, which takes what it can of their properties."""

    def __init__(self, in_shape: Shape, out_shape: Shape, *parts: Operator) -> None:
        super().__init__(in_shape, out_shape)
        self._parts = parts
        self.adjoint_is_trusted = all(part.adjoint_is_trusted for part in parts)
        dtypes = [part.dtype for part in parts if part.dtype is not None]
        self.dtype = np.result_type(*dtypes) if dtypes else None
        self.layout_grid = next(
            (p.layout_grid for p in parts if p.layout_grid and p.layout_grid.shape == in_shape), None
        )

    @cached_property
    def makes_complex_values(self) -> bool:
        return any(part.makes_complex_values for part in self._parts)

    def gram(self) -> Gram:
        if self.is_selection:
            return diagonal_of(self._normal(np.ones(self.in_shape)).real)
        if (transfer := self.convolution_spectrum()) is not None and self.layout_grid:
            return Circulant(abs(transfer) ** 2, self.layout_grid)
        return None if (matrix := self.as_stored_matrix()) is None else Explicit(matrix)

    def _stored_matrices(self) -> list[Any]:
        """Those of all the parts, or none."""
        matrices = list(takewhile(lambda M: M is not None, (part.as_stored_matrix() for part in self._parts)))
        return matrices if len(matrices) == len(self._parts) else []


def _transfers(a: Operator, b: Operator) -> tuple[Array, Array] | None:
    first, second = a.convolution_spectrum(), b.convolution_spectrum()
    return None if first is None or second is None or a.layout_grid != b.layout_grid else (first, second)


class _Adjoint(Combination):
    def __init__(self, operator: Operator) -> None:
        super().__init__(operator.out_shape, operator.in_shape, operator)
        self._operator, self.is_selection = operator, operator.is_selection

    def forward(self, x: Array) -> Array:
        return self._operator.adjoint(x)

    def adjoint(self, y: Array) -> Array:
        return self._operator.forward(y)

    def gram(self) -> Gram:
        gram = self._operator.checked_gram()
        orthogonal = multiple_of_identity(gram) is not None and math.prod(self.in_shape) == math.prod(self.out_shape)
        return gram if orthogonal else super().gram()

    def norm(self) -> float:
        return self._operator.norm()

    @cached_property
    def rough_norm(self) -> float:
        return self._operator.rough_norm

    def convolution_spectrum(self) -> Array | None:
        return None if (transfer := self._operator.convolution_spectrum()) is None else transfer.conj()

    def as_stored_matrix(self) -> Any:
        return None if (matrix := self._operator.as_stored_matrix()) is None else matrix.conj().T

    @property
    def T(self) -> Operator:
        return self._operator


class _Scaled(Combination):
    def __init__(self, factor: float, operator: Operator) -> None:
        super().__init__(operator.in_shape, operator.out_shape, operator)
        self._factor, self._operator = factor, operator
        self.is_selection = operator.is_selection

    def forward(self, x: Array) -> Array:
        return self._factor * self._operator.forward(x)

    def adjoint(self, y: Array) -> Array:
        return self._factor * self._operator.adjoint(y)

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        self._operator.forward_to_buffer(x, out)
        out *= self._factor

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        self._operator.adjoint_to_buffer(y, out, scale * self._factor, add)

    def gram(self) -> Gram:
        return scaled(self._operator.checked_gram(), self._factor**2)

    def norm(self) -> float:
        return abs(self._factor) * self._operator.norm()

    @cached_property
    def rough_norm(self) -> float:
        return abs(self._factor) * self._operator.rough_norm

    def split_at_selection(self) -> tuple[Operator, Operator | None] | None:
        halves = self._operator.split_at_selection()
        return halves and (self._factor * halves[0], halves[1])

    def convolution_spectrum(self) -> Array | None:
        return None if (transfer := self._operator.convolution_spectrum()) is None else self._factor * transfer

    def as_stored_matrix(self) -> Any:
        return None if (matrix := self._operator.as_stored_matrix()) is None else self._factor * matrix


class _Sum(Combination):
    def __init__(self, left: Operator, right: Operator) -> None:
        if (left.in_shape, left.out_shape) != (right.in_shape, right.out_shape):
            raise ValueError(f"cannot add {left!r} and {right!r}: their shapes differ")
        super().__init__(left.in_shape, left.out_shape, left, right)
        self._left, self._right = left, right

    def forward(self, x: Array) -> Array:
        return self._left.forward(x) + self._right.forward(x)

    def adjoint(self, y: Array) -> Array:
        return self._left.adjoint(y) + self._right.adjoint(y)

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        self._left.adjoint_to_buffer(y, out, scale, add)
        self._right.adjoint_to_buffer(y, out, scale, add=True)

    def convolution_spectrum(self) -> Array | None:
        return None if (both := _transfers(self._left, self._right)) is None else both[0] + both[1]

    def as_stored_matrix(self) -> Any:
        return both[0] + both[1] if (both := self._stored_matrices()) else None


class _Product(Combination):
    def __init__(self, outer: Operator, first: Operator) -> None:
        if outer.in_shape != first.out_shape:
            raise ValueError(f"cannot apply {outer!r} after {first!r}: {first.out_shape} is not {outer.in_shape}")
        super().__init__(first.in_shape, outer.out_shape, first, outer)
        self._outer, self._first = outer, first
        self.is_selection = outer.is_selection and first.is_selection

    def forward(self, x: Array) -> Array:
        return self._outer.forward(self._first.forward(x))

    def adjoint(self, y: Array) -> Array:
        return self._first.adjoint(self._outer.adjoint(y))

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        self._first.adjoint_to_buffer(np.asarray(self._outer.adjoint(y)), out, scale, add)

    def split_at_selection(self) -> tuple[Operator, Operator | None] | None:
        if (halves := self._outer.split_at_selection()) is None:
            return None
        selection, between = halves
        if between:
            return selection, between @ self._first
        earlier = self._first.split_at_selection()
        return (selection @ earlier[0], earlier[1]) if earlier else (selection, self._first)

    @property
    def _weighs_the_spectrum(self) -> bool:
        return self._first.is_fourier_transform and isinstance(self._outer.checked_gram(), Diagonal)

    @cached_property
    def shift_invariant_axes(self) -> frozenset[int]:
        return frozenset(range(len(self.in_shape))) if self._weighs_the_spectrum else super().shift_invariant_axes

    @cached_property
    def rough_norm(self) -> float:
        return self._outer.norm() if self._weighs_the_spectrum else super().rough_norm

    def _after_first(self, outer: Gram) -> Gram:
        """The structure of Bᵀ(outer)B, where B is the operator applied first."""
        if (factor := multiple_of_identity(outer)) is not None:
            return scaled(self._first.checked_gram(), factor)
        if isinstance(outer, Circulant) and outer.grid == self._first.layout_grid:
            transfer = self._first.convolution_spectrum()
            return None if transfer is None else Circulant(outer.values * abs(transfer) ** 2, outer.grid)
        return None

    def gram(self) -> Gram:
        return self._after_first(self._outer.checked_gram()) or super().gram()

    def gram_upper_bound(self) -> Diagonal | Circulant:
        bound = self.checked_gram() or self._after_first(Diagonal(self._outer.norm() ** 2))
        return bound if isinstance(bound, Diagonal | Circulant) else super().gram_upper_bound()

    def convolution_spectrum(self) -> Array | None:
        return None if (both := _transfers(self._outer, self._first)) is None else both[0] * both[1]

    def as_stored_matrix(self) -> Any:
        return both[1] @ both[0] if (both := self._stored_matrices()) else None
