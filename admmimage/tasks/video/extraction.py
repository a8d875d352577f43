"""Background extraction for frames in memory."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from mmap import PAGESIZE
from typing import Any

import numpy as np

from ... import checks
from ...compute import Array
from ...io.video import open_clip
from ..inputs import frames_of
from .separation import stream_for
from .stream import BackgroundStream, Separated


@dataclass(frozen=True, eq=False)
class Video:
    """What `extract_background` returns.

    Args:
        background: The scene in each frame's light and coordinates, with the frames' shape and type.
        foreground: The frames, with 0 where nothing moved.
        mask: True where something moved, of shape (T, H, W).
        still: One picture of the empty scene, in the first frame's view.
        threshold: How far from the background a pixel had to be, in the frames' units.
        sparse: With `method="separation"`, the signed S as floats, which `background` adds up to the frames. Else None.
        panorama: If the camera pans, the whole empty scene. Else None.

    >>> extract_background(np.zeros((5, 8, 12))).still.shape
    (8, 12)
    """

    background: Array = field(repr=False)
    foreground: Array = field(repr=False)
    mask: Array = field(repr=False)
    still: Array = field(repr=False)
    threshold: float
    sparse: Array | None = field(default=None, repr=False)
    panorama: Array | None = field(default=None, repr=False)


def extract_background(
    frames: Array | Iterable[Array] | str | os.PathLike[str],
    *,
    weight: float | None = None,
    threshold: float | None = None,
    window: int | None = None,
    camera: str = "auto",
    shadows: bool | str = "auto",
    method: str = "auto",
) -> Video:
    """Split frames, (T, H, W) or (T, H, W, 3), into the scene and what moved. NaN is missing.

    The separation min ‖L‖* + weight·‖S‖₁, L + S = M starts from each spot's calmest frames, and finds how the light
    changes. What is not given is chosen. A cut, a pan too fast to follow, or a background that was never seen gets a
    warning.

    Args:
        frames: An array, any iterable of frames, or the path of a video, an animation, a stack or a folder.
        weight: The weight of the sparse part.
        threshold: A pixel has moved if it is further than this from the background, in the frames' units.
        window: The number of frames that are separated together. Windows overlap.
        camera: "fixed", "moving" for one that shakes about one view, or "panning". "auto" finds out.
        shadows: Whether cast shadows and reflections count as moving. "auto" says no, unless `threshold` is given.
        method: "separation" solves that problem on the frames as they are, and does nothing else (Candès, Li, Ma and
            Wright, 2011). Its weight is by default 1/√max(frames, values in a frame), and its windows do not overlap.

    Returns:
        A `Video`.

    >>> frames = np.full((10, 20, 60), 100, np.uint8)
    >>> for time, frame in enumerate(frames):
    ...     frame[5:15, 6 * time : 6 * time + 6] = 200
    >>> video = extract_background(frames)
    >>> np.unique(video.background), bool(video.mask[3, 10, 20]), bool(video.mask[3, 10, 40])
    (array([100], dtype=uint8), True, False)
    """
    stream = stream_for(method, weight, threshold, window, camera, shadows)
    return _video_of(frames_of(open_clip(frames), frames) if isinstance(frames, str | os.PathLike) else frames, stream)


def _video_of(frames: Array | Iterable[Array], stream: BackgroundStream) -> Video:
    if isinstance(frames, np.ndarray) and frames.ndim not in (3, 4):
        raise ValueError(f"frames must have shape (T, H, W) or (T, H, W, 3), not {frames.shape}")
    frames = frames if isinstance(frames, np.ndarray | Sequence) else list(frames)
    sparse: dict[int, Array] = {}
    with ThreadPoolExecutor(1) as helper:
        room = helper.submit(_room_for, len(frames), frames[0] if len(frames) else None)

        def store(time: int, parts: Separated) -> None:
            for stack, array in zip(room.result(), (parts.background, parts.foreground, parts.mask), strict=True):
                stack[time] = array
            if parts.sparse is not None:
                sparse[time] = parts.sparse

        stream.deliver(frames, store)
    stacks, signed = room.result(), np.array([sparse[time] for time in sorted(sparse)]) if sparse else None
    return Video(stacks[0], stacks[1], stacks[2], stream.still(), stream.threshold, signed, stream.panorama())


def _room_for(count: int, frame: Any) -> list[Array]:
    """The system is slow to hand out fresh pages, so they are touched while the scene is still being fitted."""
    first = checks.real_array("frame 0", frame, allow_nan=True)
    stacks = [
        np.empty((count, *shape), kind) for shape, kind in [(first.shape, first.dtype)] * 2 + [(first.shape[:2], bool)]
    ]
    for stack in stacks:
        stack.reshape(-1)[:: max(PAGESIZE // stack.itemsize, 1)] = 0
    return stacks
