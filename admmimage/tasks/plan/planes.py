"""Which planes of a part are restored apart after all: a mosaic's, dyes, and channels that passed for a volume."""

from dataclasses import replace

import numpy as np

from ...compute import Array
from ...estimate import are_unlike, is_mosaic, roughness
from ...operators import Grid
from ...psf import optical_values
from ...warning_types import SettingWarning, warn
from ..inputs import Part, Settings, extremes, is_lazy, shown_range, stated_kernel
from ..outputs import Choice
from .axes import Layout, by_channel

_SIDE = 512  # pixels, of the crop that is looked at
_MOST_CHANNELS, _SMALLEST_PLANE = 8, 16
_UNLIKE_NOISE = 2.0  # channels that share a model lose little by a smaller factor


def with_planes_apart(layout: Layout, settings: Settings) -> Layout:
    """The first part speaks for all."""
    part = layout.series[0][0]
    whole = part.whole_of(layout.given.pixels)
    if part.within or is_lazy(whole) or layout.given.pixels.dtype == object or settings.task == "inpaint":
        return layout
    grid = Grid.of(whole.shape, part.channel_axis)
    planes = grid.channels_first(np.ma.filled(whole, 0))
    planes = planes[:, *(slice(max(n - _SIDE, 0) // 4 * 2, (n + _SIDE) // 2) for n in grid.spatial)]
    if planes.dtype.kind == "f":
        planes = np.where(np.isfinite(planes), planes, np.nan)
    if np.isnan(planes).all(axis=tuple(range(1, planes.ndim))).any():
        return layout
    if planes.shape[0] == 1 and planes.ndim == 3 and grid.channel_axis is None and is_mosaic(planes[0]):
        reason = "it is a colour mosaic, so the four pixels of each 2 × 2 block are planes of their own"
        series = [_of_phase(parts, row, column) for parts in layout.series for row in (0, 1) for column in (0, 1)]
        return replace(layout, series=series, choice=Choice(layout.choice.value, "pixels", reason))
    if planes.ndim == 4 and layout.choice.source == "default" and not _has_depth(settings):
        return _volume_or_channels(layout, planes[0])
    is_colour = planes.dtype == np.uint8 or (
        len(planes) == 3 and shown_range(planes.dtype, extremes(planes), settings.data_range)
    )
    if len(planes) > 1 and settings.noise_level is None and not is_colour and _differ_in_noise(planes):
        reason = "its channels differ in their noise, so each is a dye with a model of its own"
        return _by_channel(layout, Choice(layout.choice.value, "pixels", reason))
    return layout


def _of_phase(parts: list[Part], row: int, column: int) -> list[Part]:
    return [replace(part, within=(slice(row, None, 2), slice(column, None, 2))) for part in parts]


def _by_channel(layout: Layout, choice: Choice) -> Layout:
    series = [own for parts in layout.series for own in by_channel(parts, layout.given)]
    return replace(layout, series=series, choice=choice)


def _differ_in_noise(planes: Array) -> bool:
    levels = list(map(roughness, planes))
    return min(levels) > 0 and max(levels) > _UNLIKE_NOISE * min(levels)


def _has_depth(settings: Settings) -> bool:
    if settings.spacing is not None or optical_values(settings.psf) is not None:
        return True
    return (kernel := stated_kernel(settings.psf)) is not None and kernel.ndim == 3 and 1 not in kernel.shape


def _volume_or_channels(layout: Layout, volume: Array) -> Layout:
    shape, axis = layout.given.pixels.shape, int(np.argmin(volume.shape))
    if not 1 < shape[axis] <= _MOST_CHANNELS or sorted(shape)[1] < _SMALLEST_PLANE:
        return layout
    advice = f"give channel_axis={axis} if it is colour, or channel_axis=None if it is a volume"
    if not are_unlike(np.moveaxis(volume, axis, 0)):
        if axis == 0 and shape[0] in (3, 4):
            warn(f"an array of shape {shape} is taken as a volume: {advice}", SettingWarning)
        return layout
    warn(f"the planes of an array of shape {shape} are unlike, so each is restored by itself: {advice}", SettingWarning)
    choice = Choice(Grid(shape, axis).letters, "pixels", "its few planes are too unlike to be slices of a volume")
    return _by_channel(replace(layout, series=[[Part((), axis)]]), choice)
