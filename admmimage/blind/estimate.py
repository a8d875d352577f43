"""What is known of a blur."""

from dataclasses import dataclass, field

import numpy as np

from ..compute import Array

FAMILIES = ("gaussian", "disk", "motion", "shake", "turning")


@dataclass(frozen=True, eq=False)
class BlurEstimate:
    """What `estimate_psf` returns. `deblur` takes it as its `psf`, and `psf.save` writes it.

    Args:
        psf: The kernel. If it varies over the frame, this is the one at the centre.
        family: "none", "average", "gaussian", "disk", "motion", "shake" or "turning".
        confidence: A score from 0 to 1, which is no probability.
        description: The kernel's string form or words for it. For "none", the reason.
        gamma: The transfer curve under which the blur was made, or None if that is not known.
        kernels: For "turning", the (rows, columns, height, width) that `VaryingBlur` takes; else None.

    >>> BlurEstimate(np.ones((1, 5)) / 5, "motion", 0.9, "motion:5,0")
    BlurEstimate(family='motion', confidence=0.9, description='motion:5,0', gamma=None)
    """

    psf: Array = field(repr=False)
    family: str
    confidence: float
    description: str
    gamma: float | None = None
    kernels: Array | None = field(default=None, repr=False)

    @property
    def is_exact(self) -> bool:
        """Whether the kernel was given, or is a formula that hidden pixels put beyond doubt."""
        return self.family in ("given", "average", "gaussian", "disk", "motion") and self.confidence == 1


def no_blur(dimensions: int, confidence: float, reason: str) -> BlurEstimate:
    return BlurEstimate(np.ones((1,) * dimensions), "none", float(np.clip(confidence, 0, 1)), reason, 1.0)


def extent_of(psf: Array) -> tuple[int, ...]:
    """The sides of a kernel, without its faint parts."""
    return tuple((np.ptp(np.argwhere(psf > 0.07 * psf.max()), axis=0) + 1).tolist())


def moments_of(kernel: Array) -> tuple[Array, Array]:
    """Its variances along its own axes, the smaller first, and those axes as columns."""
    places = np.indices(kernel.shape).reshape(2, -1)
    variances, axes = np.linalg.eigh(np.cov(places, aweights=kernel.ravel().clip(0), bias=True))
    return variances, axes
