"""Classic problems, each a few lines on the engine. Each returns a solution, and passes its options to `solve`."""

from .covariance import inverse_covariance, latent_graph
from .factorisation import nonnegative_factors
from .heuristics import best_subset, boolean_least_squares, low_rank
from .imaging import tv_wavelet
from .logistic import fused_logistic, sparse_logistic
from .regression import generalized_lasso, lasso, trend_filter
from .semidefinite import sdp
from .separation import separate

__all__ = [
    "best_subset",
    "boolean_least_squares",
    "fused_logistic",
    "generalized_lasso",
    "inverse_covariance",
    "lasso",
    "latent_graph",
    "low_rank",
    "nonnegative_factors",
    "sdp",
    "separate",
    "sparse_logistic",
    "trend_filter",
    "tv_wavelet",
]
