"""Background extraction, for frames in memory or as a stream."""

from .extraction import Video, extract_background
from .separation import stream_for
from .stream import BackgroundStream, Separated

__all__ = ["BackgroundStream", "Separated", "Video", "extract_background", "stream_for"]
