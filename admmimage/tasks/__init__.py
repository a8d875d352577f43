"""Arrays in, results out: the tasks, their results, and figures of those.

An image goes down once: `inputs`, `plan`, `methods` by way of `tiles`, and `outputs`.
Backgrounds are found in `video`, and `burst` makes one picture of several shots.
"""

from ..blind import BlurEstimate
from .deblurring import deblur, estimate_psf
from .degrading import degrade, degraded_pages
from .denoising import denoise
from .inpainting import inpaint
from .inputs import random_mask
from .merging import merge, merged_shots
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
from .restoring import plans, restore, runs_of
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
    "merge",
    "merged_shots",
    "plans",
    "random_mask",
    "restore",
    "runs_of",
    "score_of",
    "viewable",
    "write_picture",
]
