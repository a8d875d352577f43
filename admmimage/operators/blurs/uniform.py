"""Convolution by FFT."""

import math
import threading
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ... import checks
from ...compute import Array, RealFFT, Shape, empty_spectrum, fast_length, transfer_function
from ..base import Operator
from ..elementwise import Slice
from ..grid import BOUNDARIES, ChannelAxis, Grid
from ..in_place import InPlaceOperator
from ..mirroring import Mirror, cosine_spectrum
from ..structure import Circulant, Cosine, Diagonal

_PATIENCE = 50  # a filter is used less often than a solver's transforms


class Blur(InPlaceOperator):
    """Convolution, (Kx)[p] = Σ_q psf[q] · x[p − q + centre], of each channel.

    The centre is `psf.shape // 2`. The kernel is used as it is, without normalising. One with fewer
    dimensions than the image acts on the last spatial axes.

    Args:
        psf: The kernel, of 1 to 3 dimensions.
        shape: The image's, with 1 to 3 spatial axes.
        channel_axis: The axis of colour, or None. "auto" takes the last of three axes if it is 1, 3 or 4 long.
        boundary: "periodic" wraps around. "open" gives only the values that need no pixel outside, so each side of
            the output is shorter by the kernel's less 1, as with SciPy's `mode="valid"`. "reflect" mirrors the image
            about its edge, as `scipy.ndimage` does. If the kernel is symmetric along each axis, the DCT then solves.

    >>> Blur([1, 2, 3], shape=5)([0.0, 0.0, 1.0, 0.0, 0.0]).round(6) + 0
    array([0., 1., 2., 3., 0.])
    >>> Blur([1, 2, 3], shape=5, boundary="open")([0.0, 0.0, 1.0, 0.0, 0.0]).round(6)
    array([1., 2., 3.])
    """

    def __init__(
        self, psf: ArrayLike, shape: Shape | int, channel_axis: ChannelAxis = "auto", boundary: str = "periodic"
    ) -> None:
        checks.choice("boundary", boundary, BOUNDARIES)
        grid = Grid.of(shape, channel_axis)
        super().__init__(grid, grid.shape)
        kernel = checks.real_array("the kernel", psf)
        if kernel.ndim > len(grid.spatial):
            raise ValueError(f"the kernel has {kernel.ndim} dimensions, but the image has {len(grid.spatial)} in space")
        self.psf = np.array(kernel, np.float64, ndmin=len(grid.spatial))
        self._transfers: dict[np.dtype[Any], Array] = {}
        self.boundary, self._crop = boundary, self._valid_part() if boundary == "open" else None
        self.out_shape = self._crop.out_shape if self._crop else grid.shape

    @cached_property
    def _mirrored(self) -> "tuple[Mirror, Blur]":
        sides = zip(self.layout_grid.spatial, self.psf.shape, strict=True)
        mirror = Mirror(self.layout_grid, [(k // 2, fast_length(n + k // 2 * 2) - n - k // 2) for n, k in sides])
        return mirror, Blur(self.psf, mirror.shape, 0)

    def _valid_part(self) -> Slice:
        grid = self.layout_grid
        sides = list(zip(grid.spatial, self.psf.shape, strict=True))
        if any(k > n for n, k in sides):
            raise ValueError(
                f"an open blur's kernel, {self.psf.shape}, cannot be larger than the image, {grid.spatial}"
            )
        index = [slice((k - 1) // 2, n - k // 2) for n, k in sides]
        if grid.channel_axis is not None:
            index.insert(grid.channel_axis, slice(None))
        return Slice(grid.shape, tuple(index))

    def split_at_selection(self) -> tuple[Operator, Operator] | None:
        return (self._crop, Blur(self.psf, self.in_shape, self.layout_grid.channel_axis)) if self._crop else None

    def convolution_spectrum(self, dtype: DTypeLike = np.float64) -> Array | None:
        return self._spectrum(dtype) if self.boundary == "periodic" else None

    def _spectrum(self, dtype: DTypeLike = np.float64) -> Array:
        key = np.dtype(dtype)
        if key not in self._transfers:
            self._transfers[key] = transfer_function(self.psf.astype(key), self.layout_grid.spatial)
        return self._transfers[key]

    def gram(self) -> Circulant | Cosine | None:
        if self.boundary != "reflect":
            return None if self._crop else self.gram_likeness()
        spectrum = cosine_spectrum(self.psf, self.layout_grid.spatial)
        return None if spectrum is None else Cosine(spectrum**2, self.layout_grid)

    def gram_likeness(self) -> Circulant:
        """That of the periodic blur."""
        return Circulant(abs(self._spectrum()) ** 2, self.layout_grid)

    def gram_upper_bound(self) -> Diagonal | Circulant:
        return super().gram_upper_bound() if self.boundary == "reflect" else self.gram_likeness()

    @cached_property
    def _norm(self) -> float:
        return self.rough_norm if self.boundary == "periodic" else super()._norm

    @cached_property
    def rough_norm(self) -> float:
        """That of the periodic blur."""
        return float(self.psf.sum() if self.psf.min() >= 0 else abs(self._spectrum()).max())

    def zeroed_output(self, dtype: DTypeLike) -> Array:
        return Grid(self.out_shape, self.layout_grid.channel_axis).zeros(dtype)

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        if self.boundary == "reflect":
            (mirror, periodic), planes = self._mirrored, self.layout_grid.channels_first
            planes(out)[...] = periodic.forward(mirror.extended(planes(x)))[mirror.inside]
            return
        blurred = self._filter(out.dtype).apply(x, self._spectrum(out.dtype))
        out[...] = blurred[self._crop.index] if self._crop else blurred

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        if self.boundary == "reflect":
            (mirror, periodic), grid = self._mirrored, self.layout_grid
            wide = periodic.adjoint(mirror.among_zeros(grid.channels_first(y)))
            result = scale * grid.from_channels_first(mirror.folded(wide))
        else:
            y = self._crop.adjoint(y) if self._crop else y
            result = self._filter(out.dtype).apply(y, self._spectrum(out.dtype), scale, conjugate=True)
        np.add(result, out if add else 0, out=out)

    @cached_property
    def _filters(self) -> threading.local:
        return threading.local()  # threads may share an operator, but not its buffers

    def _filter(self, dtype: np.dtype[Any]) -> "FourierFilter":
        filters = vars(self._filters)
        if dtype.name not in filters:
            filters[dtype.name] = FourierFilter(self.layout_grid, dtype)
        return filters[dtype.name]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_filters"}


class FourierFilter:
    """Multiplication by a half spectrum, with planned transforms and buffers of its own."""

    def __init__(self, grid: Grid, dtype: DTypeLike) -> None:
        self._grid, self._buffer = grid, grid.zeros(dtype)
        planes = grid.planes(self._buffer)
        self._spectrum = empty_spectrum(planes.shape, dtype)
        self._fft = RealFFT(planes, self._spectrum, _PATIENCE)

    def apply(self, x: Array, multiplier: Array, scale: float = 1.0, conjugate: bool = False) -> Array:
        """The filtered array, which the next call overwrites."""
        np.multiply(x, scale / math.prod(self._grid.spatial), out=self._buffer)
        self._fft.forward()
        half = self._spectrum[..., : multiplier.shape[-1]]
        if conjugate:  # K̄s = conj(K conj(s)), with no copy of K
            np.conjugate(self._spectrum, out=self._spectrum)
        half *= multiplier
        if conjugate:
            np.conjugate(self._spectrum, out=self._spectrum)
        self._fft.inverse()
        return self._buffer
