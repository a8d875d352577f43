"""Where a found kernel is wrong, the photo is kept:  x = photo + share · (restored + correction − photo).

A network gives the share and the grey correction. It was trained on the mistakes of the search for kernels.
"""

import math

import numpy as np

from ...blind import extent_of
from ...compute import Array, resized
from ...estimate import filled
from ...learned import blend
from .model import Model

_LONGEST = 24  # pixels: the network sees the rings of no longer a kernel, so the picture is reduced for it


def blended(values: Array, restored: Array, model: Model) -> tuple[Array, Array]:
    """The picture, and the share of the restoration in each of its pixels."""
    tones, shape, photo = model.tones, values.shape[1:], filled(values, refinements=12)
    found = blend(grey_view(photo, model), grey_view(restored, model), model.relative_kernel_error)
    share, correction = (x if x.shape[1:] == shape else resized(x, shape) for x in found)
    share = share.clip(0, 1)
    within_range = np.minimum(restored, tones.white) if model.ceiling <= tones.white else restored
    return photo + share * (within_range + tones.span * correction - photo), share[0]


def grey_view(picture: Array, model: Model) -> Array:
    """What the network sees of it."""
    factor = max(math.ceil(max(extent_of(model.psf)) / _LONGEST), 1 + model.is_oversampled)
    grey = model.tones.shown(picture).clip(0, 1).mean(axis=0, keepdims=True)
    return grey if factor == 1 else resized(grey, tuple(-(-side // factor) for side in grey.shape[1:]))
