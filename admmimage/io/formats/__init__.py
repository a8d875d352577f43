"""Still-image formats, read by content and written by extension.

A format is a module or a folder that is named in `catalogue` and imported when a file needs it. It offers
`read(file, max_pixels)`, which returns a `Picture`, and, unless it has a substitute, `write(path, picture)`, which
returns what was lost.
"""

from .catalogue import FITS_SUFFIXES, FORMAT_OF_SUFFIX, FORMATS, IMAGE_SUFFIXES, OUTPUT_SUFFIXES, format_in, format_of
from .registry import check_output, codec_for, files_read_with, page_of_pillow, read, write

__all__ = [
    "FITS_SUFFIXES",
    "FORMATS",
    "FORMAT_OF_SUFFIX",
    "IMAGE_SUFFIXES",
    "OUTPUT_SUFFIXES",
    "check_output",
    "codec_for",
    "files_read_with",
    "format_in",
    "format_of",
    "page_of_pillow",
    "read",
    "write",
]
