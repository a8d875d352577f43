"""Telling that a run of bytes has a picture inside it, whatever put it there."""

import re

# Some cameras overwrite the first byte of a preview, so JPEG is known by the rest of its start and by a scan.
_JPEG_START = re.compile(rb"\xd8\xff[\xc0-\xfe]")
_JPEG_SCAN = re.compile(rb"\xff\xda\x00(\x08\x01|\x0c\x03|\x0e\x04)")
_OTHER_FILES = re.compile(rb"\x89PNG\r\n\x1a\n|GIF8[79]a|WEBPVP8|ftyp(avif|hei[cx]|mif1|jp2 )")
# How JPEG, PNG, GIF, WebP and TIFF start in base64, and the first two in hexadecimal.
_ENCODED_FILE = re.compile(
    rb"(?:/9j/|iVBORw0KGg|R0lGOD[dl]h|UklGR|SUkqA|TU0AK|ffd8ff|FFD8FF|89504[eE]47)"
    rb"(?:[A-Za-z0-9+/=]|(?:[\r\n]|&#x[AaDd];|&#1[03];|\\n)[ \t]*){40,}+"
)


def jpeg_span(data: bytes) -> slice | None:
    """From the start of the first JPEG picture to the end of the last."""
    scan = _JPEG_SCAN.search(data)
    starts = [match.start() for match in _JPEG_START.finditer(data, 0, scan.start())] if scan else []
    if not scan or not starts:
        return None
    end = data.rfind(b"\xff\xd9", scan.end())
    is_cut = end < 0 or _JPEG_SCAN.search(data, end)
    return slice(max(starts[-1] - 1, 0), len(data) if is_cut else end + 2)


def holds_picture(data: bytes) -> bool:
    """Whether there is an image file inside, as it is or spelt out in text of one or two bytes a letter."""
    return bool(jpeg_span(data) or _OTHER_FILES.search(data) or _ENCODED_FILE.search(data.replace(b"\0", b"")))


def without_encoded_pictures(text: bytes) -> bytes:
    return _ENCODED_FILE.sub(b"", text)
