"""The methods that carry a plan out: "convex", "plug-and-play", "unrolled", "stars", and patches for large holes."""

from .blending import blended
from .camera import KernelField, Tones
from .dispatch import solve_piece
from .model import Model, Schedule, solve_model
from .star_field import ROUNDNESS
from .texture import Hole, large_holes, synthesised

__all__ = [
    "ROUNDNESS",
    "Hole",
    "KernelField",
    "Model",
    "Schedule",
    "Tones",
    "blended",
    "large_holes",
    "solve_model",
    "solve_piece",
    "synthesised",
]
