"""Operators into another domain: block DCTs, wavelets, the spectrum and the sinogram."""

from .dct import BlockDCT
from .fourier import Fourier, FourierSampling
from .radon import Radon
from .wavelet import StationaryWavelet, Wavelet

__all__ = ["BlockDCT", "Fourier", "FourierSampling", "Radon", "StationaryWavelet", "Wavelet"]
