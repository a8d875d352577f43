"""Classic problems, each a few lines on the engine. Each returns a solution, and passes its options to `solve`."""

from .factorisation import nonnegative_factors
from .heuristics import best_subset, boolean_least_squares, low_rank
from .imaging import tv_wavelet
from .regression import generalized_lasso, lasso, trend_filter
from .separation import Separation, separate

__all__ = [
    "Separation",
    "best_subset",
    "boolean_least_squares",
    "generalized_lasso",
    "lasso",
    "low_rank",
    "nonnegative_factors",
    "separate",
    "trend_filter",
    "tv_wavelet",
]
