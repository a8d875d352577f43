"""Wavelet transforms at any image size, through PyWavelets. With an orthogonal wavelet, WᵀW = I."""

import itertools
import math
from typing import Any

import numpy as np

from ... import checks
from ...compute import Array, Shape
from ..base import Operator
from ..elementwise import Mask
from ..grid import ChannelAxis, Grid
from ..structure import Diagonal

_OTHER_NAMES = {"cdf97": "bior4.4", "cdf53": "bior2.2"}


class _Wavelet(Operator):
    layout_grid: Grid
    adjoint_is_trusted = True
    _coarse_band: tuple[Any, ...]

    def _set_up(self, grid: Grid, wavelet: str, levels: int, details: bool) -> None:
        import pywt

        self._name = _OTHER_NAMES.get(wavelet, wavelet) if isinstance(wavelet, str) else ""
        if self._name not in pywt.wavelist(kind="discrete") or wavelet == "dmey":
            kinds = "an orthogonal one, such as 'haar', 'db2' or 'sym4', or a biorthogonal one, such as 'cdf97'"
            raise ValueError(f"wavelet must name {kinds}, not {wavelet!r}")
        self.layout_grid, self.wavelet, self.levels = grid, wavelet, checks.count("levels", levels)
        self._is_orthogonal, self._only_details = pywt.Wavelet(self._name).orthogonal, bool(details)

    def _without_coarse_band(self, y: Array) -> Array:
        if self._only_details:
            y[self._coarse_band] = 0
        return y

    def gram(self) -> Diagonal | None:
        return Diagonal(1.0) if self._is_orthogonal and not self._only_details else None

    def split_at_selection(self) -> tuple[Operator, Operator] | None:
        if not self._only_details:
            return None
        whole = type(self)(self.in_shape, self.wavelet, self.levels, self.layout_grid.channel_axis)  # type: ignore[call-arg,arg-type]
        return Mask(self._without_coarse_band(np.ones(self.out_shape, bool))), whole


