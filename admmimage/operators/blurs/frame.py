"""The open border: the scene goes on, unseen, past the edge of the picture."""

import numpy as np

from ...compute import Array, Shape, fast_length

_LEAST_MARGIN = 10  # for the prior to join the opposite borders in


class Frame:
    """A periodic grid large enough that no pixel's blur wraps round (Almeida and Figueiredo, 2013).

    The picture lies in its first corner, and the data are missing everywhere else. Under any boundary but "open" the
    frame is the picture itself. `boundary` is the one for operators on the frame.
    """

    def __init__(self, shape: Shape, kernel_shape: Shape, boundary: str) -> None:
        channels, *spatial = shape
        sides = zip(spatial, kernel_shape, strict=True)
        grown = (n if n == k == 1 else fast_length(n + max(k - 1, min(_LEAST_MARGIN, n + k))) for n, k in sides)
        self.shape = (channels, *grown) if boundary == "open" else shape
        self.boundary = "periodic" if boundary == "open" else boundary
        self._picture = tuple(map(slice, shape))

    def observed(self, values: Array) -> Array:
        if values.shape == self.shape:
            return values
        framed = np.full(self.shape, np.nan, values.dtype)
        framed[self._picture] = values
        return framed

    def extended(self, values: Array) -> Array:
        """The picture, with each border fading into the opposite one."""
        for axis, (n, side) in enumerate(zip(values.shape, self.shape, strict=True)):
            if side > n:
                fade = np.linspace(0, 1, side - n, dtype=values.dtype).reshape(-1, *[1] * (values.ndim - 1 - axis))
                first, last = values.take([0], axis), values.take([-1], axis)
                values = np.concatenate([values, last + fade * fade * (3 - 2 * fade) * (first - last)], axis)
        return values

    def cropped(self, framed: Array) -> Array:
        return framed[self._picture]
