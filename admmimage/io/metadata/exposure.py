"""What EXIF says of how far a hand could have moved the picture."""

import math
import warnings

from ..picture import Page
from .exif import EXIF_DIRECTORY

_SECONDS, _FOCAL_LENGTH, _AS_ON_FILM = 33434, 37386, 41989
_FILM_DIAGONAL, _SMALLEST_DIAGONAL = 43.3, 6.0  # millimetres; the second is a phone's sensor


def exposure_of(page: Page) -> float | None:
    """The exposure time in seconds times the focal length in pixels, or more if the sensor's size is unknown.

    That is the blur in pixels of a camera that turns at one radian a second. None if EXIF does not tell."""
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):
            (exif := Image.Exif()).load(page.details.exif or b"")
            tags = exif.get_ifd(EXIF_DIRECTORY)
        diagonals = tags.get(_AS_ON_FILM, 0) / _FILM_DIAGONAL or tags[_FOCAL_LENGTH] / _SMALLEST_DIAGONAL
        exposure = float(tags[_SECONDS] * diagonals) * math.hypot(*page.pixels.shape[:2])
    except Exception:  # EXIF is damaged in every way, and this is only a hint
        return None
    return exposure if 0 < exposure < math.inf else None
