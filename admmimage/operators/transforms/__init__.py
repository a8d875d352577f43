"""Operators into another domain: block DCTs, wavelets, the spectrum, the sinogram, and another pose."""

from .dct import BlockDCT
from .fourier import Fourier, FourierSampling
from .radon import Radon
from .warp import Warp
from .wavelet import StationaryWavelet, Wavelet

__all__ = ["BlockDCT", "Fourier", "FourierSampling", "Radon", "StationaryWavelet", "Warp", "Wavelet"]
