"""Finite differences."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .. import checks
from ..compute import Array, Shape, over_slabs
from ..compute.compiled import stencil_adjoint, stencil_forward
from .base import Operator
from .elementwise import Mask
from .grid import BOUNDARIES, ChannelAxis, Grid
from .in_place import InPlaceOperator
from .structure import Circulant

Taps = list[tuple[Array, float]]  # the offsets and weights of one output component


class Stencil(InPlaceOperator):
    """Differences of some order. The output's first axis holds the components, each for every channel,
    so that `L21` makes the channels share their edges."""

    _order: int

    def __init__(
        self, shape: Shape | int, channel_axis: ChannelAxis = "auto", spacing: Sequence[float] | None = None
    ) -> None:
        grid = Grid.of(shape, channel_axis)
        dimensions = len(grid.spatial)
        self.boundary = "periodic"
        self.spacing = checked_spacing(spacing, dimensions)
        components = self._components(list(np.eye(3, dtype=int)[3 - dimensions :]))
        super().__init__(grid, (len(components) * grid.channels, *grid.spatial))
        self.stencil_taps = np.array(
            [(k, *offset) for k, taps in enumerate(components) for offset, _ in taps], np.int64
        )
        self.stencil_weights = np.array([weight for taps in components for _, weight in taps])

    def _components(self, steps: list[Array]) -> list[Taps]:
        raise NotImplementedError

    def _symbols(self) -> list[Array]:
        """|FFT|² of the first difference along each axis."""
        return [
            (2 * np.sin(np.pi * f) / h) ** 2 for f, h in zip(self.layout_grid.frequencies(), self.spacing, strict=True)
        ]

    def gram(self) -> Circulant | None:
        return self.gram_upper_bound() if self.boundary == "periodic" else None

    def gram_upper_bound(self) -> Circulant:
        return Circulant(np.asarray(sum(self._symbols())) ** self._order, self.layout_grid)

    @cached_property
    def _norm(self) -> float:
        return float(sum(symbol.max() for symbol in self._symbols()) ** (self._order / 2))

    def as_stencil_rows(self, y: Array) -> Array:
        return y.reshape(len(y), self.layout_grid.rows, -1)

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        planes = np.require(self.layout_grid.planes(x), out.dtype, ["C", "W"])
        weights = self.stencil_weights.astype(out.dtype)
        over_slabs(
            stencil_forward,
            self.layout_grid.rows,
            out.size,
            planes,
            self.stencil_taps,
            weights,
            self.as_stencil_rows(out),
        )

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        rows, weights = (
            self.as_stencil_rows(np.require(y, out.dtype, ["C", "W"])),
            (scale * self.stencil_weights).astype(out.dtype),
        )
        view = self.layout_grid.planes(out)
        planes = np.ascontiguousarray(view)
        over_slabs(stencil_adjoint, self.layout_grid.rows, y.size, rows, self.stencil_taps, weights, planes, add)
        if planes is not view:
            view[...] = planes


class Gradient(Stencil):
    """Forward differences, (Dx)ₐ[p] = (x[p + eₐ] − x[p]) / spacingₐ, for each spatial axis a.

    The output has shape (dimensions × channels, *spatial). `L21() @ Gradient(shape)` is total variation.

    Args:
        shape: The image's, with 1 to 3 spatial axes.
        channel_axis: The axis of colour, or None. "auto" takes the last of three axes if it is 1, 3 or 4 long.
        spacing: The distance between samples along each spatial axis; by default 1.
        boundary: "periodic" wraps around. With "open" the difference across the edge is 0.

    >>> Gradient(4)([1.0, 2.0, 4.0, 8.0])
    array([[ 1.,  2.,  4., -7.]])
    >>> Gradient(4, boundary="open")([1.0, 2.0, 4.0, 8.0])
    array([[1., 2., 4., 0.]])
    """

    _order = 1

    def __init__(
        self,
        shape: Shape | int,
        channel_axis: ChannelAxis = "auto",
        spacing: Sequence[float] | None = None,
        boundary: str = "periodic",
    ) -> None:
        checks.choice("boundary", boundary, BOUNDARIES)
        super().__init__(shape, channel_axis, spacing)
        self.boundary = boundary

    def _cleared_across_the_edge(self, y: Array) -> Array:
        for axis, differences in enumerate(np.split(y, len(self.spacing)), 1):
            np.moveaxis(differences, axis, 0)[-1] = 0
        return y

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        super().forward_to_buffer(x, out)
        if self.boundary == "open":
            self._cleared_across_the_edge(out)

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        y = self._cleared_across_the_edge(y.copy()) if self.boundary == "open" else y
        super().adjoint_to_buffer(y, out, scale, add)

    def split_at_selection(self) -> tuple[Operator, Operator] | None:
        if self.boundary == "periodic":
            return None
        inside = self._cleared_across_the_edge(np.ones(self.out_shape, bool))
        return Mask(inside), Gradient(self.in_shape, self.layout_grid.channel_axis, self.spacing)

    @cached_property
    def _norm(self) -> float:
        if self.boundary == "periodic":
            return super()._norm
        axes = zip(self.layout_grid.spatial, self.spacing, strict=True)
        return math.hypot(*(2 * math.sin(math.pi * (n - 1) / (2 * n)) / h for n, h in axes))

    def _components(self, steps: list[Array]) -> list[Taps]:
        return [[(e, 1 / h), (0 * e, -1 / h)] for e, h in zip(steps, self.spacing, strict=True)]


class Hessian(Stencil):
    """Periodic second differences: x_aa for each axis, and √2 x_ab for each pair of axes.

    `L21() @ Hessian(shape)` is Σ √(x_rr² + 2x_rc² + x_cc²), which favours ramps where total variation makes steps.

    Args:
        shape: The image's, with 1 to 3 spatial axes. The output's is (differences × channels, *spatial).
        channel_axis: The axis of colour, or None. "auto" takes the last of three axes if it is 1, 3 or 4 long.
        spacing: The distance between samples along each spatial axis; by default 1.

    >>> Hessian(4)([1.0, 2.0, 4.0, 8.0])
    array([[  8.,   1.,   2., -11.]])
    """

    _order = 2

    def _components(self, steps: list[Array]) -> list[Taps]:
        axes = list(zip(steps, self.spacing, strict=True))
        components = [[(-e, 1 / h**2), (0 * e, -2 / h**2), (e, 1 / h**2)] for e, h in axes]
        for (a, h), (b, k) in itertools.combinations(axes, 2):
            weight = math.sqrt(2) / (h * k)
            components.append([(a + b, weight), (a, -weight), (b, -weight), (0 * a, weight)])
        return components


def checked_spacing(spacing: Sequence[float] | None, dimensions: int) -> tuple[float, ...]:
    if spacing is None:
        return (1.0,) * dimensions
    if np.ndim(spacing) != 1 or len(spacing) != dimensions:
        raise ValueError(f"spacing needs one number for each of the {dimensions} spatial axes, not {spacing!r}")
    return tuple(checks.positive("spacing", step) for step in spacing)