class Wavelet(_Wavelet):
    """The periodic wavelet transform, with Wᵀ = W⁻¹ if it is orthogonal.

    The output has shape (channels, *spatial). Each level splits the first corner into coarse and detailed halves.
    An odd side leaves its last sample as it is, between the two.

    Args:
        shape: The image's, with 1 to 3 spatial axes.
        wavelet: PyWavelets' name of a wavelet: orthogonal, such as "haar", "db2" or "sym4", or biorthogonal, such as
            "bior4.4", which is also "cdf97". Then Wᵀ is still the exact adjoint, but no inverse.
        levels: How many times the coarse part is split.
        channel_axis: The axis of colour, or None. "auto" takes the last of three axes if it is 1, 3 or 4 long.
        details: Whether the coarsest band is set to 0, so that a penalty spares it: it is not sparse.

    >>> Wavelet(4, "haar", levels=2)([1.0, 1.0, 3.0, 3.0]).round(6) + 0
    array([[ 4., -2.,  0.,  0.]])
    """

    def __init__(
        self,
        shape: Shape | int,
        wavelet: str = "db2",
        levels: int = 4,
        channel_axis: ChannelAxis = "auto",
        details: bool = False,
    ) -> None:
        grid = Grid.of(shape, channel_axis)
        super().__init__(grid.shape, (grid.channels, *grid.spatial))
        self._set_up(grid, wavelet, levels, details)
        sides = [[-(-n // 2**level) for n in grid.spatial] for level in range(self.levels)]
        corners = [(slice(None), *map(slice, corner)) for corner in sides]
        self._coarse_band = slice(None), *(slice(-(-n // 2**self.levels)) for n in grid.spatial)
        self._steps = [(corner, axis) for corner in corners for axis in range(1, len(self.out_shape))]

    def forward(self, x: Array) -> Array:
        import pywt

        y = np.array(self.layout_grid.channels_first(x), order="C")
        for corner, axis in self._steps:
            line = np.moveaxis(y[corner], axis, -1)
            if half := line.shape[-1] // 2:
                coarse, detail = pywt.dwt(line[..., : 2 * half], self._name, "periodization")
                line[...] = np.concatenate([coarse, line[..., 2 * half :], detail], -1)
        return self._without_coarse_band(y)

    def adjoint(self, y: Array) -> Array:
        import pywt

        x, analysis = self._without_coarse_band(np.array(y, order="C")), pywt.Wavelet(self._name).filter_bank[:2]
        transposed = pywt.Wavelet(filter_bank=[*analysis, *(taps[::-1] for taps in analysis)])
        for corner, axis in reversed(self._steps):
            line = np.moveaxis(x[corner], axis, -1)
            if half := line.shape[-1] // 2:
                even = pywt.idwt(line[..., :half], line[..., -half:], transposed, "periodization")
                line[...] = np.concatenate([even, line[..., half:-half]], -1)
        return self.layout_grid.from_channels_first(x)


class StationaryWavelet(_Wavelet):
    """The shift-invariant wavelet transform, a tight frame. The output has shape (channels, bands, *spatial).

    Level j filters with the wavelet's taps 2ʲ apart, divided by √2, and keeps every sample. The coarsest band
    is the last. PyWavelets supplies the filters; its own transform needs sides divisible by 2^levels.

    Args:
        shape: The image's, with 1 to 3 spatial axes.
        wavelet: PyWavelets' name of a wavelet: orthogonal, such as "haar", "db2" or "sym4", or biorthogonal, such as
            "bior4.4", which is also "cdf97". Then Wᵀ is still the exact adjoint, but no inverse.
        levels: How many scales there are. Each adds 2^dimensions − 1 bands.
        channel_axis: The axis of colour, or None. "auto" takes the last of three axes if it is 1, 3 or 4 long.
        details: Whether the coarsest band is set to 0, so that a penalty spares it: it is not sparse.

    >>> W = StationaryWavelet(3, "haar", levels=1)
    >>> W([1.0, 3.0, 7.0]).round(6)
    array([[[ 3., -1., -2.],
            [ 4.,  2.,  5.]]])
    """

    def __init__(
        self,
        shape: Shape | int,
        wavelet: str = "haar",
        levels: int = 3,
        channel_axis: ChannelAxis = "auto",
        details: bool = False,
    ) -> None:
        grid = Grid.of(shape, channel_axis)
        self._set_up(grid, wavelet, levels, details)
        self._coarse_band = slice(None), -1
        self.details = 2 ** len(grid.spatial) - 1
        super().__init__(grid.shape, (grid.channels, self.levels * self.details + 1, *grid.spatial))

    def _filters(self) -> Any:
        import pywt

        bank = pywt.Wavelet(self._name)
        return [[tap / math.sqrt(2) for tap in taps] for taps in (bank.dec_hi, bank.dec_lo)]

    def forward(self, x: Array) -> Array:
        bands, filters = [self.layout_grid.channels_first(x)], self._filters()
        for level in range(self.levels):
            parts = [bands.pop()]
            for axis in range(1, len(self.out_shape) - 1):
                parts = [_filtered(part, taps, axis, 2**level) for part in parts for taps in filters]
            bands += parts
        return self._without_coarse_band(np.stack(bands, axis=1))

    def adjoint(self, y: Array) -> Array:
        y = self._without_coarse_band(y.copy()) if self._only_details else y
        bands, filters = list(np.moveaxis(y, 1, 0)), self._filters()
        for level in reversed(range(self.levels)):
            parts = bands[level * self.details :]
            for axis in reversed(range(1, len(self.out_shape) - 1)):
                back = [_filtered(p, taps, axis, -(2**level)) for p, taps in zip(parts, itertools.cycle(filters))]
                parts = [high + low for high, low in zip(back[::2], back[1::2], strict=True)]
            bands[level * self.details :] = parts
        return self.layout_grid.from_channels_first(bands[0])


def _filtered(x: Array, taps: list[float], axis: int, step: int) -> Array:
    total = taps[0] * x
    for index, tap in enumerate(taps[1:], 1):
        total += tap * np.roll(x, index * step, axis)
    return total
