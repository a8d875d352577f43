"""Finite differences."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .. import checks
from ..compute import Array, Shape, over_slabs
from ..compute.compiled import stencil_adjoint, stencil_forward
from .base import Operator
from .elementwise import Mask
from .grid import BOUNDARIES, ChannelAxis, Grid
from .in_place import InPlaceOperator
from .mirroring import Mirror
from .structure import Circulant, Cosine, Diagonal

Taps = list[tuple[Array, float]]  # the offsets and weights of one output component


class Stencil(InPlaceOperator):
    """Differences of some order. The output's first axis holds the components, each for every channel,
    so that `L21` makes the channels share their edges."""

    _order: int
    _boundaries: tuple[str, ...] = BOUNDARIES

    def __init__(
        self,
        shape: Shape | int,
        channel_axis: ChannelAxis = "auto",
        spacing: Sequence[float] | None = None,
        boundary: str = "periodic",
    ) -> None:
        checks.choice("boundary", boundary, self._boundaries)
        grid = Grid.of(shape, channel_axis)
        dimensions = len(grid.spatial)
        self.boundary = boundary
        self.spacing = checked_spacing(spacing, dimensions)
        components = self._components(list(np.eye(3, dtype=int)[3 - dimensions :]))
        super().__init__(grid, (len(components) * grid.channels, *grid.spatial))
        self.stencil_taps = np.array(
            [(k, *offset) for k, taps in enumerate(components) for offset, _ in taps], np.int64
        )
        self.stencil_weights = np.array([weight for taps in components for _, weight in taps])

    def _components(self, steps: list[Array]) -> list[Taps]:
        raise NotImplementedError

    def _laplacian(self, frequencies: Sequence[Any]) -> Array:
        """Σₐ |FFT|² of the first difference along axis a."""
        return np.asarray(sum((2 * np.sin(np.pi * f) / h) ** 2 for f, h in zip(frequencies, self.spacing, strict=True)))

    def gram(self) -> Circulant | Cosine | None:
        if self.boundary != "reflect":
            return self.gram_likeness() if self.boundary == "periodic" else None
        halves = np.ix_(*(np.arange(n) / (2 * n) for n in self.layout_grid.spatial))  # the DCT's frequencies
        return Cosine(self._laplacian(halves) ** self._order, self.layout_grid)

    def gram_likeness(self) -> Circulant:
        """That of the periodic differences."""
        return Circulant(self._laplacian(self.layout_grid.frequencies()) ** self._order, self.layout_grid)

    @cached_property
    def _norm(self) -> float:
        """From the highest frequency along each axis."""
        highest = [n // 2 / n if self.boundary == "periodic" else (n - 1) / (2 * n) for n in self.layout_grid.spatial]
        return float(self._laplacian(highest) ** (self._order / 2))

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


class _MaybeAlongAxes(Stencil):
    """Chooses the class. It stands apart so that `Gradient`'s signature is that of its `__init__`."""

    def __new__(cls, *arguments: Any, axes: Any = None, **keywords: Any) -> Any:
        return super().__new__(_GradientAlong if cls is Gradient and axes is not None else cls)


