"""One blur that a photo may have."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...compute import Array, Shape
from ..estimate import BlurEstimate
from ..paths import CameraPath

_NODE_DRIFT, _NODE_SPACING = 1.0, (112, 512)  # pixels that a roll moves a kernel from node to node; and their limits


@dataclass(frozen=True, eq=False)
class Candidate:
    """A `form` is the string of a kernel that has one, and `psf` that kernel at full size. Any other was last fitted
    to its `source`. A `field` holds the path's kernel from place to place, as `refined_by_place` gives it."""

    family: str
    path: CameraPath
    gamma: float
    form: str = ""
    psf: Array | None = None
    source: Literal["edges", "likelihood", "cartoons", "ink", "lamps", ""] = ""
    field: Array | None = None

    def estimate(self, shape: Shape, confidence: float) -> BlurEstimate:
        """For the photo at its full size, which is `shape`."""
        if self.psf is not None:
            return BlurEstimate(self.psf, self.family, confidence, self.form, self.gamma)
        path = self.path.framed(max(shape), 1.0, spare=0)
        psf = path.dwell.sum(axis=0).astype(np.float64)
        height, width = np.ptp(np.argwhere(psf > 0), axis=0) + 1
        words, field = f"camera shake of {width}×{height} pixels", None
        if len(path.dwell) > 1:
            roll = math.sqrt(12) * path.roll_spread  # the sweep of an even roll with this spread
            words += f" with a roll of {math.degrees(roll):.1f}°"
            closest = max(_NODE_SPACING[0], 2 * max(psf.shape))  # patches overlap by a kernel, which costs time
            drift = _NODE_DRIFT / self.path.scale
            spacing = max(min(drift / (path.roll_spread + 1e-9), _NODE_SPACING[1]), closest)
            nodes = [np.linspace(-1, 1, 2 * max(round(side / spacing / 2), 1) + 1) * (side - 1) / 2 for side in shape]
            field = path.kernels(np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, 2))
            field = field * (field > 0.02 * field.max(axis=(1, 2), keepdims=True))
            field = (field / field.sum(axis=(1, 2), keepdims=True)).reshape(*map(len, nodes), *field.shape[1:])
        elif self.field is not None:
            words, field = f"{words} that varies over the frame", _at_full_size(self.field, self.path.scale)
        family = "shake" if field is None else "turning"
        return BlurEstimate(psf / psf.sum(), family, confidence, words, self.gamma, field)


def _at_full_size(field: Array, scale: float) -> Array:
    """Each kernel about its own centroid, lest the picture be warped."""
    paths = [CameraPath.of(kernel, scale).pruned(0.04) for kernel in field.reshape(-1, *field.shape[2:])]
    kernels = [path.framed(math.ceil(max(field.shape) / scale), 1.0, spare=0).dwell[0] for path in paths]
    shape = np.max([kernel.shape for kernel in kernels], axis=0)
    padded = [np.pad(kernel, np.transpose([(shape - kernel.shape) // 2] * 2)) for kernel in kernels]
    return np.array(padded, np.float64).reshape(*field.shape[:2], *shape)
