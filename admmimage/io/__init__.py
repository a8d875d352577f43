"""Still images in and out, with their depth, transparency and metadata: PNG, JPEG, TIFF, WebP, BMP and `.npy`."""

from ._files import IMAGE_SUFFIXES as IMAGE_SUFFIXES
from ._files import check_output as check_output
from ._files import format_of as format_of
from ._files import read, write
from ._guards import TooLarge as TooLarge
from ._guards import opened as opened
from ._picture import Page, Picture
from .atomic import FileError

__all__ = ["FileError", "Page", "Picture", "read", "write"]
