"""Arrays in, results out: the tasks, their results, and figures of those.

An image goes down once: `inputs`, `plan` (which consults `judging`), `methods` by way of `tiles`, and `outputs`.
Clips go to `video`.
"""

from ..blind import BlurEstimate
from .deblurring import deblur, estimate_psf
from .degrading import degrade, degraded_pages
from .denoising import denoise
from .inpainting import inpaint
from .inputs import random_mask
from .outputs import (
    Choice,
    Restoration,
    Score,
    check_figure_output,
    figure_of,
    kernel_chart,
    mean_score,
    score_of,
    viewable,
    write_picture,
)
from .restoring import plans
from .video import Video, extract_background

__all__ = [
    "BlurEstimate",
    "Choice",
    "Restoration",
    "Score",
    "Video",
    "check_figure_output",
    "deblur",
    "degrade",
    "degraded_pages",
    "denoise",
    "estimate_psf",
    "extract_background",
    "figure_of",
    "inpaint",
    "kernel_chart",
    "mean_score",
    "plans",
    "random_mask",
    "score_of",
    "viewable",
    "write_picture",
]
