"""The methods that carry a plan out: "convex", "plug-and-play", "unrolled", "stars", and patches for large holes."""

from .averaging import Mean, robust_mean
from .blending import BlendedSolution
from .camera import KernelField, Tones
from .dispatch import solve_piece
from .model import Model, Schedule, solve_model
from .star_field import ROUNDNESS
from .texture import Hole, large_holes, synthesised

__all__ = [
    "ROUNDNESS",
    "BlendedSolution",
    "Hole",
    "KernelField",
    "Mean",
    "Model",
    "Schedule",
    "Tones",
    "large_holes",
    "robust_mean",
    "solve_model",
    "solve_piece",
    "synthesised",
]
