"""Arrays in, results out."""

from ..estimate.blur import BlurEstimate
from .deblurring import deblur, estimate_psf
from .degrading import degrade
from .denoising import denoise
from .inpainting import inpaint
from .masks import random_mask
from .result import Restoration
from .video import Video, extract_background

__all__ = [
    "BlurEstimate",
    "Restoration",
    "Video",
    "deblur",
    "degrade",
    "denoise",
    "estimate_psf",
    "extract_background",
    "inpaint",
    "random_mask",
]
