"""A blur whose kernel varies over the frame."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...compute import Array, Shape, transfer_function
from ..base import Operator, on_each_part
from ..grid import ChannelAxis, Grid
from ..structure import Circulant
from .patchwork import Patchwork


class VaryingBlur(Operator):
    """Periodic convolution with a kernel that is interpolated bilinearly between the nodes n of a grid:

        (Kx)[p] = Σₙ wₙ[p] · Σ_q kernels[n][q] · x[p − q + centre],    Σₙ wₙ[p] = 1

    With one node, or the same kernel at each, it is `Blur`.

    Args:
        kernels: An array of (rows, columns, height, width). Each kernel is used as it is, centred at `shape // 2`.
        shape: The image's, with two spatial axes.
        channel_axis: The axis of colour, "auto" or None, as for `Blur`.
        nodes: The pixel rows and the pixel columns at which the kernels hold, both rising. By default they are
            spread evenly from the first pixel to the last.

    >>> still, moved = [[0, 1, 0]], [[0, 0, 1]]
    >>> VaryingBlur([[still, moved]], (1, 5))([[0.0, 8.0, 0.0, 0.0, 0.0]]).round(6) + 0
    array([[0., 6., 4., 0., 0.]])
    """

    adjoint_is_trusted = True
    layout_grid: Grid

    def __init__(
        self,
        kernels: ArrayLike,
        shape: Shape,
        channel_axis: ChannelAxis = "auto",
        nodes: Sequence[ArrayLike] | None = None,
    ) -> None:
        self.layout_grid = grid = Grid.of(shape, channel_axis)
        super().__init__(grid.shape)
        self.kernels = np.array(checks.real_array("kernels", kernels), np.float64)
        if self.kernels.ndim != 4:
            raise ValueError(f"kernels must have shape (rows, columns, height, width), not {self.kernels.shape}")
        if len(grid.spatial) != 2:
            raise ValueError(f"a varying blur needs two spatial axes, but shape {grid.shape} has {len(grid.spatial)}")
        counts = self.kernels.shape[:2]
        if nodes is None:
            nodes = [np.linspace(0, max(side - 1, 1), count) for side, count in zip(grid.spatial, counts, strict=True)]
        positions = [checks.real_array("nodes", axis) for axis in nodes]
        if [axis.shape for axis in positions] != [(n,) for n in counts] or any(
            (np.diff(a) <= 0).any() for a in positions
        ):
            raise ValueError(f"nodes must be {counts[0]} rising rows and {counts[1]} rising columns")
        self.nodes = positions
        self._patchwork = Patchwork(grid.spatial, positions, tuple(side // 2 for side in self.kernels.shape[2:]))
        self._spectra: dict[np.dtype[Any], Array] = {}

    def _spectra_in(self, dtype: np.dtype[Any]) -> Array:
        if dtype not in self._spectra:
            kernels = self.kernels.reshape(-1, *self.kernels.shape[2:]).astype(dtype)
            self._spectra[dtype] = self._patchwork.spectra_of(kernels)[:, None]
        return self._spectra[dtype]

    @on_each_part
    def forward(self, x: Array) -> Array:
        patchwork, grid = self._patchwork, self.layout_grid
        spectra = patchwork.surroundings(patchwork.widened(grid.channels_first(x), "wrap"))
        spectra *= self._spectra_in(x.dtype)
        return grid.from_channels_first(patchwork.blended(spectra))

    @on_each_part
    def adjoint(self, y: Array) -> Array:
        patchwork, grid = self._patchwork, self.layout_grid
        spectra = patchwork.windowed(grid.channels_first(y))
        spectra *= self._spectra_in(y.dtype).conj()
        wide = patchwork.overlaid(spectra)
        for axis, (side, reach) in enumerate(zip(grid.spatial, patchwork.reach, strict=True), 1):
            lines = np.moveaxis(wide, axis, 0)
            for outside in (*range(reach), *range(reach + side, len(lines))):  # the adjoint of wrapping round
                lines[reach + (outside - reach) % side] += lines[outside]
            wide = np.moveaxis(lines[reach : reach + side], 0, axis)
        return grid.from_channels_first(wide)

    def norm(self) -> float:
        """Schur's bound, which is within a few percent for kernels that are not negative."""
        return self._schur_bound if self.kernels.min() >= 0 else super().norm()

    @cached_property
    def _schur_bound(self) -> float:
        most_given = self.adjoint(np.ones(self.out_shape, np.float32)).max()
        return float(np.sqrt(self.kernels.sum(axis=(2, 3)).max() * most_given))

    def gram_likeness(self) -> Circulant:
        """The mean of the kernels' own KᵀK: the power spectrum of their mean autocorrelation."""
        from scipy import fft

        lags = tuple(2 * side - 1 for side in self.kernels.shape[2:])
        power = (abs(fft.rfft2(self.kernels, lags)) ** 2).mean(axis=(0, 1))
        correlation = fft.fftshift(fft.irfft2(power, lags))
        return Circulant(transfer_function(correlation, self.layout_grid.spatial).real.clip(0), self.layout_grid)
