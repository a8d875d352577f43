"""Between the user's array and the one that models see: (channels, *spatial), on [0, 1], NaN where missing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ... import checks
from ...compute import Array, precision
from ...functions import Denoiser
from ...operators import Grid
from ...warning_types import LossWarning, warn
from .settings import Settings
from .source import is_lazy

Interval = tuple[float, float]

_FARTHEST_OUTSIDE = 1.0  # of the range: five standard deviations of the strongest noise that papers add, 50 in 255
_FARTHEST_SETTING = 1e12  # times the largest value; beyond it, squares overflow single precision
_LEAST_FILL = 0.1  # of the range. Twelve bits of counts in a 16-bit type fill a sixteenth


def type_range(dtype: np.dtype[Any]) -> Interval:
    return (0.0, 1.0) if dtype.kind in "bf" else (float(np.iinfo(dtype).min), float(np.iinfo(dtype).max))


def extremes(pixels: Array, missing: Array | None = None) -> Interval:
    known = pixels if missing is None else pixels[~np.broadcast_to(missing, pixels.shape)]
    low, high = (float(f.reduce(known, axis=None)) if known.size else math.nan for f in (np.fmin, np.fmax))
    if math.isinf(low) or math.isinf(high):  # they hold no data
        return extremes(known, np.isinf(known))
    if math.isnan(low):
        raise ValueError("every pixel is masked, NaN or infinite, so there is nothing to restore from")
    return low, high


def nominal_range(dtype: np.dtype[Any], own: Interval, data_range: Any) -> tuple[Interval, bool]:
    """Black and white, and whether values are confined to them."""
    if data_range is not None:
        return checks.interval("data_range", data_range), True
    low, high = type_range(dtype)
    return ((low, high), True) if low <= own[0] and own[1] <= high else (own, False)


def shown_range(dtype: np.dtype[Any], own: Interval, data_range: Any) -> Interval | None:
    """Black and white, if the values fill a fair part of a range that pictures are stored on."""
    low, high = type_range(dtype) if data_range is None else data_range
    if dtype == np.uint8 and data_range is None:
        return low, high
    first, last = ((value - low) / (high - low) for value in own)
    is_signed = dtype.kind == "i" and data_range is None
    fits = first > -_FARTHEST_OUTSIDE and last < 1 + _FARTHEST_OUTSIDE and last - first > _LEAST_FILL
    return (low, high) if fits and not is_signed else None


def _size_of(own: Interval) -> float:
    return max(map(abs, own)) or 1.0


def _check_reach(own: Interval, settings: Settings) -> None:
    for name in "noise_level", "offset":
        if abs(value := getattr(settings, name) or 0) > _FARTHEST_SETTING * _size_of(own):
            raise ValueError(f"{name} of {value:g} is absurd for values from {own[0]:g} to {own[1]:g}")


@dataclass(frozen=True)
class Units:
    """Models see (value − zero) / span, where those are the data's own extremes: the nominal range of a 32-bit type
    would leave no precision. `nominal` is the range that weights refer to, and `shown` the black and white of a
    picture of the data. Grey that is stored as colour has one channel in models, and this many `copies` outside."""

    grid: Grid
    zero: float
    span: float
    nominal: Interval
    bounds: Interval
    shown: Interval
    copies: int

    @classmethod
    def of(cls, grid: Grid, dtype: np.dtype[Any], own: Interval, settings: Settings, copies: int) -> "Units":
        nominal, confined = nominal_range(dtype, own, settings.data_range)
        _check_reach(own, settings)
        bounds, shown = settings.bounds, shown_range(dtype, own, settings.data_range) or own
        if settings.noise == "poisson":
            if own[0] < min(settings.offset, 0):
                raise ValueError(
                    f"photon counts cannot be negative, but one is {own[0]:g}: give the dark level as offset"
                )
            if settings.offset >= own[1] and settings.offset:
                raise ValueError(f"the offset, {settings.offset:g}, leaves no light: the largest value is {own[1]:g}")
            own, confined = (min(settings.offset, 0), own[1]), False
        if bounds is None:
            bounds = -math.inf, math.inf
        elif not isinstance(bounds, str):
            bounds = checks.interval("bounds", bounds)
        elif bounds == "auto":
            bounds = nominal if confined else (0.0 if own[0] >= 0 else -math.inf, math.inf)
        else:
            raise ValueError(f"bounds must be 'auto', None or a pair (low, high), not {bounds!r}")
        if max(bounds[0] - own[1], own[0] - bounds[1]) > _FARTHEST_SETTING * _size_of(own):
            raise ValueError(f"bounds of {bounds} are absurd for values from {own[0]:g} to {own[1]:g}")
        return cls(grid, own[0], own[1] - own[0] or abs(own[0]) or 1.0, nominal, bounds, shown, copies)

    @property
    def stretch(self) -> float:
        """How much larger the models' numbers are than those on the nominal [0, 1]."""
        return (self.nominal[1] - self.nominal[0]) / self.span or 1.0

    def levels(self, values: Interval) -> Interval:
        return (values[0] - self.zero) / self.span, (values[1] - self.zero) / self.span

    def on_nominal_range(self, denoise: Any) -> Callable[[Array, float], Array]:
        """A user's denoiser sees the image's own layout, on the nominal [0, 1] unless that would cost all precision."""
        black, scale = (self.levels(self.nominal)[0], self.stretch) if self.stretch < 1e5 else (0.0, 1.0)
        denoiser = Denoiser(denoise, self.grid.channel_axis)

        def adapted(values: Array, sigma: float) -> Array:
            shown = np.ascontiguousarray(self.grid.from_channels_first((values - black) / scale))
            result = denoiser.prox(shown, (sigma / scale) ** 2)
            return self.grid.channels_first(result) * scale + black

        return adapted

    def distinct(self, pixels: Array) -> Array:
        """A view of (channels, *spatial), without the copies."""
        return self.grid.channels_first(pixels)[:: self.copies]

    def to_model(self, pixels: Array, missing: Array | None = None) -> Array:
        values = np.subtract(self.distinct(pixels), self.zero, dtype=precision(pixels.dtype), order="C")
        values /= self.span
        if pixels.dtype.kind == "f":
            np.copyto(values, np.nan, where=np.isinf(values))
        if missing is not None:
            np.copyto(values, np.nan, where=self.distinct(missing))
        return values

    def from_model(self, values: Array) -> Array:
        values = np.broadcast_to(values, (self.grid.channels, *values.shape[1:]))
        pixels = np.multiply(self.grid.from_channels_first(values), self.span, order="C")
        pixels += self.zero
        return np.clip(pixels, *self.bounds, out=pixels)


