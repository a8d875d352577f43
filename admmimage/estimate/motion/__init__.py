"""How one frame lies on another: the camera's view, the flow of what moves beyond that, and cuts."""

from .cuts import CUT_CONTEXT, cuts_among, tiny
from .flow import Motion, Scales, resampled
from .homography import MATCHED, Match, Reference, detail_of
from .tracking import Track
from .views import IN_PLACE, cell_for, displacement, inverse, moved, rescaled_view, shift_by, shrunk, warped

__all__ = [
    "CUT_CONTEXT",
    "IN_PLACE",
    "MATCHED",
    "Match",
    "Motion",
    "Reference",
    "Scales",
    "Track",
    "cell_for",
    "cuts_among",
    "detail_of",
    "displacement",
    "inverse",
    "moved",
    "resampled",
    "rescaled_view",
    "shift_by",
    "shrunk",
    "tiny",
    "warped",
]
