"""Several shots of one scene: reading them, laying them on one another, and making one picture of them."""

from .alignment import Burst
from .kernels import is_shaken
from .shaken import fused
from .shots import Shot, shots_of
from .steady import averaged

__all__ = ["Burst", "Shot", "averaged", "fused", "is_shaken", "shots_of"]
