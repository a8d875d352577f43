"""The prior's weight, for an image on [0, 1]."""

import numpy as np

from ..compute.arrays import Array, norm

T = dict(c=6.0, p=2.0, l1=0.55)


def weight_for_squares(level: float, contrast: float, psf: Array, channels: int) -> float:
    """For ½‖Kx − b‖². A Laplacian prior gives weight = σ² / (the size of a typical gradient).

    The less the kernel blurs, the more the weight follows σ itself, as a threshold on the noise must.
    """
    relative = level / contrast
    blurred = T["c"] * 0.22 * 0.045**2 * (relative / 0.045) ** T["p"]
    return float(contrast * np.sqrt(channels) * (blurred + T.get("d", 0.3) * relative * norm(psf) ** 3))


def weight_for_outliers(psf: Array, channels: int) -> float:
    """For ‖Kx − b‖₁. Outliers pull on a pixel with a force of about ‖k‖₂, which the prior must just resist."""
    return float(T["l1"] * np.sqrt(channels) * norm(psf))
