"""One call of the network as a denoiser, for white noise, a camera's, or JPEG's."""

from typing import Any

import numpy as np

from ... import functions
from ...compute import Array
from ...compute.compiled import repeated, resized
from ...estimate.noise import recompressed
from ...learned import Kind, Prior
from .model import Model

FLIPS = (), (1, 2), (1,), (2,)
# Each is the value that did best, on real cameras' noise, on JPEG of quality 20 and on white noise.
_HALF_SCALE_NOISE, _HALF_SCALE_SHARE = 1.1, 0.6
_BLOTCHES = 0.5  # of the level
_RECOMPRESSED_SHARE, _DCT_SHARE = 0.15, 0.15
_FAINT_NOISE = 0.004, 0.01  # the network has seen none below 0.006, and would do more harm there than good
_SMALLEST_SIDE = 32  # pixels


def mirrored(
    network: Prior, axes: tuple[int, ...], x: Array, sigma: Array | float, kind: Kind, guide: Array | None = None
) -> Array:
    """The network's errors differ from one mirror image to the next, so they partly cancel."""

    def flipped(plane: Any) -> Any:
        return np.flip(plane, axes) if isinstance(plane, np.ndarray) else plane

    return flipped(network(flipped(x), flipped(sigma), kind, flipped(guide)))


def averaged(
    network: Prior, views: int, x: Array, sigma: Array | float, kind: Kind, guide: Array | None = None
) -> Array:
    """The mean over some mirror `views`."""
    first, *others = (mirrored(network, axes, x, sigma, kind, guide) for axes in FLIPS[:views])
    return sum(others, first) / views if others else first


def denoised(image: Array, level: float, network: Prior, model: Model) -> Array:
    """With no grain, the noise is white. The sliding DCT then gets a share, since it keeps regular texture better."""
    if model.has_grey_noise and len(image) > 1:
        grey = image.mean(axis=0, keepdims=True)
        return image + (denoised(grey, level, network, model) - grey)
    grain, views = model.grain, model.views
    relative = 1.0 if model.relative_noise is None else repeated(model.relative_noise, image.shape)
    if not grain:
        clean, network_share = (
            functions.denoised(image, level),
            float(np.interp(level, _FAINT_NOISE, (0, 1 - _DCT_SHARE))),
        )
        share = (
            1 - (1 - network_share) / np.maximum(relative, 1) ** 2 if np.ndim(relative) else network_share
        )  # the DCT has one level
        return (
            clean + share * (averaged(network, views, image, level * relative, Kind.WHITE) - clean)
            if network_share
            else clean
        )
    padding = grain.padding(image)
    wide = np.pad(image, padding, "symmetric")
    kind, sigma, kept = grain.request(wide, level)
    if kind == Kind.CAMERA and np.ndim(relative):
        sigma = sigma * np.pad(relative, padding, "symmetric")
    inside = tuple(slice(before, before + side) for (before, _), side in zip(padding, image.shape, strict=True))
    clean = averaged(network, views, wide, sigma, kind)[inside]
    if grain.quality and kind == Kind.UNKNOWN:
        clean = clean + _RECOMPRESSED_SHARE * (recompressed(wide, grain.quality)[inside] - clean)
    elif not grain.is_compression and grain.coarseness and min(image.shape[1:]) >= _SMALLEST_SIDE:
        clean = clean + grain.coarseness * _coarse_correction(image, clean, max(level, grain.level), network)
    return clean + kept * (image - clean) if kept else clean


def _coarse_correction(image: Array, clean: Array, level: float, network: Prior) -> Array:
    """A camera's grain is nearly white at half the size, and its blotches of colour show only at a quarter."""
    half, quarter = (tuple(side // factor for side in image.shape[1:]) for factor in (2, 4))
    small = resized(clean, half)
    change = _HALF_SCALE_SHARE * (network(resized(image, half), _HALF_SCALE_NOISE * level) - small)
    if len(image) == 3:
        tiny = resized(small + change, quarter)
        blotches = tiny - network(tiny, _BLOTCHES * level, Kind.CAMERA)
        change -= resized(blotches - blotches.mean(axis=0), half)
    return resized(change, image.shape[1:])
