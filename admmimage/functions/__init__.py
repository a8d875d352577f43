"""Functions with a value and a prox. `f @ A` makes a term, and a sum of terms is a problem.

The names outside `__all__` serve the rest of the package: terms, base classes, checks of a prox, and the sliding DCT.
"""

from .base import Function, Problem, Term as Term, as_problem as as_problem
from .checking import checked_prox as checked_prox, probe_prox as probe_prox
from .constrained import Constrained
from .denoiser import RED, Denoiser
from .eigenvalues import LogDet, PositiveSemidefinite, dense as dense, symmetric_matrix as symmetric_matrix
from .losses import Huber, Logistic, Poisson
from .nonconvex import MCP, Boolean, LHalf, Lp, Rank, Sparsity, half_threshold as half_threshold
from .norms import L1, L2, L20, L21, SquaredL2
from .pointwise import Fidelity as Fidelity, Pointwise as Pointwise, as_rows as as_rows
from .quadratic import Quadratic
from .sets import Box, Equal, L1Ball, L2Ball
from .singular_values import Nuclear, as_matrix as as_matrix
from .sliding_dct import denoised as denoised, shrunk as shrunk

__all__ = [
    "L1",
    "L2",
    "L20",
    "L21",
    "MCP",
    "RED",
    "Boolean",
    "Box",
    "Constrained",
    "Denoiser",
    "Equal",
    "Function",
    "Huber",
    "L1Ball",
    "L2Ball",
    "LHalf",
    "LogDet",
    "Logistic",
    "Lp",
    "Nuclear",
    "Poisson",
    "PositiveSemidefinite",
    "Problem",
    "Quadratic",
    "Rank",
    "Sparsity",
    "SquaredL2",
]
