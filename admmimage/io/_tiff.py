"""TIFF, through tifffile."""

from ._tiff_reader import read
from ._tiff_writer import write

__all__ = ["read", "write"]
