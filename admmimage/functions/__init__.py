"""Functions with a value and a prox. `f @ A` makes a term, and a sum of terms is a problem."""

from .base import Function, Problem
from .constrained import Constrained
from .denoiser import Denoiser
from .losses import Poisson
from .nonconvex import Boolean, Rank, Sparsity
from .norms import L1, L20, L21, SquaredL2
from .sets import Box, Equal, L2Ball
from .spectral import Nuclear

__all__ = [
    "L1",
    "L20",
    "L21",
    "Boolean",
    "Box",
    "Constrained",
    "Denoiser",
    "Equal",
    "Function",
    "L2Ball",
    "Nuclear",
    "Poisson",
    "Problem",
    "Rank",
    "Sparsity",
    "SquaredL2",
]