def output_type(dtype: DTypeLike | None, default: np.dtype[Any]) -> np.dtype[Any]:
    try:
        chosen = default if dtype is None else np.dtype(dtype)
    except TypeError:
        raise ValueError(f"dtype must name a type of number, such as 'uint16' or 'float32', not {dtype!r}") from None
    if chosen.kind not in "buif":
        raise ValueError(f"dtype must be an integer or floating-point type, not {chosen}")
    return chosen


def converted(pixels: Any, dtype: np.dtype[Any]) -> Any:
    """The same values in another type, rounded and clipped."""
    if is_lazy(pixels):
        return pixels.map_blocks(converted, dtype, dtype=dtype)
    if pixels.dtype == dtype or (dtype.kind == "f" and dtype.itemsize > 2):
        return pixels.astype(dtype, copy=False)
    low, high = (-65504.0, 65504.0) if dtype.kind == "f" else type_range(dtype)
    pixels = pixels.astype(precision(pixels.dtype, dtype), copy=False)
    if pixels.min() < low - 0.5 or pixels.max() > high + 0.5:
        margin = 0.02 * np.ptp(pixels)
        if lost := np.count_nonzero((pixels < low - margin) | (pixels > high + margin)):
            warn(f"{lost} values do not fit in {dtype} and were clipped: use dtype='float32'", LossWarning)
    # The largest 64-bit integers round up, out of their type.
    clipped = np.clip(pixels, low, high if high < 2**53 else math.nextafter(high, 0))
    return (clipped if dtype.kind == "f" else np.rint(clipped, out=clipped)).astype(dtype)
