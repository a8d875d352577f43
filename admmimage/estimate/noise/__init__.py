"""The kind and level of the noise: white, grainy or photon noise, salt and pepper, outliers, hot pixels, specks."""

from .camera import CameraNoise
from .clipping import Impulses
from .hot_pixels import HotPixels
from .impulses import find_spikes
from .jpeg import recompressed
from .level import grainy_noise_level, photon_noise, white_noise_level
from .outliers import has_outliers, outlier_mask, outlier_rate
from .random_valued import random_valued_impulses
from .specks import Specks, is_bilevel

__all__ = [
    "CameraNoise",
    "HotPixels",
    "Impulses",
    "Specks",
    "find_spikes",
    "grainy_noise_level",
    "has_outliers",
    "is_bilevel",
    "outlier_mask",
    "outlier_rate",
    "photon_noise",
    "random_valued_impulses",
    "recompressed",
    "white_noise_level",
]
