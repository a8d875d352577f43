"""What the tags of TIFF and EXIF are for, by their codes."""

import numpy as np

from ..picture import GEOTIFF_TAGS, Details, TiffTag

SOFTWARE, PHOTOSHOP, _NO_DATA = 305, 34377, 42113
# Bytes in one value, by a tag's type.
TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 129: 1}
_FRACTIONS = 5, 10

# How the samples are stored, which each writer states anew.
LAYOUT_TAGS = frozenset(
    {*range(254, 260), 262, 266, 273, 274, *range(277, 285), 292, 293, 296, 317, 320, *range(322, 329), 332, 334}
    | {*range(338, 342), 347, *range(512, 522), *range(529, 533), *range(32995, 32999), 50674}
)
# Those that TIFF and EXIF share: names, camera, software, date, author, white point, primaries, and Windows' ratings,
# title, comment, author, keywords and subject.
CAMERA_TAGS = (269, 271, 272, 285, SOFTWARE, 306, 315, 316, 318, 319, 33432, 18246, 18249, *range(40091, 40096))
_PHRASES = {
    **dict.fromkeys(GEOTIFF_TAGS, "the georeferencing"),
    **dict.fromkeys((50838, 50839), "ImageJ's labels, overlays and display ranges"),
    **dict.fromkeys((286, 287), "the position on the page"),
    297: "the page number",
    42112: "GDAL's metadata (such as scale and offset)",
    _NO_DATA: "GDAL's no-data value",
    50844: "the sensor model (RPC)",
    330: "the sub-images (previews or pyramid levels)",
    37724: "the Photoshop layers",
}
CARRIED_TAGS = frozenset({*CAMERA_TAGS, *_PHRASES} - {330, 37724})


def tag_phrase(code: int) -> str:
    return _PHRASES.get(code, f"the TIFF tag {code}")


def in_other_order(values: bytes, kind: int) -> bytes:
    """A tag's values with the opposite byte order."""
    return np.frombuffer(values, f"u{4 if kind in _FRACTIONS else TYPE_SIZES[kind]}").byteswap().tobytes()


def no_data_tag(value: float) -> TiffTag:
    return _NO_DATA, 2, f"{value:.17g}\0".encode()  # 2 is the type of text


def no_data_value(details: Details) -> float | None:
    """The value that marks a map's pixels as unknown."""
    try:
        return next((float(text.strip(b"\0")) for code, _, text in details.tiff.tags if code == _NO_DATA), None)
    except ValueError:
        return None
