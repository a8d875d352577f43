"""Functions with a value and a prox. `f @ A` makes a term, and a sum of terms is a problem."""

from .base import Function, Problem
from .constrained import Constrained
from .denoiser import Denoiser
from .half import LHalf
from .logistic import Logistic
from .losses import Poisson
from .matrices import LogDet, PositiveSemidefinite
from .nonconvex import Boolean, Rank, Sparsity
from .norms import L1, L20, L21, SquaredL2
from .quadratic import Quadratic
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
    "LHalf",
    "LogDet",
    "Logistic",
    "Nuclear",
    "Poisson",
    "PositiveSemidefinite",
    "Problem",
    "Quadratic",
    "Rank",
    "Sparsity",
    "SquaredL2",
]
