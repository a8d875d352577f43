"""Sinks, which take frames one by one: for a video, a stack or a folder."""

from .containers import VIDEO_SUFFIXES, lost_times
from .encoder import video_sink
from .sinks import Sink, check_folder, folder_sink, npy_sink, tiff_sink
from .sound import Sound

__all__ = [
    "VIDEO_SUFFIXES",
    "Sink",
    "Sound",
    "check_folder",
    "folder_sink",
    "lost_times",
    "npy_sink",
    "tiff_sink",
    "video_sink",
]
