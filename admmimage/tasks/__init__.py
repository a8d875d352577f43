"""Arrays in, results out."""

from .deblurring import deblur
from .degrading import degrade
from .denoising import denoise
from .inpainting import inpaint
from .masks import random_mask
from .result import Restoration

__all__ = ["Restoration", "deblur", "degrade", "denoise", "inpaint", "random_mask"]
