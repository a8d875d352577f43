"""Camera shake of any shape: the path of the camera, small copies of the photo, and trial restorations of those."""

from .copies import Copy, Pyramid
from .lamps import find_lamps, highlights
from .path import CameraPath
from .search import POLISHING, SEARCH_AREA, Search
from .tracking import likeliest_path, longer_paths, whole_frame
from .trial import Trial

__all__ = [
    "POLISHING",
    "SEARCH_AREA",
    "CameraPath",
    "Copy",
    "Pyramid",
    "Search",
    "Trial",
    "find_lamps",
    "highlights",
    "likeliest_path",
    "longer_paths",
    "whole_frame",
]
