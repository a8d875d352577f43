"""Classic problems, each a few lines on the engine. Each returns a solution, and passes its options to `solve`."""

from .imaging import tv_wavelet
from .separation import Separation, separate

__all__ = ["Separation", "separate", "tv_wavelet"]
