"""Filling large holes with patches of their surroundings."""

from .grain import with_grain
from .holes import Hole, large_holes
from .mosaic import Mosaic
from .synthesis import synthesised

__all__ = ["Hole", "Mosaic", "large_holes", "synthesised", "with_grain"]
