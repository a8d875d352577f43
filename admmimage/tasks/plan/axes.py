"""What each axis is, and so which parts are restored apart, and which of those share a plan."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import io
from ...operators import Grid
from ...psf import optical_values
from ..inputs import Given, Part, Settings, channels_with_kernels, colour_axis, is_lazy, missing_pixels, stated_kernel
from ..outputs import Choice


@dataclass(frozen=True, eq=False)
class Layout:
    """Each of the `series` is one page or volume, or one dye at all time points. `axes` are those of an array whose
    axes were named, and `given` has masks that fit the parts' indices."""

    given: Given
    series: list[list[Part]]
    choice: Choice
    axes: str | None = None
    mask: Choice | None = None
    temporal: Choice | None = None


def stated_layout(given: Given, settings: Settings) -> Layout:
    """By the user, the file and the shape."""
    if settings.axes is not None:
        layout = _of_named_axes(given.as_one_array(len(settings.axes)), settings.axes.upper(), "user", "as given")
    elif given.named_axes and settings.channel_axis == "auto":
        layout = _of_named_axes(given, given.named_axes, "file", "the names of its dimensions")
    elif given.picture and (len(given.picture.pages) > 1 or given.picture.pages[0].details.colour):
        layout = _of_pages(given, given.picture, settings)
    else:
        layout = _of_bare_array(given, settings)
    if channels_with_kernels(settings.psf) == 1:
        return layout
    return replace(layout, series=[own for parts in layout.series for own in by_channel(parts, layout.given)])


def by_channel(parts: list[Part], given: Given) -> list[list[Part]]:
    """A series for each channel, where the parts have any."""
    grid = Grid.of(parts[0].whole_of(given.pixels).shape, parts[0].channel_axis)
    if grid.channel_axis is None or parts[0].within:
        return [parts]
    before = (slice(None),) * grid.channel_axis
    return [
        [replace(part, within=(*before, channel), dye=channel, dyes=grid.channels) for part in parts]
        for channel in range(grid.channels)
    ]


def may_be_photo(given: Given, axes: str, is_colour: bool) -> bool:
    """Slices and dyes are a measurement's, and so are time points unless they are a video's or 8-bit colour."""
    is_video = given.clip is not None or (is_colour and given.pixels.dtype == np.uint8)
    return "Z" not in axes and (is_colour or "C" not in axes) and ("T" not in axes or is_video)


def _of_bare_array(given: Given, settings: Settings) -> Layout:
    shape = given.pixels.shape
    if len(shape) > 4 or (len(shape) == 4 and settings.channel_axis in ("auto", None)):
        advice = "name the colour axis with channel_axis, or all of them with axes, such as 'TZYX'"
        raise ValueError(f"an image has 1 to 3 spatial dimensions, but shape {shape} has {len(shape)}; {advice}")
    grid = Grid.of(shape, settings.channel_axis)
    if settings.channel_axis != "auto":
        return Layout(given, [[Part((), grid.channel_axis)]], Choice(grid.letters, "user", "by channel_axis"))
    reason = "a last axis of 1, 3 or 4 is colour, and all others are space"
    return Layout(given, [[Part((), grid.channel_axis)]], Choice(grid.letters, "default", reason))


def _of_named_axes(given: Given, axes: str, source: Any, reason: str) -> Layout:
    shape = given.pixels.shape
    if len(axes) != len(shape):
        raise ValueError(f"axes={axes!r} names {len(axes)} axes, but the image has {len(shape)}: its shape is {shape}")
    if not set(axes) & set("ZYX"):
        raise ValueError(f"the axes {axes!r} have no X, Y or Z, so there is no image")
    sizes = dict(zip(axes, shape, strict=True))
    is_colour = axes[-1] == "C" and sizes["C"] == 3 and may_be_photo(given, axes, True)
    apart = {"T", *("" if is_colour else "C"), *("Z" if sizes.get("Z") == 1 and "Y" in axes else "")}
    series = defaultdict[int, list[Part]](list)
    for index in itertools.product(*(range(sizes[a]) if a in apart else [slice(None)] for a in axes)):
        dye: Any = index[axes.index("C")] if "C" in apart & set(axes) else 0
        dyes = 1 if is_colour else sizes.get("C", 1)
        series[dye].append(Part(index, -1 if is_colour else None, dye=dye, dyes=dyes))
    marks = {name: _over_all_axes(getattr(given, name), axes, shape) for name in ("mask", "transparent")}
    return Layout(
        replace(given, **marks, stays_lazy=is_lazy(given.pixels)),
        list(series.values()),
        Choice(axes, source, reason),
        axes,
    )


def _over_all_axes(mask: Any, axes: str, shape: tuple[int, ...]) -> Any:
    """A mask may lack the axes of time, of channels and of depth."""
    if mask is None:
        return None
    marks = mask if is_lazy(mask) else np.asarray(mask)
    for lacking in "", "C", "T", "TC", "TCZ":
        if marks.shape == tuple(side for axis, side in zip(axes, shape, strict=True) if axis not in lacking):
            index = tuple(None if axis in lacking else slice(None) for axis in axes)
            return np.broadcast_to(marks[index] != 0, shape)
    plane = Grid(tuple(side for axis, side in zip(axes, shape, strict=True) if axis in "YX"), None)
    return _over_all_axes(missing_pixels(marks, plane), axes, shape)  # paint in colour, or an error


def _of_pages(given: Given, picture: io.Picture, settings: Settings) -> Layout:
    count, dyes = len(picture.pages), io.channels_of_pages(picture)
    as_volumes = count > 1 and _wants_volumes(settings, picture)
    stated, series = io.page_axes(picture), defaultdict[Any, list[Part]](list)
    for pages in picture.volumes() if as_volumes else [[index] for index in range(count)]:
        axis = colour_axis(picture.pages[pages[0]]) if settings.channel_axis == "auto" else settings.channel_axis
        index = () if count == 1 else _as_slice(pages) if as_volumes else pages[0]
        part = Part(index, axis, dye=dyes[pages[0]], dyes=max(dyes) + 1, page=pages[0])
        series[part.dye if "T" in stated else part.page].append(part)
    first = next(iter(series.values()))[0]
    own = Grid.of(first.whole_of(given.pixels).shape, first.channel_axis).letters
    if as_volumes:
        choice = Choice(own, "user", "the kernel or the spacing has depth, so pages are restored together")
    elif count > 1:
        choice = Choice(
            own, "file", f"its {count} pages{' of ' * bool(stated)}{''.join(stated)} are restored one by one"
        )
    else:
        choice = Choice(own, "file", f"one {picture.pages[0].details.colour} page")
    return Layout(given, list(series.values()), choice)


def _wants_volumes(settings: Settings, picture: io.Picture) -> bool:
    if optical_values(settings.psf) is not None:
        if all(len(volume) == 1 for volume in picture.volumes()):  # channels or times, with no depth
            return False
        if settings.spacing is None:
            return True
    kernel = stated_kernel(settings.psf)
    return (kernel is not None and kernel.ndim == 3 and len(kernel) > 1) or np.shape(settings.spacing) == (3,)


def _as_slice(pages: list[int]) -> slice | list[int]:
    """Where they are evenly spaced, since that needs no copy."""
    step = pages[1] - pages[0] if len(pages) > 1 else 1
    return slice(pages[0], pages[-1] + 1, step) if step > 0 and (np.diff(pages) == step).all() else pages
