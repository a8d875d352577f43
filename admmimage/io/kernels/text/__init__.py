"""Kernels in text, as editors, spreadsheets and numerical programs save them.

Whatever could be read in two ways is refused, with the number of its line.
"""

from .parsing import read_text

__all__ = ["read_text"]
