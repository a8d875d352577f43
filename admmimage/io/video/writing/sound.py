"""Carrying a video's sound and tags over into a new file."""

import heapq
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..companions import DESCRIPTIVE_TAGS, SOUND, TAGS, open_locally
from ..timeline import Timeline

# The codecs that players expect in each kind of file, and the encoder for any other. Matroska holds them all.
_HELD = {
    "mp4": (("aac", "mp3", "ac3", "eac3", "opus", "flac", "alac"), "aac"),
    "mov": (("aac", "mp3", "ac3", "eac3", "alac", "pcm_s16le", "pcm_s24le", "pcm_s16be", "pcm_s24be"), "aac"),
    "webm": (("opus", "vorbis"), "libopus"),
    "avi": (("mp3", "mp2", "ac3", "pcm_s16le", "pcm_u8"), "pcm_s16le"),
    "matroska": (("",), ""),
}
_RATE, _BITS_A_CHANNEL = 48_000, 96_000  # of sound that must be encoded again


class Sound:
    """Of the video at `path`, whose frames have this `timeline`. Once it is written, `kept` has the phrases of
    `Clip.companions` for what was carried over, and `notes` what changed."""

    def __init__(self, path: str, timeline: Timeline) -> None:
        self._path, self._timeline = path, timeline
        self.kept: list[str] = []
        self.notes: list[str] = []

    @contextmanager
    def among(self, pictures: Iterable[Any], target: Any, start: float) -> Iterator[Iterable[Any]]:
        """The packets of the pictures, the first of which is shown at `start`, and of the sound, in order of time."""
        if target.format.name not in _HELD:
            yield pictures
            return
        with open_locally(self._path) as source:
            target.metadata.update({k: v for k, v in source.metadata.items() if k.lower() in DESCRIPTIVE_TAGS})
            streams = {own.index: self._added(own, target) for own in source.streams.audio if own.codec_context}
            self.kept = [TAGS] * (target.format.name != "avi") + [SOUND] * (len(streams) == len(source.streams.audio))
            packets = _packets(source, streams, start - self._timeline.first_stamp)
            yield heapq.merge(pictures, packets, key=lambda packet: packet.dts * packet.time_base)

    def _added(self, own: Any, target: Any) -> tuple[Any, bool]:
        """A stream for it, and whether that must be encoded."""
        (held, encoder), name = _HELD[target.format.name], own.codec_context.codec.canonical_name
        if name.startswith(held):
            stream = target.add_stream_from_template(own, opaque=True)
        else:
            channels = own.codec_context.layout.nb_channels
            stream = target.add_stream(encoder, _RATE, layout={1: "mono", 6: "5.1"}.get(channels, "stereo"))
            stream.bit_rate = _BITS_A_CHANNEL * stream.layout.nb_channels
            self.notes.append(
                f"it cannot hold {name} sound, so that was encoded again as {encoder.removeprefix('lib')}"
            )
        stream.metadata.update({k: v for k, v in own.metadata.items() if k.lower() in ("language", "title")})
        return stream, not name.startswith(held)


def _packets(source: Any, streams: dict[int, tuple[Any, bool]], shift: float) -> Iterator[Any]:
    import av

    def coded() -> Iterator[tuple[Any, Any]]:
        for packet in source.demux([source.streams[index] for index in streams]) if streams else ():
            stream, is_encoded = streams[packet.stream.index]
            with suppress(av.InvalidDataError):  # the reader of the frames reports a damaged file
                new = [each for frame in packet.decode() for each in stream.encode(frame)] if is_encoded else [packet]
                yield from ((stream, each) for each in new)
        for stream, is_encoded in streams.values():
            yield from ((stream, each) for each in (stream.encode(None) if is_encoded else ()))

    last: dict[int, float] = {}
    for stream, packet in coded():
        if packet.size and packet.dts is not None:
            packet.pts = packet.dts = packet.dts + round(shift / packet.time_base)
            if (time := packet.dts * packet.time_base) > last.get(stream.index, -math.inf):  # or the file is refused
                packet.stream, last[stream.index] = stream, time
                yield packet
