"""What moves beyond a view: a shift for each small patch, found from coarse to fine."""

from dataclasses import dataclass, field

import numpy as np

from ...compute import Array, Shape
from ...compute.compiled import fill_places, smooth
from ...operators import Warp
from ..fill import filled
from .patch_flow import BORDER, NODE_STEP, match_patches
from .views import moved, rescaled_view, shrunk

_COARSEST_SIDE = 20  # pixels
_MARGIN = 1.4  # by which a shift must lower a patch's cost. With less, still scenes follow their noise


@dataclass(frozen=True, eq=False)
class Motion:
    """Pixel p of the reference lies at view · p + flow(p) in the frame. The flow's nodes are `step` pixels apart."""

    view: Array
    flow: Array = field(default_factory=lambda: np.zeros((2, 1, 1), np.float32))
    step: float = 1.0

    def places(self, window: tuple[slice, ...]) -> Array:
        places = np.empty((2, *(part.stop - part.start for part in window)), np.float32)
        fill_places(self.view, self.flow, float(self.step), window[0].start, window[1].start, places)
        return places

    def aligned(self, planes: Array) -> Array:
        """The frame's (channels, height, width) in the reference's pose, with NaN where it shows nothing."""
        return resampled(planes, self.places(tuple(slice(0, side) for side in planes.shape[1:])))


def resampled(planes: Array, places: Array) -> Array:
    warp = Warp(places, planes.shape, 0)
    aligned = warp.forward(planes)
    np.copyto(aligned, np.nan, where=~warp.inside)
    return aligned


class Scales:
    """A frame's grey at ever smaller sizes, from that at which a pixel stands for `cell` × `cell` of its own."""

    def __init__(self, frame: Array, cell: int, gain: float = 1, offset: float = 0) -> None:
        grey = gain * shrunk(frame, cell, is_exact=True)[0].mean(axis=0, keepdims=True) + offset
        if (holes := np.isnan(grey)).any():
            grey = filled(grey) if not holes.all() else np.zeros_like(grey)
        self.cell, self.shapes, self.planes = cell, list[Shape](), list[Array]()
        while not self.planes or min(grey.shape[1:]) >= _COARSEST_SIDE:
            grey = smooth(grey)
            self.shapes.append(grey.shape[1:])
            self.planes.append(np.pad(grey[0], BORDER, "edge"))
            grey = shrunk(grey[0, ..., None], 2)[0]

    def motion_to(self, other: "Scales", view: Array | None = None, margin: float = _MARGIN) -> Motion:
        view, flow = np.eye(3) if view is None else view, np.zeros((2, 1, 1), np.float32)
        for level in reversed(range(len(self.planes))):
            counts = [-(-side // NODE_STEP) for side in self.shapes[level]]
            nodes = NODE_STEP * (np.indices(counts).reshape(2, -1) + 0.5) - 0.5
            base = (moved(rescaled_view(view, self.cell * 2**level), nodes) - nodes).reshape(2, *counts)
            guess = np.pad(2 * flow.repeat(2, 1).repeat(2, 2), [(0, 0), *((0, n) for n in counts)], "edge")
            guess, flow = guess[:, : counts[0], : counts[1]].copy(), np.empty((2, *counts), np.float32)
            match_patches(self.planes[level], other.planes[level], base.astype(np.float32), guess, margin, flow)
            flow = _median(flow)
        return Motion(view, self.cell * flow, self.cell * NODE_STEP)


def _median(flow: Array) -> Array:
    """Of three along each axis in turn, which removes lone mistakes."""
    for _ in range(2):
        a, b, c = np.concatenate([flow[:, :1], flow[:, :-1]], 1), flow, np.concatenate([flow[:, 1:], flow[:, -1:]], 1)
        flow = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c)).swapaxes(1, 2)
    return np.ascontiguousarray(flow)
