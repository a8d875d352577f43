"""Whatever a user passes as a burst, as shots of one size and type."""

import itertools
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ... import checks, io
from ...compute import Array, run_all
from ...io.video import frame_names, is_video, open_clip
from ...warning_types import LossWarning, warn
from ..inputs import Given

_MOST_OF_A_VIDEO = 64  # frames


@dataclass(frozen=True, eq=False)
class Shot:
    """One picture as the tasks take it, and its `number` among those that were passed, from 0."""

    given: Given
    name: str
    number: int

    @property
    def frame(self) -> Array:
        """(height, width, channels), as the compiled passes take it. NaN marks what is blank or transparent."""
        pixels, hidden = np.atleast_3d(self.given.pixels), self.given.transparent
        if pixels.dtype == np.uint8 and (hidden is None or not hidden.any()):
            return np.require(pixels, requirements=["C", "W"])
        frame = np.array(np.ma.filled(pixels.astype(np.float32), np.nan), order="C")
        frame[np.isinf(frame) | (False if hidden is None else hidden[..., None])] = np.nan
        return frame


def shots_of(frames: Any, reference: Any, max_pixels: int = 10**9) -> tuple[list[Shot], Shot | None]:
    """Those that can be read and are of the usual size and type; and the reference, unless it is left open."""
    items = _items(frames, max_pixels)
    loaded = run_all([partial(_loaded, item, number, max_pixels) for number, item in enumerate(items)])
    number, shots = _number_of(reference, items), [shot for shot in loaded if isinstance(shot, Shot)]
    chosen = None if number is None else loaded[number]
    if isinstance(chosen, Exception):
        raise chosen
    for error in loaded:
        if isinstance(error, Exception):
            warn(f"{error}, so it was left out", LossWarning)
    usual = _kind(chosen) if chosen else next((kind for kind, _ in Counter(map(_kind, shots)).most_common(1)), "")
    for shot in shots:
        if _kind(shot) != usual:
            warn(f"{shot.name} was left out: it is {_kind(shot)}, and the others are {usual}", LossWarning)
    shots = [shot for shot in shots if _kind(shot) == usual]
    if len(shots) < 2:
        raise ValueError(
            f"merging needs at least two usable frames of one size, and there is {('none', 'one')[len(shots)]}"
        )
    return shots, chosen


def _items(frames: Any, max_pixels: int) -> list[Any]:
    if isinstance(frames, str | os.PathLike):
        if os.path.isdir(frames):
            return [Path(frames, name) for name in frame_names(frames)]
        frames = _first_frames(frames, max_pixels) if is_video(frames) else io.read(frames, max_pixels)
    if isinstance(frames, io.Picture):
        return list(io.single_pages(frames))
    if not isinstance(frames, Iterable):
        raise TypeError(f"frames must be a folder, a file, a list or an array, not a {type(frames).__name__}")
    shape = getattr(frames, "shape", None)
    if shape is not None and (len(shape) not in (3, 4) or (len(shape) == 3 and shape[2] <= 4)):
        raise ValueError(f"frames must have shape (count, height, width) or (count, height, width, 3), not {shape}")
    return list(frames)


def _first_frames(path: str | os.PathLike[str], max_pixels: int) -> list[io.Picture]:
    clip = open_clip(path, max_pixels)
    frames = list(itertools.islice(clip, _MOST_OF_A_VIDEO + 1))
    remarks = [
        *clip.remarks,
        *[f"only its first {_MOST_OF_A_VIDEO} frames were used"] * (len(frames) > _MOST_OF_A_VIDEO),
    ]
    for remark in filter(None, [*(f"{os.fspath(path)}: {remark}" for remark in remarks), clip.damage]):
        warn(remark, LossWarning)
    return [clip.as_still(frame, ".png")[0] for frame in frames[:_MOST_OF_A_VIDEO]]


def _loaded(item: Any, number: int, max_pixels: int) -> Shot | Exception:
    name = os.fspath(item) if isinstance(item, str | os.PathLike) else f"frame {number}"
    try:
        given = Given.of(io.read(item, max_pixels) if isinstance(item, str | os.PathLike) else item)
    except io.FileError as error:
        if isinstance(error.__cause__, MemoryError):
            raise
        return error
    shape, pages = given.pixels.shape, len(given.picture.pages) if given.picture else 1
    if pages > 1 or len(shape) not in (2, 3) or shape[2:] not in ((), (1,), (3,), (4,)) or given.pixels.dtype == bool:
        found = f"{pages} pages" if pages > 1 else f"{given.pixels.dtype} of shape {shape}"
        return ValueError(f"{name} is not one grey or colour picture: it has {found}")
    return Shot(replace(given, pixels=np.asanyarray(given.pixels)), name, number)


def _number_of(reference: Any, items: list[Any]) -> int | None:
    if isinstance(reference, str) and reference == "auto":
        return None
    if not isinstance(reference, str | os.PathLike):
        return checks.count("reference", reference, -len(items), len(items) - 1) % len(items)
    paths = {number: Path(item) for number, item in enumerate(items) if isinstance(item, str | os.PathLike)}
    same = [number for number, path in paths.items() if os.path.realpath(path) == os.path.realpath(reference)]
    if not (found := same or [number for number, path in paths.items() if path.name == os.fspath(reference)]):
        raise ValueError(f"the reference {os.fspath(reference)} is not one of the frames")
    return found[0]


def _kind(shot: Shot) -> str:
    height, width, channels = np.atleast_3d(shot.given.pixels).shape
    return f"{width}x{height} {'grey' if channels == 1 else f'in {channels} channels'} ({shot.given.pixels.dtype.name})"
