"""How a clip's pixels are to be shown: their shape, and the colours that their values stand for."""

from dataclasses import dataclass, replace
from fractions import Fraction

from ..picture import Details

# Colour tags are the code points of ITU-T H.273, as in FFmpeg and in PNG's cICP chunk.
BT709, UNSPECIFIED, BT601 = 1, 2, 6
LIMITED_RANGE = 1
# Those that a viewer may take for sRGB: of HD and SD television, and of computers.
_USUAL_PRIMARIES = (BT709, UNSPECIFIED, 5, BT601, 7)
_USUAL_TRANSFERS = (BT709, UNSPECIFIED, 4, BT601, 7, 11, 13, 14, 15)
_FULL_RANGE_RGB = b"\0\1"  # the rest of a cICP chunk
_LARGEST_ASPECT_TERM = 1000  # so that a ratio of resolutions fits H.264's 16 bits

_VIDEOS = (".mp4", ".mov", ".mkv", ".avi", ".webm")
_HOLD_ASPECT, _HOLD_COLOURS = (*_VIDEOS, ".png", ".avif", ".tif", ".tiff"), (*_VIDEOS, ".png", ".avif")


@dataclass(frozen=True)
class Look:
    """Frames are always RGB or grey. `matrix` and `range` say how a video stores them."""

    aspect: Fraction = Fraction(1)  # an upright pixel's width over its height
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    matrix: int = BT601
    range: int = LIMITED_RANGE

    @classmethod
    def of(cls, details: Details) -> "Look":
        x, y = details.resolution or (1, 1)
        ratio = Fraction(min(x, y) / max(x, y)).limit_denominator(_LARGEST_ASPECT_TERM) or Fraction(1)
        aspect, tags = ratio if y < x else 1 / ratio, dict(details.png_chunks).get(b"cICP", b"")
        return cls(aspect, tags[0], tags[1]) if tags[2:] == _FULL_RANGE_RGB else cls(aspect)

    @property
    def _has_usual_colours(self) -> bool:
        return self.primaries in _USUAL_PRIMARIES and self.transfer in _USUAL_TRANSFERS

    def added_to(self, details: Details) -> Details:
        """A still's details, with what they do not say already."""
        if self.aspect != 1 and not details.resolution:
            details = replace(details, resolution=(self.aspect.denominator, self.aspect.numerator), unit="none")
        if not self._has_usual_colours and b"cICP" not in dict(details.png_chunks):
            tags = bytes(BT709 if tag == UNSPECIFIED else tag for tag in (self.primaries, self.transfer))
            details = replace(details, png_chunks=(*details.png_chunks, (b"cICP", tags + _FULL_RANGE_RGB)))
        return details

    def lost_in(self, suffix: str) -> list[str]:
        """Phrases for what a file with this extension cannot say."""
        lost = []
        if self.aspect != 1 and suffix.lower() not in _HOLD_ASPECT:
            lost.append(f"the pixel aspect ratio of {self.aspect.numerator}:{self.aspect.denominator}")
        if not self._has_usual_colours and suffix.lower() not in _HOLD_COLOURS:
            lost.append("the colour tags (primaries and transfer curve)")
        return lost
