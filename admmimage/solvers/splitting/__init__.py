"""Methods that split each term of Σ fᵢ(Aᵢx): ADMM, Douglas-Rachford and linearised ADMM.

The other families build on their base, their terms and their penalties.
"""

from .admm import ADMM
from .base import RELAXATION, Splitting, is_quadratic
from .douglas_rachford import DouglasRachford
from .linearized import Linearized, ProximalGradient
from .penalties import Balance, first_penalties, gain
from .policies import LARGEST_GROWTH, Balancing
from .start import first_iterate
from .terms import Ax, Quadratic, Split, Tangent, u, z, z_new

__all__ = [
    "ADMM",
    "LARGEST_GROWTH",
    "RELAXATION",
    "Ax",
    "Balance",
    "Balancing",
    "DouglasRachford",
    "Linearized",
    "ProximalGradient",
    "Quadratic",
    "Split",
    "Splitting",
    "Tangent",
    "first_iterate",
    "first_penalties",
    "gain",
    "is_quadratic",
    "u",
    "z",
    "z_new",
]
