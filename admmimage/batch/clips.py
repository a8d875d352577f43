"""Background extraction from a clip on disk to files."""

from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from .. import io
from ..compute.arrays import Array
from ..io.atomic import file_error
from ..io.video import check_clip_output, clip_writer, is_clip_output, open_clip
from ..tasks.video.stream import BackgroundStream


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
    max_pixels: int = 10**9,
    skip: Collection[str] = (),
) -> ClipOutcome:
    """`outputs` maps "background", and perhaps "foreground" and "mask", to paths. An image's name makes
    the background one still, unless `every_frame` asks for a stack."""
    still = None if every_frame or is_clip_output(outputs["background"]) else outputs["background"]
    clips = {part: path for part, path in outputs.items() if path is not still}
    if still:
        io.check_output(still)
    for path in clips.values():
        check_clip_output(path)
    clip, written, moved = open_clip(source, max_pixels, skip), 0, 0.0

    def frames() -> Iterator[Array]:
        for frame in clip:
            yield frame
            report()

    def report() -> None:
        if clip.length:
            advance(min((stream.frames + (3 * written if clips else 3 * stream.frames)) / (4 * clip.length), 1))

    try:
        with ExitStack() as stack:
            writers = {
                part: stack.enter_context(clip_writer(path, clip.rate, clip.names)) for part, path in clips.items()
            }
            if not writers:
                stream.fit(frames())
            for parts in stream.parts(frames()) if writers else ():
                for part, write in writers.items():
                    write(getattr(parts, part))
                written, moved = written + 1, moved + parts.mask.mean()
                report()
            dropped = io.write(still, stream.still()) if still else []
    except (ValueError, TypeError, MemoryError) as error:
        raise file_error("use", source, f"{error} ({clip.damage})" if clip.damage else error) from error
    motion = f", {100 * moved / written:.2g}% moving, threshold {stream.threshold:.3g}" if written else ""
    notes = [f"{still}: {still.suffix} cannot hold {', '.join(dropped)}"] if still and dropped else []
    return ClipOutcome(f"{stream.frames} frames{motion}", notes, clip.damage)
