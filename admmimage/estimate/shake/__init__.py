"""Camera shake of any shape: the path of the camera, small copies of the photo, and trial restorations of those."""

from .copies import Copy, Pyramid
from .lamps import find_lamps, highlights
from .path import CameraPath
from .search import JUDGED_EXTENT, SEARCH_AREA, Search
from .tracking import far_scale, near_scale, tracked_path
from .trial import Trial

__all__ = [
    "JUDGED_EXTENT",
    "SEARCH_AREA",
    "CameraPath",
    "Copy",
    "Pyramid",
    "Search",
    "Trial",
    "far_scale",
    "find_lamps",
    "highlights",
    "near_scale",
    "tracked_path",
]
