"""The structures that AᵀA can have. They decide how a solver treats its linear system."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from .. import checks
from ..compute import Array, Shape
from .grid import Grid


@dataclass(frozen=True, eq=False)
class Diagonal:
    """AᵀA multiplies by `values`, a number or an array.

    Args:
        values: The diagonal of AᵀA, which broadcasts to the shape of x.

    >>> from admmimage.operators import Identity
    >>> (2 * Identity(3)).gram()
    Diagonal(values=4.0)
    """

    values: Array | float


@dataclass(frozen=True, eq=False)
class Circulant:
    """AᵀA is a periodic convolution: it multiplies the spectrum of x by `values`. That earns the solve by FFT.

    Args:
        values: |H|², for an operator that multiplies the spectrum by H. They are laid out as by `numpy.fft.fftn`, or
            by `rfftn`. With one axis fewer than x, they serve each channel along its last or first axis.

    >>> from admmimage.operators import Operator
    >>> class Echo(Operator):
    ...     def forward(self, x):
    ...         return x + np.roll(x, 1)
    ...     def adjoint(self, y):
    ...         return y + np.roll(y, -1)
    ...     def gram(self):
    ...         return Circulant(abs(np.fft.fft([1, 1], self.in_shape[0])) ** 2)
    >>> Echo(4).norm()
    2.0
    """

    values: Array
    grid: Grid = field(default=cast(Grid, None), repr=False)  # `on_grid` finds that of a user's


@dataclass(frozen=True, eq=False)
class Cosine:
    """AᵀA multiplies the DCT-II of x, over the grid's spatial axes, by `values`."""

    values: Array
    grid: Grid


@dataclass(frozen=True, eq=False)
class Explicit:
    """AᵀA is MᵀM for the dense or sparse `matrix` M. It is banded if M's rows are short."""

    matrix: Any


Gram = Diagonal | Circulant | Cosine | Explicit | None


def on_grid(gram: Circulant, shape: Shape) -> Circulant:
    """With the half spectrum, and with the grid that its shape implies for an x of this shape."""
    if isinstance(gram.grid, Grid):
        return gram
    values = checks.finite_array("the values of a Circulant", gram.values).real
    axes = [None] if values.ndim == len(shape) else [-1, 0] if values.ndim == len(shape) - 1 > 0 else []
    for grid in (Grid.of(shape, axis) for axis in axes):
        *leading, last = grid.spatial
        if values.shape in (grid.spatial, (*leading, last // 2 + 1)):
            return Circulant(values[..., : last // 2 + 1], grid)
    raise ValueError(f"a Circulant's values have shape {values.shape}, which is no spectrum of shape {shape}")


def diagonal_of(values: Array) -> Diagonal:
    """With one number, if all are the same."""
    return Diagonal(float(values.flat[0]) if values.min() == values.max() else values)


def summed(grams: Sequence[Any]) -> Gram:
    """The structure of Σ AᵢᵀAᵢ, if that is diagonal in space or under one transform."""
    if all(isinstance(gram, Diagonal) for gram in grams):
        return diagonal_of(np.asarray(sum(gram.values for gram in grams)))
    for kind in Circulant, Cosine:
        if grid := shared_grid(grams, kind):
            return kind(np.asarray(sum(gram.values for gram in grams)), grid)
    return None


def shared_grid(grams: Sequence[Gram], kind: type[Circulant | Cosine] = Circulant) -> Grid | None:
    """The grid whose FFT, or DCT, diagonalises them all, if there is one."""
    grids = {gram.grid for gram in grams if isinstance(gram, kind)}
    diagonalised = all(isinstance(gram, kind) or multiple_of_identity(gram) is not None for gram in grams)
    return grids.pop() if diagonalised and len(grids) == 1 else None


def multiple_of_identity(gram: Gram) -> float | None:
    """c if AᵀA = cI."""
    return float(gram.values) if isinstance(gram, Diagonal) and np.ndim(gram.values) == 0 else None


def scaled(gram: Gram, factor: float) -> Gram:
    match gram:
        case Diagonal(values):
            return Diagonal(factor * values)
        case Circulant(values, grid):
            return Circulant(factor * values, grid)
        case Cosine(values, grid):
            return Cosine(factor * values, grid)
        case Explicit(matrix):
            return Explicit(factor**0.5 * matrix)
    return None
