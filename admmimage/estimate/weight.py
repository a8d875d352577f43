"""The prior's weight, for an image on [0, 1]."""

import numpy as np

from ..compute.arrays import Array, norm


def weight_for_squares(level: float, contrast: float, psf: Array, channels: int) -> float:
    """For ½‖Kx − b‖². A Laplacian prior gives weight = σ² / (the size of a typical gradient).

    The less the kernel blurs, the more the weight follows σ itself, as a threshold on the noise must.
    """
    return float(np.sqrt(channels) * (level**2 / contrast + 0.3 * level * norm(psf) ** 3))


def weight_for_outliers(psf: Array, channels: int) -> float:
    """For ‖Kx − b‖₁. Outliers pull on a pixel with a force of about ‖k‖₂, which the prior must just resist."""
    return float(0.6 * np.sqrt(channels) * norm(psf))