class Gradient(_MaybeAlongAxes):
    """Forward differences, (Dx)ₐ[p] = (x[p + eₐ] − x[p]) / spacingₐ, for each spatial axis a.

    The output has shape (dimensions × channels, *spatial). `L21() @ Gradient(shape)` is total variation.

    Args:
        shape: The image's, with 1 to 3 spatial axes.
        channel_axis: The axis of colour, or None. "auto" takes the last of three axes if it is 1, 3 or 4 long.
        spacing: The distance between samples along each spatial axis; by default 1.
        boundary: "periodic" wraps around. With "open" or "reflect" the difference across the edge is 0. Each goes
            with the `Blur` of that boundary: the first is solved by the FFT and a mask, the second by the DCT.
        axes: Differences along these alone, of an array with any number of axes. The output's shape is then
            (len(axes), *shape), `spacing` has a number for each of them, and `channel_axis` is not used.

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
        *,
        axes: int | Sequence[int] | None = None,
    ) -> None:
        super().__init__(shape, channel_axis, spacing, boundary)

    def gram_upper_bound(self) -> Circulant:
        return self.gram_likeness()

    def _cleared_across_the_edge(self, y: Array) -> Array:
        for axis, differences in enumerate(np.split(y, len(self.spacing)), 1):
            np.moveaxis(differences, axis, 0)[-1] = 0
        return y

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        super().forward_to_buffer(x, out)
        if self.boundary != "periodic":
            self._cleared_across_the_edge(out)

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        y = self._cleared_across_the_edge(y.copy()) if self.boundary != "periodic" else y
        super().adjoint_to_buffer(y, out, scale, add)

    def split_at_selection(self) -> tuple[Operator, Operator] | None:
        if self.boundary != "open":
            return None
        inside = self._cleared_across_the_edge(np.ones(self.out_shape, bool))
        return Mask(inside), Gradient(self.in_shape, self.layout_grid.channel_axis, self.spacing)

    def _components(self, steps: list[Array]) -> list[Taps]:
        return [[(e, 1 / h), (0 * e, -1 / h)] for e, h in zip(steps, self.spacing, strict=True)]


class _GradientAlong(Gradient):
    """What `Gradient(shape, axes=...)` makes. The compiled stencils know three axes at most, so this is plain NumPy."""

    def __init__(
        self,
        shape: Shape | int,
        channel_axis: Any = None,
        spacing: Any = None,
        boundary: str = "periodic",
        *,
        axes: Any,
    ) -> None:
        checks.choice("boundary", boundary, BOUNDARIES)
        shape = checks.shape_of("shape", shape)
        self._axes, self.boundary = checks.axes_of(axes, len(shape)), boundary
        self.spacing, self.layout_grid = checked_spacing(spacing, len(self._axes)), None  # type: ignore[assignment]
        Operator.__init__(self, shape, (len(self._axes), *shape))

    def _inside(self, y: Array) -> Array:
        for axis, differences in zip(self._axes, y, strict=True) if self.boundary != "periodic" else ():
            np.moveaxis(differences, axis, 0)[-1] = 0
        return y

    def forward(self, x: Array) -> Array:
        return self._inside(
            np.stack([(np.roll(x, -1, a) - x) / h for a, h in zip(self._axes, self.spacing, strict=True)])
        )

    def adjoint(self, y: Array) -> Array:
        parts = zip(self._inside(y.copy()), self._axes, self.spacing, strict=True)
        return np.sum([(np.roll(d, 1, axis) - d) / h for d, axis, h in parts], axis=0)

    def gram(self) -> Circulant | None:
        if self.boundary != "periodic" or len(self.in_shape) > 3:
            return None
        frequencies = (grid := Grid(self.in_shape, None)).frequencies()
        return Circulant(self._laplacian([frequencies[axis] for axis in self._axes]) + 0 * sum(frequencies), grid)

    def norm(self) -> float:
        sides = [self.in_shape[axis] for axis in self._axes]
        return math.sqrt(
            self._laplacian([n // 2 / n if self.boundary == "periodic" else (n - 1) / (2 * n) for n in sides])
        )


class Hessian(Stencil):
    """Second differences: x_aa for each axis, and √2 x_ab for each pair of axes.

    `L21() @ Hessian(shape)` is Σ √(x_rr² + 2x_rc² + x_cc²), which favours ramps where total variation makes steps.

    Args:
        shape: The image's, with 1 to 3 spatial axes. The output's is (differences × channels, *spatial).
        channel_axis: The axis of colour, or None. "auto" takes the last of three axes if it is 1, 3 or 4 long.
        spacing: The distance between samples along each spatial axis; by default 1.
        boundary: "periodic" wraps around, and "reflect" mirrors the image about its edge.

    >>> Hessian(4)([1.0, 2.0, 4.0, 8.0])
    array([[  8.,   1.,   2., -11.]])
    >>> Hessian(4, boundary="reflect")([1.0, 2.0, 4.0, 8.0])
    array([[ 1.,  1.,  2., -4.]])
    """

    _order = 2
    _boundaries = "periodic", "reflect"

    @cached_property
    def _mirrored(self) -> "tuple[Mirror, Hessian]":
        mirror = Mirror(self.layout_grid, [(1, 1)] * len(self.spacing))
        return mirror, Hessian(mirror.shape, 0, self.spacing)

    def gram_upper_bound(self) -> Diagonal | Circulant:
        return self.gram_likeness() if self.boundary == "periodic" else Diagonal(self._norm**2)

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        if self.boundary == "periodic":
            return super().forward_to_buffer(x, out)
        mirror, periodic = self._mirrored
        out[...] = periodic.forward(mirror.extended(self.layout_grid.channels_first(x)))[mirror.inside]

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        if self.boundary == "periodic":
            return super().adjoint_to_buffer(y, out, scale, add)
        mirror, periodic = self._mirrored
        result = self.layout_grid.from_channels_first(mirror.folded(periodic.adjoint(mirror.among_zeros(y))))
        np.add(scale * result, out if add else 0, out=out)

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
    return tuple(
        checks.number("spacing", checks.factor("spacing", step), 1 / checks.LARGEST_FACTOR) for step in spacing
    )
