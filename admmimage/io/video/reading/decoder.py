"""Reading video files and animated GIF, through PyAV."""

from collections.abc import Generator
from contextlib import closing
from fractions import Fraction
from typing import Any

from ...atomic import is_out_of_memory
from ...guards import Refused, check_size, needing_memory
from ...samples import full_scale
from ..companions import companions_of, open_locally
from ..look import Look
from ..timeline import MILLISECOND
from .clip import Clip, Pages
from .tone_map import HDR_NAMES
from .truncation import ends_early
from .video_frames import FrameConverter

_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg renders text files as video
_START_AT_ZERO = ("mov", "matroska")  # so a later first frame is meant, where others take up a running clock
_STAMPED_IN_CODING_ORDER = ("avi", "asf")


class VideoClip(Clip):
    _converter: FrameConverter

    def _pages(self) -> Pages:
        converter: FrameConverter | None = None
        with closing(self._decoded()) as frames:
            for frame in frames:
                if frame is None:
                    yield None
                    continue
                if converter is None:
                    converter = self._converter = FrameConverter(frame)
                if name := HDR_NAMES.get(frame.color_trc):
                    self._remark(f"its HDR ({name}) was tone-mapped to SDR in BT.709")
                page = converter.page(frame)
                stamp = getattr(frame, self._stamp) if self._stamp else None
                tick = float(self.timeline.tick)
                self.timeline.add(None if stamp is None else stamp * tick, (frame.duration or 0) * tick)
                yield page

    @property
    def look(self) -> Look:
        return self._converter.look(self._stored_aspect)

    def value_range(self) -> tuple[float, float]:
        return 0, full_scale(self._first.dtype)  # the decoder fills the type

    def _has_colour(self) -> bool:
        """Most codecs store grey as colour, so look for a frame that has some. In a colour clip, the first does."""
        import av

        try:
            with closing(self._decoded()) as frames:
                return self._first.ndim == 3 and any(map(self._converter.is_colour, filter(None, frames)))
        except av.FFmpegError as error:
            if is_out_of_memory(error):
                raise
            return True

    def _read_header(self, container: Any, stream: Any) -> None:
        import av

        kind, rate = container.format.name.partition(",")[0], stream.average_rate or stream.guessed_rate
        if kind == "matroska" and rate == 1 / MILLISECOND:  # a browser states no rate, and this is only its tick
            rate = None
        self.timeline.rate, self.timeline.tick = Fraction(rate) if rate else None, Fraction(stream.time_base)
        self.timeline.keeps_start = kind in _START_AT_ZERO
        self.length = stream.frames or round((container.duration or 0) / av.time_base * (rate or 0)) or None
        is_bare = container.format.flags & av.format.Flags.no_timestamps.value
        self._stamp = None if is_bare else "dts" if kind in _STAMPED_IN_CODING_ORDER else "pts"
        self._stored_aspect = Fraction(stream.sample_aspect_ratio or 1)
        self.companions = companions_of(container, stream)

    def _decoded(self) -> Generator[Any, None, None]:
        """PyAV's frames, with None at each flaw."""
        import av

        with open_locally(self._path) as container:
            stream = _video_stream(container)
            check_size(max(stream.width * stream.height, 1), self._max_pixels)
            self._read_header(container, stream)
            reached: dict[int, float] = {}
            broken = False
            try:
                for packet in container.demux():
                    if not packet.size:
                        continue
                    if (start := packet.dts if packet.pts is None else packet.pts) is not None:
                        end = float((start + (packet.duration or 0)) * packet.time_base)
                        reached[packet.stream.index] = max(end, reached.get(packet.stream.index, end))
                    if packet.stream.index == stream.index:
                        yield from self._decode(stream, packet)
            except av.FFmpegError as error:
                if is_out_of_memory(error):  # which is no sign of damage
                    raise
                broken = True
            except IndexError:  # PyAV's answer, after the last packet, to a stream that appeared midway
                pass
            yield from self._decode(stream, None)
            if broken or ends_early(self._path, container, stream, reached):
                yield None

    def _decode(self, stream: Any, packet: Any) -> Generator[Any, None, None]:
        import av

        try:
            with needing_memory(stream.width * stream.height):
                frames = stream.codec_context.decode(packet)
        except av.FFmpegError as error:
            if is_out_of_memory(error):
                raise
            yield None
            return
        for frame in frames:
            check_size(frame.width * frame.height, self._max_pixels)
            if frame.is_corrupt:
                yield None
            yield frame


def _video_stream(container: Any) -> Any:
    streams = [each for each in container.streams.video if not each.disposition & type(each.disposition).attached_pic]
    if not streams or container.format.name in _TEXT_FORMATS:
        raise Refused("it has no video")
    if streams[0].codec_context is None:
        raise Refused("its video codec is not supported")
    return streams[0]
