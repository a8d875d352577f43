"""The x step, x = argmin Σ ρᵢ/2 ‖Aᵢx − targetᵢ‖², by the method that the operators' structure allows."""

from ...compute import Array
from .base import System
from .block_fourier import BlockFourier, convolution_axes
from .cosine import CosineSystem
from .diagonal import Division
from .factored import factored_system
from .fourier import FourierSystem, fourier_grid
from .iterative import ConjugateGradients, Majorised
from .square import Square

__all__ = ["Square", "System", "convolution_axes", "system_for"]


def system_for(x: Array, squares: list[Square], transfer: bool = False) -> System:
    """The first that fits: division, FFT, DCT, optimisation transfer if asked for, factorisation, block FFT, CG."""
    grams = [fourier_grid(square) or square.operator.checked_gram() for square in squares]
    for method in (Division, FourierSystem, CosineSystem):
        if method.fits(x, grams):
            return method(x, squares, grams)
    if transfer:
        return Majorised(x, squares)
    if factored := factored_system(x, squares, grams):
        return factored
    axes = convolution_axes([square.operator for square in squares])
    return BlockFourier(x, squares, axes) if axes else ConjugateGradients(x, squares)
