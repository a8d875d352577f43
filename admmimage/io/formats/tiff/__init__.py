"""TIFF, through tifffile: `read` and `write`, and the steps of reading one page, which clips use."""

from .ome_sets import files_of_set
from .reader import declared_pixels, details_of, is_read_whole, needs_pillow, page_from_samples, read, through_pillow
from .tags import file_of_tags, tags_of_file
from .writer import CLASSIC_LIMIT, write

__all__ = [
    "CLASSIC_LIMIT",
    "declared_pixels",
    "details_of",
    "file_of_tags",
    "files_of_set",
    "is_read_whole",
    "needs_pillow",
    "page_from_samples",
    "read",
    "tags_of_file",
    "through_pillow",
    "write",
]
