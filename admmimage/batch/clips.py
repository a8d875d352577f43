"""Background extraction from a clip on disk to files."""

import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import io
from ..compute import Array
from ..io import check_extension, file_error
from ..io.video import (
    VIDEO_SUFFIXES,
    Clip,
    check_clip_output,
    clip_writer,
    frame_names,
    is_clip_output,
    is_video_output,
    lost_in_clip,
    open_clip,
)
from ..tasks.video import BackgroundStream, Separated
from ..warning_types import RestorationWarning

_HOLD_SIGNS = ".npy", ".tif", ".tiff"


@dataclass(frozen=True)
class ClipOutcome:
    summary: str
    notes: list[str]
    damage: str | None


def run_clip(
    stream: BackgroundStream,
    source: Path,
    outputs: dict[str, Path],
    advance: Callable[[float], None],
    *,
    every_frame: bool = False,
    panorama: Path | None = None,
    max_pixels: int = 10**9,
    skip: Collection[str] = (),
) -> ClipOutcome:
    """`outputs` maps "background", and perhaps "foreground", "mask" and "sparse", to paths. An image's name
    makes the background one still, unless `every_frame` asks for a stack."""
    still = None if every_frame or is_clip_output(outputs["background"]) else outputs["background"]
    clips = {part: path for part, path in outputs.items() if path is not still}
    if still:
        check_extension(still, sorted({*io.OUTPUT_SUFFIXES, *VIDEO_SUFFIXES}), "give a folder or one of the extensions")
        io.check_output(still)
    if panorama:
        io.check_output(panorama)
    for path in clips.values():
        check_clip_output(path)
    clip, written, moved = open_clip(source, max_pixels, skip), 0, 0.0
    videos = {part: path for part, path in clips.items() if part != "mask" and is_video_output(path)}
    if "sparse" in clips and clips["sparse"].suffix.lower() not in _HOLD_SIGNS:
        videos["sparse"] = clips["sparse"]
    limits = clip.value_range() if videos else (0, 255)

    def frames() -> Iterator[Array]:
        for frame in clip:
            yield frame
            report()

    def report() -> None:
        if clip.length:
            advance(min((stream.frames + (3 * written if clips else 3 * stream.frames)) / (4 * clip.length), 1))

    try:
        with warnings.catch_warnings(record=True) as caught, ExitStack() as stack:
            warnings.simplefilter("always", UserWarning)
            writers = {
                part: stack.enter_context(clip_writer(path, clip.timeline, clip.names, clip.look))
                for part, path in clips.items()
            }
            if not writers:
                stream.fit(frames())
            for parts in stream.parts(frames()) if writers else ():
                for part, write in writers.items():
                    write(_for_video(parts, part, limits) if part in videos else getattr(parts, part))
                written, moved = written + 1, moved + parts.mask.mean()
                report()
            notes = _write_still(clip, stream.still(), still) if still else []
            whole = stream.panorama()
            if panorama:
                notes += _write_still(clip, stream.still() if whole is None else whole, panorama)
                notes += [f"{panorama}: the camera does not pan, so this is the one view"] * (whole is None)
            elif still and whole is not None:
                notes.append(f"{still}: the camera pans, and this is its first view; --save-panorama gives them all")
    except MemoryError as error:
        raise file_error("use", source, error) from error
    except (ValueError, TypeError) as error:
        raise file_error("use", source, f"{error} ({clip.damage})" if clip.damage else error) from error
    motion = f", {100 * moved / written:.2g}% moving, threshold {stream.threshold:.3g}" if written else ""
    notes += dict.fromkeys(
        str(warning.message) for warning in caught if issubclass(warning.category, RestorationWarning)
    )
    notes += [f"{source}: {remark}" for remark in clip.remarks]
    notes += _losses_in_clips(clip, source, clips, written)
    if limits != (0, 255):
        scale = f"{limits[0]:.6g} to {limits[1]:.6g} became 0 to 255"
        notes += [f"{path}: a video has 8 bits, so {scale}" for path in videos.values()]
    for folder in filter(Path.is_dir, clips.values()):
        if (others := sum(folder / name not in outputs.values() for name in frame_names(folder)) - written) > 0:
            notes.append(f"{folder}: this run did not write {others} of its images, which may be an older clip's")
    return ClipOutcome(f"{stream.frames} frames{motion}", notes, clip.damage)


def _for_video(parts: Separated, part: str, limits: tuple[float, float]) -> Array:
    """On one scale for the whole clip, so that nothing flickers. What did not move is black, wherever 0 falls."""
    pixels: Array = getattr(parts, part)
    if part == "sparse":  # 0 is grey
        return np.rint(127.5 + 127.5 * (pixels / (limits[1] - limits[0])).clip(-1, 1)).astype(np.uint8)
    if pixels.dtype == np.uint8:
        return pixels
    shown = (pixels.astype(np.float64) - limits[0]) / (limits[1] - limits[0])
    if part == "foreground":
        shown[~parts.mask] = 0
    return shown


def _losses_in_clips(clip: Clip, source: Path, clips: dict[str, Path], count: int) -> list[str]:
    timing, notes = clip.timeline.timing(count), []
    for part, path in clips.items():
        metadata = clip.metadata() if part == "background" else []
        notes += _not_kept(path, metadata + lost_in_clip(path, timing, clip.look))
    if videos := [str(path) for path in clips.values() if is_video_output(path)]:
        notes += _not_kept(", ".join(videos), list(clip.companions))
        if timing.repaired:
            flaw = f"{timing.repaired} of its time stamps repeated or went back"
            notes.append(f"{source}: {flaw}, so those frames were spaced evenly")
    return notes


def _write_still(clip: Clip, pixels: Array, path: Path) -> list[str]:
    picture, lost = clip.as_still(pixels, path.suffix)
    dropped = [phrase for phrase in io.write(path, picture) if phrase not in lost]
    return _not_kept(path, lost) + ([f"{path}: {path.suffix} cannot hold {', '.join(dropped)}"] if dropped else [])


def _not_kept(path: Path | str, phrases: list[str]) -> list[str]:
    return [f"{path}: written without {', '.join(dict.fromkeys(phrases))}"] if phrases else []
