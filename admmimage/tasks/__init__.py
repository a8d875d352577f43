"""Arrays in, results out."""

from .deblurring import deblur
from .degrading import degrade
from .result import Restoration

__all__ = ["Restoration", "deblur", "degrade"]
