"""Opening a clip and writing one, by the reader or the sink that its path calls for."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ..atomic import PathLike, check_extension, check_writable, extension_of, file_error, whole_file
from ..formats import FITS_SUFFIXES, codec_for, format_in
from ..guards import guarded, opened
from ..picture import Array, Details
from ..samples import native, rescaled
from .look import Look
from .reading import (
    AnimationClip,
    Clip,
    FolderClip,
    NpyClip,
    StillClip,
    TiffClip,
    VideoClip,
    WholeClip,
    is_animated,
    size_of,
)
from .timeline import Timeline, Timing
from .writing import VIDEO_SUFFIXES, Sink, Sound, check_folder, folder_sink, lost_times, npy_sink, tiff_sink, video_sink

_STACK_SUFFIXES = ".tif", ".tiff", ".npy"
_VIDEOS = ".mp4 .m4v .mov .mkv .avi .webm .mpg .mpeg .mts .m2ts .3gp .wmv .flv .mj2"
VIDEO_INPUT_SUFFIXES = tuple(_VIDEOS.split())


def is_video(path: PathLike) -> bool:
    """By its name, unless it is a folder or holds a still picture."""
    if Path(path).suffix.lower() not in VIDEO_INPUT_SUFFIXES or not os.path.isfile(path):
        return False
    with opened(path) as file:
        return format_in(file) is None


def open_clip(path: PathLike, max_pixels: int = 10**9, skip: Collection[str] = ()) -> Clip:
    """The clip at `path`, told by its content. `max_pixels` limits each frame, and `skip` names files of a folder.

    Raises FileError now unless a first frame can be read.
    """
    limit = checks.number("max_pixels", max_pixels, 1)
    if os.path.isdir(path):
        return FolderClip(path, limit, skip)
    with opened(path) as file:
        kind = format_in(file)
        if kind in ("fits", "dicom") or (kind is None and extension_of(path) in FITS_SUFFIXES):  # the latter is gzipped
            return WholeClip(path, limit)
        # FFmpeg plays these three frame by frame. Raw Motion JPEG starts just as a still does.
        if kind in (None, "gif", "avif", "pnm") or Path(path).suffix.lower() in (".mjpg", ".mjpeg"):
            return VideoClip(path, limit)
        if is_animated(file, kind):
            return AnimationClip(path, limit, kind)
        if kind == "tiff":
            return WholeClip(path, limit) if codec_for(kind).is_read_whole(file) else TiffClip(path, limit)
        return NpyClip(path, limit) if kind == "npy" else StillClip(path, limit)


def _is_folder(path: PathLike) -> bool:
    return os.path.isdir(path) or not Path(path).suffix


def is_video_output(path: PathLike) -> bool:
    return not _is_folder(path) and Path(path).suffix.lower() in VIDEO_SUFFIXES


def is_clip_output(path: PathLike) -> bool:
    """Whether `path` can only mean a clip: a video or a folder. A `.tif` or `.npy` may also be a still.

    >>> is_clip_output("moved.MP4"), is_clip_output("frames"), is_clip_output("scene.tif")
    (True, True, False)
    """
    return _is_folder(path) or is_video_output(path)


def check_clip_output(path: PathLike) -> None:
    """Raise FileError now if a clip cannot be written to `path`. Creates nothing."""
    if _is_folder(path):
        check_folder(path)
    else:
        check_extension(path, (*VIDEO_SUFFIXES, *_STACK_SUFFIXES), "a clip needs a folder or one of the extensions")
        check_writable(path)


@contextmanager
def clip_writer(
    path: PathLike,
    rate: Timeline | Fraction | float | None = None,
    names: Sequence[str] | None = None,
    look: Look | None = None,
    sound: Sound | None = None,
) -> Iterator[Callable[[ArrayLike], None]]:
    """Yield a function that adds an (H, W) or (H, W, 3) frame. The clip appears whole on leaving, or not at all.

    A video has 8 bits, and takes floats as 0 to 1. `names` are for the frames of a folder.
    A timeline need not be complete until the end. `lost_in_clip` tells what the format could not take over.
    """
    check_clip_output(path)
    suffix = Path(path).suffix.lower()
    timeline, look = rate if isinstance(rate, Timeline) else Timeline(rate), look or Look()
    details = look.added_to(Details())
    if _is_folder(path):
        with _checked(path, folder_sink(path, names, details)) as write:
            yield write
    else:
        with whole_file(path) as temporary:
            if suffix in VIDEO_SUFFIXES:
                sink = video_sink(temporary, timeline, look, sound)
            else:
                sink = npy_sink(temporary) if suffix == ".npy" else tiff_sink(temporary, details)
            with _checked(path, sink, keep_masks=suffix in VIDEO_SUFFIXES) as write:
                yield write


def write_like(clip: Clip, frames: Iterable[Array], path: PathLike) -> list[str]:
    """Write new frames for a clip, with its times, its look and its sound. Returns a note for what is not kept."""
    sound, count, is_deep = Sound(clip.path, clip.timeline) if clip.companions else None, 0, False
    with clip_writer(path, clip.timeline, clip.names, clip.look, sound) as write:
        for frame in frames:
            write(frame)
            count, is_deep = count + 1, frame.dtype != np.uint8
    lost = [phrase for phrase in clip.companions if not (sound and phrase in sound.kept)]
    lost += lost_in_clip(path, timing := clip.timeline.timing(count), clip.look)
    lost += ["more than 8 bits"] * (is_deep and is_video_output(path))
    notes = [f"written without {', '.join(lost)}"] * bool(lost) + (sound.notes if sound else [])
    return notes + [f"{timing.repaired} frames had flawed time stamps, and were spaced evenly"] * bool(timing.repaired)


def lost_in_clip(path: PathLike, timing: Timing, look: Look) -> list[str]:
    """Phrases for what a clip that is written to `path` does not keep."""
    suffix = ".png" if _is_folder(path) else Path(path).suffix.lower()
    if suffix in VIDEO_SUFFIXES:
        return look.lost_in(suffix) + lost_times(suffix, timing)
    return look.lost_in(suffix) + ([] if timing.is_steady else ["the variable frame times"])


@contextmanager
def _checked(
    path: PathLike, sink: AbstractContextManager[Sink], keep_masks: bool = False
) -> Iterator[Callable[[ArrayLike], None]]:
    """Let only frames of one shape and type into `sink`, and word its failures, but not the caller's, as FileError."""
    first: Array | None = None

    def write(frame: ArrayLike) -> None:
        nonlocal first
        pixels = native(np.asarray(frame))
        if pixels.dtype.kind not in "buif" or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)) or not pixels.size:
            raise ValueError(f"a frame must be real and (H, W) or (H, W, 3), not {pixels.dtype} {pixels.shape}")
        first = pixels if first is None else first
        if (pixels.shape, pixels.dtype) != (first.shape, first.dtype):
            kinds = [
                f"{size_of(each)} {'grey' if each.ndim == 2 else 'colour'} {each.dtype}" for each in (pixels, first)
            ]
            raise file_error("write", path, f"a frame is {kinds[0]}, but the first was {kinds[1]}")
        with guarded("write", path, "the encoder failed"):
            add(rescaled(pixels, np.uint8) if pixels.dtype == bool and not keep_masks else pixels)

    with ExitStack() as cleanup:
        with guarded("write", path, "the encoder failed"):
            add = cleanup.enter_context(sink)
        yield write
        if first is None:
            raise file_error("write", path, "there are no frames")
        with guarded("write", path, "the encoder failed"):
            cleanup.close()
