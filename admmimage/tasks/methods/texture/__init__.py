"""Filling large holes with patches of their surroundings."""

from .holes import Hole, large_holes
from .synthesis import synthesised

__all__ = ["Hole", "large_holes", "synthesised"]
