"""Writing video files and animated GIF, through PyAV.

A header must say how a video is timed, which is known only when its last frame has been read. So frames are coded
into a draft at a steady rate, and the draft's packets are then copied into the file with their true times.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ...atomic import partial_name
from ...guards import needing_memory
from ...picture import Array
from ...samples import rescaled
from ..look import BT709, Look
from ..timeline import Timeline, Timing
from .chroma import as_420
from .containers import CONTAINERS, Container
from .sinks import Sink
from .sound import Sound
from .webm_aspect import PLACEHOLDER, state_aspect

_MATRIX_NAMES = {BT709: "ITU709", 4: "FCC", 7: "SMPTE240M", 9: "BT2020"}  # any other was decoded as BT.601


@contextmanager
def video_sink(path: Path, timeline: Timeline, look: Look, sound: Sound | None) -> Iterator[Sink]:
    container, draft = CONTAINERS[path.suffix.lower()], partial_name(path)
    try:
        with _opened(draft, "w", container) as file:
            encoder = _Encoder(file, container, timeline, look)
            yield encoder.add
            encoder.flush()
        _copy_with_times(draft, path, container, timeline.timing(encoder.count), look, sound)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _opened(path: Path, mode: Any, container: Container) -> Iterator[Any]:
    import av

    file = av.open(f"file:{os.path.abspath(path)}", mode, format=container.name)
    try:
        yield file
        file.close()
    finally:
        with suppress(av.FFmpegError):  # which would hide the first error
            file.close()


class _Encoder:
    def __init__(self, file: Any, container: Container, timeline: Timeline, look: Look) -> None:
        from av.video.reformatter import VideoReformatter

        self._file, self._container, self._timeline, self._look = file, container, timeline, look
        self._reformatter: Any = VideoReformatter()
        self.count = 0

    def add(self, pixels: Array) -> None:
        if not self.count:
            self._stream = _add_stream(self._file, self._container, self._timeline.timing().rate, pixels)
            _describe(self._stream, self._container, self._look)
        if pixels.dtype.kind == "f":
            pixels = np.nan_to_num(pixels.clip(0, 1))
        frame = self._frame(np.ascontiguousarray(rescaled(pixels, np.uint8)))
        frame.pts, self.count = self.count, self.count + 1
        self._encode(frame)

    def flush(self) -> None:
        self._encode(None)

    def _encode(self, frame: Any) -> None:
        with needing_memory(self._stream.width * self._stream.height):
            packets = self._stream.encode(frame)
        for packet in packets:
            packet.duration = 1  # or the last frame is given no time
            self._file.mux(packet)

    def _frame(self, pixels: Array) -> Any:
        import av
        from av.video.reformatter import Interpolation

        if self._container.name == "gif":
            return av.VideoFrame.from_ndarray(_with_palette(pixels), format="pal8")
        # Grey goes as RGB too: FFmpeg's versions disagree on the range of grey.
        frame = av.VideoFrame.from_ndarray(pixels if pixels.ndim == 3 else np.dstack([pixels] * 3), format="rgb24")
        matrix = _MATRIX_NAMES.get(self._look.matrix, "ITU601")
        exact = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INP
        full = self._reformatter.reformat(
            frame, format="yuv444p", dst_colorspace=matrix, dst_color_range=self._look.range, interpolation=exact
        )
        if self._stream.pix_fmt == "yuv444p":
            return full
        if full.width % 2 or full.height % 2:
            return full.reformat(format="yuv420p")
        halved = av.VideoFrame.from_ndarray(as_420(full.to_ndarray()), format="yuv420p")
        halved.colorspace, halved.color_range = full.colorspace, full.color_range
        return halved


def _add_stream(file: Any, container: Container, rate: Fraction, first: Array) -> Any:
    height, width = first.shape[:2]
    mask = first.dtype == bool
    if container.tick:
        rate = min(rate, 1 / (container.tick * container.fewest_ticks))
    if container.name == "gif":
        stream = file.add_stream("gif", rate)
        stream.pix_fmt = "pal8"
    elif container.name == "webm":
        quality = {"lossless": "1"} if mask else {"crf": "12", "b": "0"}
        stream = file.add_stream("libvpx-vp9", rate, {"deadline": "realtime", "cpu-used": "6", **quality})
        stream.pix_fmt = "yuv420p"
    else:
        # A fine, fixed quantiser keeps every pixel of a mask on its side of 128; few players know lossless H.264.
        quality = {"qp": "8"} if mask else {"crf": "14", "chromaoffset": "-3"}
        # Without B-frames, packets come in the order shown, which AVI needs, and each can take its frame's time.
        stream = file.add_stream("libx264", rate, {"preset": "veryfast", "bf": "0", **quality})
        # 4:2:0 plays everywhere, but H.264 allows it only at even sizes.
        stream.pix_fmt = "yuv444p" if width % 2 or height % 2 else "yuv420p"
    stream.width, stream.height = width, height
    return stream


def _describe(stream: Any, container: Container, look: Look) -> None:
    if container.name != "gif":
        codec = stream.codec_context
        codec.colorspace, codec.color_range = look.matrix, look.range
        codec.color_primaries, codec.color_trc = look.primaries, look.transfer
        if look.aspect != 1:
            codec.sample_aspect_ratio = look.aspect


def _copy_with_times(
    draft: Path, path: Path, container: Container, timing: Timing, look: Look, sound: Sound | None
) -> None:
    tick, ticks = container.schedule(timing)
    needs_display_size = container.name == "webm" and look.aspect != 1
    with _opened(draft, "r", container) as source, _opened(path, "w", container) as target:
        stream = target.add_stream_from_template(source.streams.video[0], opaque=True)
        stream.time_base, stream.codec_context.framerate = tick, timing.rate
        _describe(stream, container, look)
        if needs_display_size:
            stream.metadata["title"] = PLACEHOLDER
        size = stream.width, stream.height
        packets = _timed(source, stream, tick, ticks)
        with sound.among(packets, target, float(ticks[0] * tick)) if sound else nullcontext(packets) as all_packets:
            for packet in all_packets:
                target.mux(packet)
    if needs_display_size:
        state_aspect(path, *size, look.aspect)


def _timed(draft: Any, stream: Any, tick: Fraction, ticks: Array) -> Iterator[Any]:
    packets = (packet for packet in draft.demux() if packet.size)
    for packet, start, end in zip(packets, ticks[:-1], ticks[1:], strict=True):
        packet.stream, packet.time_base = stream, tick
        packet.pts, packet.dts, packet.duration = int(start), int(start), int(end - start)
        yield packet


def _with_palette(pixels: Array) -> Any:
    """Indices, and their 256 colours as ARGB."""
    from PIL import Image

    palette = np.full((256, 4), 255, np.uint8)
    if pixels.ndim == 2:
        palette[:, 1:] = np.arange(256)[:, None]
        return pixels, palette
    image = Image.fromarray(pixels).quantize(256, Image.Quantize.FASTOCTREE)
    colours = np.reshape(image.getpalette() or [], (-1, 3))
    palette[: len(colours), 1:] = colours
    return np.array(image), palette
