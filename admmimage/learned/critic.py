"""The critic: what the scene behind a trial restoration most likely is, and how sure that is."""

from typing import NamedTuple

import numpy as np

from ..compute import Array
from .runtime import WEIGHTS, in_tiles, session_of

_TRAINED_RANGE = -0.25, 1.25
_LARGE = 70_000  # pixels: so many average out the rounding of the twin in 8-bit integers
_LEAST_CONTRAST = 0.02  # as in training


class Critique(NamedTuple):
    """The scene, and the trial's `merit` in each block of 4 × 4 pixels: the share of its change that was right.

    The other two serve the fit of a kernel, through which they were trained. An edge whose squared slope is below
    the `threshold` at its pixel says little about the kernel; nor does a block of the photo with much `uncertainty`.
    """

    sharp: Array
    merit: Array
    threshold: Array
    uncertainty: Array


def critique(trial: Array, photo: Array) -> Critique:
    """Both are grey and on [0, 1]. The trial may ring, or be the photo itself."""
    planes = {"trial": trial.clip(*_TRAINED_RANGE)[None], "photo": photo[None]}
    if photo.size < _LARGE:
        answers = in_tiles(session_of(WEIGHTS / "critic.onnx"), planes)
    else:
        contrast = np.full((1, 1, 1, 1), planes["trial"].std() + _LEAST_CONTRAST, np.float32)
        answers = in_tiles(session_of(WEIGHTS / "quick_critic.onnx"), planes, {"contrast": contrast})
    return Critique(*(answer[0] for answer in answers))
