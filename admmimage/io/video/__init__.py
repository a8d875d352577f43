"""Clips in and out, a frame at a time: video files, animations, TIFF and `.npy` stacks, and folders of frames.

Beside its pixels a clip has a `Timeline` and a `Look`, which a writer takes over as far as its format allows.
"""

from .dispatch import (
    VIDEO_INPUT_SUFFIXES,
    check_clip_output,
    clip_writer,
    is_clip_output,
    is_video,
    is_video_output,
    lost_in_clip,
    open_clip,
    write_like,
)
from .look import Look
from .reading import Clip, frame_names
from .timeline import Timeline
from .writing import VIDEO_SUFFIXES

__all__ = [
    "VIDEO_INPUT_SUFFIXES",
    "VIDEO_SUFFIXES",
    "Clip",
    "Look",
    "Timeline",
    "check_clip_output",
    "clip_writer",
    "frame_names",
    "is_clip_output",
    "is_video",
    "is_video_output",
    "lost_in_clip",
    "open_clip",
    "write_like",
]
