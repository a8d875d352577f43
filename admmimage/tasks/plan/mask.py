"""Which pixels `inpaint` repairs: those of the mask, the paint on a copy, or the dust that is found."""

from dataclasses import replace

import numpy as np

from ... import io
from ...compute import Array, thinned
from ...estimate import filled, find_dust, is_clustered, leaves_rim
from ...warning_types import SettingWarning, warn
from ..inputs import (
    Given,
    Marks,
    Part,
    Settings,
    Source,
    converted,
    extremes,
    is_lazy,
    marks_on_copy,
    shown_range,
    stated_range,
)
from ..outputs import Choice
from .axes import Layout

_OPAQUE = 0.2  # from this opacity on, a fill is closer to the scene than what shows through; by training/check_dust.py
_EXTREME, _FADED = 2e-4, 0.25  # of the pixels; and the most that is cut from either end of the range
_NIGHT, _MOSTLY_NIGHT, _AMONG_STARS = 0.15, 0.85, 0.1  # of white; of the pixels; and the sensitivity in such a picture
_MOSTLY = 0.7  # of the pixels


def with_mask(layout: Layout, settings: Settings) -> Layout:
    given = layout.given
    if settings.task != "inpaint":
        return layout
    if given.stays_lazy and (given.sensitivity or settings.grow):
        raise ValueError("dust and grow need the whole image in memory, and this one is read in chunks")
    series = [[_marked(part, given, settings) for part in parts] for parts in layout.series]
    first = series[0][0]
    if not given.sensitivity and not is_lazy(given.pixels):
        _check(first.source(given), _black_and_white(first, given, settings))
    return replace(layout, series=series, mask=_choice(first, given, settings))


def _marked(part: Part, given: Given, settings: Settings) -> Part:
    marks = _dust(part, given, settings) if given.sensitivity else _paint(part, given)
    if settings.grow:
        marks = marks or Marks(
            replace(part.source(given), hidden=None).holes if given.fills_transparency else part.source(given).holes
        )
        marks = Marks(_grown(marks.holes if marks.found is None else marks.found, settings.grow))
    return replace(part, marks=marks) if marks else part


def _paint(part: Part, given: Given) -> Marks | None:
    if not given.mask_pages or is_lazy(given.pixels):
        return None
    page, pixels = given.mask_pages[part.page % len(given.mask_pages)], part.whole_of(given.pixels)
    if part.channel_axis not in ("auto", None, -1, 2) or pixels.ndim not in (2, 3):
        return None
    marks = marks_on_copy(page, io.rgb_of_cmyk(pixels) if _is_ink(part, given) else np.atleast_3d(pixels))
    return None if marks is None else Marks(marks)


def _dust(part: Part, given: Given, settings: Settings) -> Marks:
    source, is_ink = part.source(given), _is_ink(part, given)
    grid, (black, white) = source.grid, _black_and_white(part, given, settings)
    if len(grid.spatial) != 2 or grid.channels not in (1, 3, 4) or source.pixels.dtype == bool:
        raise ValueError(
            f"dust is found in grey and colour pictures, not in {source.pixels.dtype} of shape {grid.shape}"
        )
    planes = grid.channels_first(unveiled := np.array(source.pixels))
    blank = source.holes
    unseen = blank if source.hidden is None else blank | grid.channels_first(source.hidden)[0]

    darkest, lightest = (black, white) if is_ink else _levels(planes[:3], black, white)

    def rows(band: slice) -> Array:
        shown = (planes[:, band].astype(np.float32) - np.float32(darkest)) / np.float32(lightest - darkest or 1)
        shown = (1 - shown[:3]) * (1 - shown[3]) if is_ink else shown[:3]
        if unseen[band].any():
            shown = np.nan_to_num(filled(np.where(unseen[band], np.float32("nan"), shown)))
        return np.broadcast_to(shown.clip(0, 1), (3, *shown.shape[1:]))

    is_sky = not is_ink and np.mean(thinned(planes[:3]) < black + _NIGHT * (white - black)) > _MOSTLY_NIGHT
    sensitivity = (given.sensitivity or 1) * (_AMONG_STARS if is_sky else 1)
    (down, across), opacity, tone = find_dust(rows, grid.spatial, sensitivity)
    found, holes = np.zeros(grid.spatial, bool), np.zeros(grid.spatial, bool)
    found[down, across] = is_seen = ~unseen[down, across]
    is_faint = is_seen & (opacity < _OPAQUE) & (grid.channels != 4)
    holes[down, across] = is_seen & ~is_faint
    faint, veil = (slice(None), down[is_faint], across[is_faint]), opacity * (darkest + tone * (lightest - darkest))
    scene = (planes[faint] - veil[is_faint]) / (1 - opacity[is_faint])
    planes[faint] = converted(scene.clip(black, white), planes.dtype) if scene.size else scene
    return Marks(holes | blank, found | blank, unveiled)


