"""Arrays in, results out."""

from .deblurring import deblur
from .degrading import degrade
from .denoising import denoise
from .inpainting import inpaint
from .masks import random_mask
from .result import Restoration
from .video import Video, extract_background

__all__ = ["Restoration", "Video", "deblur", "degrade", "denoise", "extract_background", "inpaint", "random_mask"]
