"""Kernels in text, as editors, spreadsheets and numerical programs save them.

Whatever could be read in two ways is refused, with the number of its line.
"""

from .parsing import LARGEST_TEXT, parse_text

__all__ = ["LARGEST_TEXT", "parse_text"]