def _levels(planes: Array, black: float, white: float) -> tuple[float, float]:
    """A faded print's own black and white, at which its opaque damage lies."""
    grey, span = thinned(planes, 2_000_000).mean(axis=0), white - black
    low, high = (
        np.quantile(grey[known], [_EXTREME, 1 - _EXTREME]) if (known := np.isfinite(grey)).any() else (black, white)
    )
    return float(np.clip(low, black, black + _FADED * span)), float(np.clip(high, white - _FADED * span, white))


def _is_ink(part: Part, given: Given) -> bool:
    return given.picture is not None and given.picture.pages[part.page].details.colour == "cmyk"


def _black_and_white(part: Part, given: Given, settings: Settings) -> tuple[float, float]:
    pixels = np.asarray(part.whole_of(given.pixels))
    stated = settings.data_range or (stated_range(given.picture.pages[part.page]) if given.picture else None)
    own = extremes(pixels)
    return shown_range(pixels.dtype, own, stated) or own


def _grown(holes: Array, pixels: int) -> Array:
    """By steps to the four neighbours and to all eight in turn, which keeps a spot nearly round."""
    from scipy import ndimage

    boxed = ndimage.maximum_filter(holes, 2 * (straight := (pixels + 1) // 2) + 1, mode="constant")
    return np.asarray(ndimage.binary_dilation(boxed, iterations=pixels - straight) if pixels > straight else boxed)


def _check(source: Source, shown: tuple[float, float]) -> None:
    if source.missing is None or len(source.grid.spatial) != 2:
        return
    holes = np.asarray(source.grid.channels_first(source.missing).any(axis=0))
    if _MOSTLY < (share := holes.mean()) < 1 and is_clustered(~holes):
        warn(
            f"the mask marks {share:.0%} of the picture, so it may be inverted: white is filled, and black is kept",
            SettingWarning,
        )
    elif is_clustered(holes):
        planes = source.grid.channels_first(source.pixels)
        if any(leaves_rim(holes, plane, shown[1] - shown[0] or 1.0) for plane in planes[:3]):
            warn("a rim of the damage seems to lie outside the mask: widen it with --grow 2, or grow=2", SettingWarning)


def _choice(part: Part, given: Given, settings: Settings) -> Choice:
    grown = f", grown by {settings.grow}" if settings.grow else ""
    if given.sensitivity:
        return Choice("dust", "user", f"a network marks the damage, with a sensitivity of {given.sensitivity:g}{grown}")
    if part.marks and (not settings.grow or _paint(part, given)):
        return Choice("copy", "pixels", f"the mask matches the picture, so only its changes are filled{grown}")
    if given.mask is None or given.fills_transparency:
        return Choice(None, "default", f"what is transparent or holds no data is filled{grown}")
    return Choice("nonzero", "user", f"the mask's nonzero pixels are filled{grown}")
