"""Linear operators: `A(x)`, `A.T`, `A @ B`, `A + B`, `2 * A`, `A.norm()`."""

from .base import Linear, Operator, check_adjoint
from .blur import Blur
from .dct import BlockDCT
from .differences import Gradient, Hessian
from .fourier import FourierSampling
from .mask import Identity, Mask
from .matrix import Matrix
from .structure import Diagonal
from .wavelet import StationaryWavelet, Wavelet

__all__ = [
    "BlockDCT",
    "Blur",
    "Diagonal",
    "FourierSampling",
    "Gradient",
    "Hessian",
    "Identity",
    "Linear",
    "Mask",
    "Matrix",
    "Operator",
    "StationaryWavelet",
    "Wavelet",
    "check_adjoint",
]
