"""Background extraction."""

from .extraction import Video, extract_background

__all__ = ["Video", "extract_background"]
