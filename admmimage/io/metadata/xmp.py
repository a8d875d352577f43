"""Taking pictures out of XMP. It is edited as text, so that all else stays byte for byte, even in faulty XML."""

import re

from .embedded import holds_picture

_NAME = rb"[\w.-]++:[\w.-]++"
_ATTRIBUTE = re.compile(rb"""\s(%b)\s*=\s*("[^"]*"|'[^']*')""" % _NAME)
_LEAF = re.compile(rb"<(%b)(?:\s[^<>]*)?(?<!/)>(<!\[CDATA\[.*?\]\]>|[^<]*+)</\1>" % _NAME, re.DOTALL)
_THUMBNAILS = re.compile(rb"<([\w.-]+:(?:Thumbnails|PageInfo))\b[^<>]*(?<!/)>.*?</\1>", re.DOTALL)
# Google's list of the files that follow a JPEG's end.
_DIRECTORY = re.compile(rb"<(G?Container:Directory)\b[^<>]*(?<!/)>.*?</\1>", re.DOTALL)
# These describe images and clips that are no longer there, and would send a viewer looking for them.
_OF_OTHER_IMAGES = re.compile(rb"GImage:|GDepth:|hdrgm:|G?Camera:(MicroVideo|MotionPhoto)|xmpNote:HasExtendedXMP")
# No words run this long, so it is data, and perhaps pixels in a form that has no signature.
_BLOB = re.compile(rb"""["'\s]*+(?:[A-Za-z0-9+/=]|(?:[\r\n]|&#x[AaDd];|&#1[03];)[ \t]*+){512,}+["'\s]*+""")


def xmp_without_pictures(xmp: bytes) -> tuple[bytes | None, list[str]]:
    """What is left of the packet, and a phrase for each loss other than a thumbnail."""
    lost = []

    def checked(match: re.Match[bytes]) -> bytes:
        name, value = match.groups()
        if holds_picture(value) or _BLOB.fullmatch(value):
            lost.append(f"the embedded data in XMP's {name.decode()}")
            return b""
        return b"" if _OF_OTHER_IMAGES.match(name) else match[0]

    xmp = _DIRECTORY.sub(b"", _THUMBNAILS.sub(b"", xmp))
    xmp = _LEAF.sub(checked, _ATTRIBUTE.sub(checked, xmp))
    return (None, ["the XMP data, which held a picture"]) if holds_picture(xmp) else (xmp or None, lost)
