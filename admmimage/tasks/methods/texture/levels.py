"""A hole and its surroundings at sizes that halve, with features that tell textures apart (Newson and others, 2017)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....compute import Array
from ....compute.compiled import block_means

RADIUS = 3  # of a patch
FEWEST_SOURCES = 64  # patches; with fewer, a fill is one motif over and over
_COARSEST_DEPTH = 2 * RADIUS  # pixels from the rim to the middle, which a few patches can bridge
_TEXTURE_WEIGHT = 50 / 3  # for each channel: Newson's 50 for three
_TEXTURE_SPAN = 9  # pixels: a little more than a patch
_TRUST_DECAY, _LEAST_TRUST = 1.3, 0.05  # Wexler's decay for each pixel of depth, and a floor for the middle


@dataclass(frozen=True, eq=False)
class Level:
    """`picture` is (height, width, channels + 2), and is filled in place. What is neither `known` nor in the `hole`
    plays no part."""

    picture: Array
    known: Array
    hole: Array

    @cached_property
    def is_source(self) -> Array:
        return sources_in(self.known)

    @cached_property
    def depth(self) -> Array:
        from scipy import ndimage

        return ndimage.distance_transform_cdt(~self.known) * self.hole

    @cached_property
    def trust(self) -> Array:
        """Highest at the rim, so that the fill grows inwards from what is known."""
        falling = np.maximum(np.float32(_TRUST_DECAY) ** -self.depth.astype(np.float32), _LEAST_TRUST)
        return falling * (self.known | self.hole)

    @cached_property
    def targets(self) -> Array:
        """The centres of the patches that touch the hole."""
        from scipy import ndimage

        return np.ascontiguousarray(np.argwhere(ndimage.maximum_filter(self.hole, 2 * RADIUS + 1)))

    @cached_property
    def patch_trust(self) -> Array:
        """The mean over each target's patch."""
        from scipy import ndimage

        return ndimage.uniform_filter(self.trust, 2 * RADIUS + 1, mode="constant")[*self.targets.T]

    def halved(self) -> "Level":
        picture = np.ascontiguousarray(np.moveaxis(block_means(np.moveaxis(self.picture, -1, 0)), 0, -1))
        known, hole = block_means(np.array([self.known, self.hole], np.float32))
        return Level(picture, known == 1, hole > 0)


def levels_of(values: Array, hole: Array) -> list[Level]:
    """Coarsest first. `values` is (channels, height, width), with NaN in the hole and in all else that is no source."""
    known = np.asarray(~np.isnan(values).any(axis=0))
    planes = np.where(known, values, 0).astype(np.float32)
    levels = [Level(np.stack([*planes, *_texture(planes, known)], axis=-1), known, hole)]
    while levels[0].depth.max() > _COARSEST_DEPTH:
        coarser = levels[0].halved()
        if np.count_nonzero(coarser.is_source) < FEWEST_SOURCES:
            break
        levels.insert(0, coarser)
    return levels


def sources_in(known: Array) -> Array:
    """The centres of the patches that are known, with one pixel more for their gradients."""
    from scipy import ndimage

    return ndimage.minimum_filter(known, 2 * RADIUS + 3, mode="constant")


def _texture(planes: Array, known: Array) -> list[Array]:
    """The mean size of the steps along each axis. By colour alone, a smooth patch is the best match for any texture."""
    from scipy import ndimage

    grey, features = np.where(known, planes.mean(axis=0), np.nan), []
    for axis in (0, 1):
        steps = abs(np.diff(grey, axis=axis, append=np.float32(np.nan)))
        total, count = (
            ndimage.uniform_filter(plane, _TEXTURE_SPAN, np.float32) for plane in (np.nan_to_num(steps), steps >= 0)
        )
        features.append(math.sqrt(_TEXTURE_WEIGHT * len(planes)) * total / np.maximum(count, _TEXTURE_SPAN**-2))
    return features
