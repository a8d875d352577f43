"""Whether a frame is denoised with its neighbours in time, and with which."""

import bisect
import itertools
import math
from dataclasses import replace

import numpy as np

from ... import io
from ...estimate.motion import CUT_CONTEXT, cuts_among, tiny
from ...warning_types import SettingWarning, warn
from ..inputs import Given, Part, Settings, is_lazy
from ..outputs import Choice, as_given
from .axes import Layout, may_be_photo

_REACHES, _NEIGHBOURS_PIXELS = (3, 7), 1_500_000  # frames on either side; small frames can afford more
CONTEXT = _REACHES[1] + CUT_CONTEXT  # frames beyond a run that bear on it
_RUN_BYTES, _RUN_FRAMES = 2**28, (8, 96)


def run_length(frame_bytes: int) -> int:
    """The frames of a video that share a plan, unless a cut comes first. A stream holds one run at a time."""
    return int(np.clip(_RUN_BYTES // frame_bytes, *_RUN_FRAMES))


def with_neighbours(layout: Layout, settings: Settings) -> Layout:
    if settings.task != "denoise":
        return layout
    given, axes = layout.given, layout.axes or ""
    stated = io.page_axes(given.picture) if given.picture and not axes else {}
    if not ("T" in axes or "T" in stated) or len(layout.series[0]) < 2:
        if settings.temporal is True:
            warn("temporal has no effect: there is no axis of time; name it with axes, such as 'TYX'", SettingWarning)
        return layout
    first = layout.series[0][0]
    is_measured = given.store is not None or (given.picture is not None and given.picture.holds_measurements)
    is_video = bool(axes) and not is_measured and may_be_photo(given, axes, first.channel_axis is not None)
    shape = first.source(given).grid.spatial
    reach = int(np.clip(_NEIGHBOURS_PIXELS // math.prod(shape), *_REACHES))
    choice = _choice(given, settings, is_video, len(shape) == 2 and stated.get("Z", 1) == 1, reach)
    if not (choice.value or given.clip):
        return replace(layout, temporal=choice)
    runs = [run for parts in layout.series for run in _runs(parts, given, reach * choice.value, is_video)]
    return replace(layout, series=runs, temporal=choice)


def _choice(given: Given, settings: Settings, is_video: bool, is_flat: bool, reach: int) -> Choice:
    obstacle = "it is read in chunks" if is_lazy(given.pixels) else "" if is_flat else "its frames are not planes"
    if settings.temporal is True and obstacle:
        raise ValueError(f"temporal=True needs frames of two dimensions, in memory, but {obstacle}")
    if isinstance(settings.temporal, bool):
        return as_given(settings.temporal)
    if is_video and not obstacle:
        return Choice(True, "pixels", f"it is a video, so each frame is averaged with up to {2 * reach} around it")
    return Choice(False, "pixels", obstacle if is_video else "it is a measurement, whose signal mixing would smear")


def _runs(parts: list[Part], given: Given, reach: int, is_video: bool) -> list[list[Part]]:
    """A measurement keeps one plan throughout, so that its intensities can be compared."""
    wanted, sources = given.wanted or range(len(parts)), (part.source(given) for part in parts)
    cuts = cuts_among(tiny(np.moveaxis(s.grid.channels_first(s.pixels), 0, -1)) for s in sources)

    def joined(time: int) -> Part:
        scene = bisect.bisect(cuts, time)
        around = range(max(time - reach, 0), min(time + reach + 1, len(parts)))
        neighbours = (parts[t] for t in around if t != time and bisect.bisect(cuts, t) == scene)
        return replace(parts[time], neighbours=tuple(neighbours))

    length = run_length(parts[0].whole_of(given.pixels).nbytes)
    starts = {*wanted[::length], *(cut for cut in cuts if cut in wanted)} if is_video else {0}
    return [list(map(joined, range(*ends))) for ends in itertools.pairwise([*sorted(starts), wanted.stop])]
