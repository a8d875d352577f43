"""Linear operators: `A(x)`, `A.T`, `A @ B`, `A + B`, `2 * A`, `A.norm()`.

The names outside `__all__` serve the rest of the package: grids, the open border, and the structures of AᵀA.
"""

from .base import Linear, Operator
from .blurs import Blur, FourierFilter as FourierFilter, Frame as Frame, Patchwork as Patchwork, VaryingBlur
from .checking import check_adjoint, check_gram as check_gram
from .differences import Gradient, Hessian, Stencil as Stencil, checked_spacing as checked_spacing
from .elementwise import Identity, Mask, Multiply, Reshape, Slice
from .grid import ChannelAxis as ChannelAxis, Grid as Grid
from .matrix import Matrix, checked_matrix as checked_matrix, is_sparse as is_sparse
from .pairs import OnPairs as OnPairs
from .probing import LARGEST_BLOCK as LARGEST_BLOCK
from .solver_interface import dense_matrix as dense_matrix
from .stack import Stack
from .structure import (
    Circulant,
    Cosine as Cosine,
    Diagonal,
    Explicit as Explicit,
    Gram as Gram,
    multiple_of_identity as multiple_of_identity,
    shared_grid as shared_grid,
)
from .transforms import BlockDCT, Fourier, FourierSampling, Radon, StationaryWavelet, Warp, Wavelet

__all__ = [
    "BlockDCT",
    "Blur",
    "Circulant",
    "Diagonal",
    "Fourier",
    "FourierSampling",
    "Gradient",
    "Hessian",
    "Identity",
    "Linear",
    "Mask",
    "Matrix",
    "Multiply",
    "Operator",
    "Radon",
    "Reshape",
    "Slice",
    "Stack",
    "StationaryWavelet",
    "VaryingBlur",
    "Warp",
    "Wavelet",
    "check_adjoint",
]
