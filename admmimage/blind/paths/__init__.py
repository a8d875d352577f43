"""Camera shake of any shape: the path of the camera, small copies of the photo, and trial restorations of those."""

from .by_place import refined_by_place
from .copies import Copy, Pyramid
from .lamps import find_lamps
from .path import CameraPath
from .search import SEARCH_AREA, SMALLEST_SIDE, SMALLEST_SQUARE, Search, is_searchable
from .tracking import far_scale, mild_path, near_scale, tracked_path
from .trial import Trial

__all__ = [
    "SEARCH_AREA",
    "SMALLEST_SIDE",
    "SMALLEST_SQUARE",
    "CameraPath",
    "Copy",
    "Pyramid",
    "Search",
    "Trial",
    "far_scale",
    "find_lamps",
    "is_searchable",
    "mild_path",
    "near_scale",
    "refined_by_place",
    "tracked_path",
]
