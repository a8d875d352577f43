"""Linear operators: `A(x)`, `A.T`, `A @ B`, `A + B`, `2 * A`, `A.norm()`."""

from .base import Linear, Operator, check_adjoint
from .blur import Blur
from .differences import Gradient, Hessian
from .mask import Identity, Mask
from .matrix import Matrix
from .structure import Diagonal

__all__ = [
    "Blur",
    "Diagonal",
    "Gradient",
    "Hessian",
    "Identity",
    "Linear",
    "Mask",
    "Matrix",
    "Operator",
    "check_adjoint",
]
