"""The boundary "reflect": the image goes on as its mirror image, d c b a | a b c d | d c b a."""

from collections.abc import Sequence

import numpy as np

from ..compute import Array
from .grid import Grid


class Mirror:
    """Extends (channels, *spatial) by `margins` before and after each axis. A periodic operator on the extended
    array, cut to `inside`, is the reflective one."""

    def __init__(self, grid: Grid, margins: Sequence[tuple[int, int]]) -> None:
        self._margins = margins
        self.inside = slice(None), *(slice(m[0], m[0] + n) for m, n in zip(margins, grid.spatial, strict=True))
        self.shape = grid.channels, *(n + sum(m) for m, n in zip(margins, grid.spatial, strict=True))

    def extended(self, planes: Array) -> Array:
        return np.pad(planes, [(0, 0), *self._margins], "symmetric")

    def among_zeros(self, planes: Array) -> Array:
        """The adjoint of the cut."""
        return np.pad(planes, [(0, 0), *self._margins])

    def folded(self, wide: Array) -> Array:
        """The adjoint of `extended`: each mirrored value is added to its original."""
        for axis, (part, margin) in enumerate(zip(self.inside[1:], self._margins, strict=True), 1):
            lines, origins = np.moveaxis(wide, axis, 0), np.pad(np.arange(part.stop - part.start), margin, "symmetric")
            kept = lines[part].copy(order="K")
            for index in (*range(part.start), *range(part.stop, len(lines))):
                kept[origins[index]] += lines[index]
            wide = np.moveaxis(kept, 0, axis)
        return wide


def cosine_spectrum(kernel: Array, sides: Sequence[int]) -> Array | None:
    """What a reflective convolution multiplies the DCT-II by: Σ_q kernel[q] Π_a cos(π k_a (q_a − centre_a) / n_a).

    None unless the kernel is its own mirror image along each axis (Ng, Chan and Tang, 1999).
    """
    tolerance = 1e-12 * abs(kernel).max()
    for axis, side in enumerate(kernel.shape):
        if side % 2 == 0 or abs(kernel - np.flip(kernel, axis)).max() > tolerance:
            return None
    for side in sides:  # each product takes the first axis away, and adds its frequencies as the last
        offsets = np.arange(len(kernel)) - len(kernel) // 2
        kernel = np.tensordot(kernel, np.cos(np.pi * np.outer(offsets, np.arange(side)) / side), (0, 0))
    return kernel
