"""Where a found kernel is wrong, the photo is kept:  x = photo + share · (restored + correction − photo).

A network gives the share and the grey correction. It was trained on the mistakes of the search for kernels.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ...blind import extent_of
from ...compute import Array
from ...compute.compiled import resized
from ...learned import blend
from ...solvers import Solution
from .model import Model

_LONGEST = 24  # pixels: the network sees the rings of no longer a kernel, so the picture is reduced for it
# Training imitated the gain predictor's confidence, and the real one is lower where it is unsure.
# From the development set.
_FIRM_ERROR, _OF_THE_ERROR = 0.05, 0.35


@dataclass(eq=False, repr=False)
class BlendedSolution(Solution):
    """`share` is that of the restoration in the picture, on a grid that may be coarser."""

    share: Array = field(kw_only=True)


def blended(photo: Array, restored: Array, model: Model) -> tuple[Array, Array]:
    """The picture and the share. All pictures are on [0, 1], and have no holes."""
    error = min(model.relative_kernel_error, _FIRM_ERROR + _OF_THE_ERROR * model.relative_kernel_error)
    found = blend(grey_view(photo, model), grey_view(restored, model), error)
    share, correction = (x if x.shape[1:] == photo.shape[1:] else resized(x, photo.shape[1:]) for x in found)
    within_range = np.minimum(restored, 1) if model.ceiling <= model.tones.white else restored
    return photo + share.clip(0, 1) * (within_range + correction - photo), found[0][0]


def grey_view(picture: Array, model: Model) -> Array:
    """What the network sees of it."""
    factor = math.ceil(max(extent_of(model.psf)) / _LONGEST)
    grey = picture.clip(0, 1).mean(axis=0, keepdims=True)
    return grey if factor == 1 else resized(grey, tuple(-(-side // factor) for side in grey.shape[1:]))
