"""What a model knows of the camera: its transfer curve, and how its blur varies over the frame."""

from dataclasses import dataclass

import numpy as np

from ...compute import Array, Shape, to_light, to_stored
from ..inputs import Window


@dataclass(frozen=True)
class Tones:
    """Black and white in the models' units, and the gamma between stored values and light."""

    black: float = 0.0
    white: float = 1.0
    gamma: float = 1.0

    @property
    def span(self) -> float:
        return self.white - self.black or 1.0

    def shown(self, values: Array) -> Array:
        """With black at 0 and white at 1, as networks expect."""
        return ((values - self.black) / self.span).astype(np.float32, copy=False)

    def from_shown(self, shown: Array) -> Array:
        return self.black + self.span * shown

    def light(self, values: Array) -> Array:
        return self.from_shown(to_light((values - self.black) / self.span, self.gamma))

    def from_light(self, light: Array) -> Array:
        return self.from_shown(to_stored((light - self.black) / self.span, self.gamma))


@dataclass(frozen=True, eq=False)
class KernelField:
    """The `kernels` and `nodes` of a `VaryingBlur`."""

    kernels: Array
    nodes: tuple[Array, ...]

    @classmethod
    def over(cls, shape: Shape, kernels: Array) -> "KernelField":
        sides = zip(shape, kernels.shape, strict=False)
        return cls(kernels, tuple(np.linspace(0, max(side - 1, 1), count) for side, count in sides))

    def within(self, window: Window) -> "KernelField":
        """The part that bears on a window, in the window's own pixels."""
        near = tuple(
            slice(max(np.searchsorted(axis, part.start, "right") - 1, 0), np.searchsorted(axis, part.stop - 1) + 1)
            for axis, part in zip(self.nodes, window, strict=True)
        )
        nodes = (axis[some] - part.start for axis, some, part in zip(self.nodes, near, window, strict=True))
        return KernelField(self.kernels[near], tuple(nodes))
