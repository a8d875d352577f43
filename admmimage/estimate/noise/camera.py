"""A camera's noise: correlated, stronger at some tones than at others, and perhaps compressed.

It is measured in what the network removes when it is told nothing, in the calmest parts of the picture.
"""

from dataclasses import dataclass

import numpy as np

from ...compute import Array
from ...learned import Kind, load_prior
from ..fill import filled
from .jpeg import JPEG_BLOCK, blockiness, quality_of

_PATCH, _PATCHES, _BLOCK = 96, 4, 16  # pixels a side, patches a side, and pixels a side
_CALM_SHARE = 0.35
_BLANK = 2e-4  # a block that varies less is a bar or padding, or was clipped
_TONES = np.linspace(0.05, 0.95, 5)
_TONE_WIDTH, _PRIOR_BLOCKS = 0.15, 4  # of white; and the blocks that it takes for a tone to count as much as the whole
# The less of what was removed lies at the finest scale, the more noise hides at coarse ones, among the scene's detail.
# These suit both the simulated camera and real ones.
_FINE_SHARES, _HIDDEN = (0.6, 0.87), (2.4, 1.0)
_HIDING = 0.011  # of white: grain beyond this stands out from any detail
_BLOCKY, _BLOCKY_GRAIN = 1.25, 0.004  # plain blocks, and so little grain, mean that compression is the damage
_IMPULSIVE, _HEAVY_TAILS = 0.03, 5  # this much grain with this kurtosis is impulses that were compressed
_FAINT_GRAIN, _TEXTURE = (0.016, 0.022), 0.15  # levels; and the share of so faint a grain that is the scene's own
_FLAT_SHARE = 0.05  # of a typical block: if so many pixels equal all their neighbours, there is no grain


@dataclass(frozen=True, eq=False)
class CameraNoise:
    """Standard deviations on [0, 1]: the `evident` part, the `level` of all of it, and that `by_tone` as factors."""

    evident: float
    level: float
    by_tone: Array
    is_compression: bool
    quality: int | None = None  # JPEG's, if it is low

    @property
    def coarseness(self) -> float:
        """From 0 for a fine grain to 1 for the coarsest."""
        return float(np.interp(self.level / max(self.evident, 1e-9), _HIDDEN[::-1], (0, 1)))

    @classmethod
    def of(cls, image: Array) -> "CameraNoise":
        from scipy import ndimage

        network = load_prior()
        sample = filled(_patches(image))
        sample = np.pad(sample, [(0, 0), *((0, -side % _BLOCK) for side in sample.shape[1:])], "symmetric")
        clean = network(sample, network.UNKNOWN_SIGMA, Kind.UNKNOWN)
        removed, brightness = sample - clean, clean.mean(axis=0)
        grain, tones = np.sqrt(_by_block(removed**2)), _by_block(clean)
        finest = _by_block(np.diff(np.diff(removed, axis=1, append=0), axis=2, append=0) ** 2) / 4
        detail = _by_block(ndimage.laplace(ndimage.uniform_filter(brightness, 3))[None] ** 2)
        is_live = _by_block(abs(ndimage.laplace(sample.mean(axis=0)))[None]) > _BLANK
        quality = quality_of(sample)
        is_blocky = bool(quality) or blockiness(sample)[0] > _BLOCKY
        is_even = ndimage.morphological_gradient(sample, (1, 3, 3)).max(axis=0, keepdims=True) == 0
        if not is_live.any() or (not is_blocky and np.median(_by_block(is_even)[is_live]) > _FLAT_SHARE):
            return cls(0.0, 0.0, np.ones(len(_TONES)), is_blocky)

        if (is_grainy := is_live & (_by_block(is_even) < 0.5)).any() and not is_blocky:
            is_live = is_grainy  # a bar's own edge is no grain
        is_calm = is_live & (detail <= np.quantile(detail[is_live], _CALM_SHARE))
        evident = float(np.median(grain[is_calm])) + 1e-9
        fine_share = np.sqrt(finest[is_live].sum() / (np.square(grain[is_live]).sum() + 1e-18))
        nearness = np.exp(-(((tones[is_calm] - _TONES[:, None]) / _TONE_WIDTH) ** 2))
        by_tone = (nearness @ (grain[is_calm] / evident).clip(0.4, 2) + _PRIOR_BLOCKS) / (
            nearness.sum(axis=1) + _PRIOR_BLOCKS
        )
        level = evident + min(evident, _HIDING) * float(np.interp(fine_share, _FINE_SHARES, _HIDDEN) - 1)
        kurtosis = np.median((_by_block(removed**4) / (grain**4 + 1e-18))[is_live])
        is_impulsive = evident > _IMPULSIVE and kurtosis > _HEAVY_TAILS
        if is_compression := bool(quality or (is_blocky and evident < _BLOCKY_GRAIN) or is_impulsive):
            level = max(level, float(removed.std()))
        return cls(evident, level, by_tone, is_compression, None if is_impulsive else quality)

    def padding(self, image: Array) -> list[tuple[int, int]]:
        """What lines JPEG's blocks up with the network's strides, in each mirror image."""
        if not self.is_compression:
            return [(0, 0)] * 3
        sides = zip(blockiness(image)[1], image.shape[1:], strict=True)
        return [(0, 0), *((-start % JPEG_BLOCK, (start - side) % JPEG_BLOCK) for start, side in sides)]

    def request(self, image: Array, level: float) -> tuple[Kind, Array | float, float]:
        """What to tell the network so that it removes noise of this `level`, and what share of the image to keep.

        Less than was found is done by keeping some of the image, which leaves an even grain and no blotches."""
        from scipy import ndimage

        strength = level / max(self.level, 1e-9)
        texture = 0.0 if self.is_compression else float(np.interp(self.level, _FAINT_GRAIN, (_TEXTURE, 0)))
        kept = max(1 - strength * (1 - texture), 0.0)
        if self.is_compression and strength < 1.01:
            return Kind.UNKNOWN, load_prior().UNKNOWN_SIGMA, kept
        by_pixel = np.interp(ndimage.uniform_filter(image.mean(axis=0), _BLOCK), _TONES, self.by_tone)
        return Kind.CAMERA, (max(level, self.level) * by_pixel[None]).astype(np.float32), kept


def _by_block(planes: Array) -> Array:
    """The mean of each."""
    return planes.reshape(len(planes), -1, _BLOCK, planes.shape[2] // _BLOCK, _BLOCK).mean(axis=(0, 2, 4)).ravel()


def _patches(image: Array) -> Array:
    """Evenly spread ones, side by side. They start on multiples of 16, so that JPEG's blocks stay in line."""
    lines = [
        np.arange(side)
        if side <= _PATCH * _PATCHES
        else (16 * np.linspace(0, (side - _PATCH) // 16, _PATCHES).astype(int)[:, None] + np.arange(_PATCH)).ravel()
        for side in image.shape[1:]
    ]
    return image[:, lines[0][:, None], lines[1]]
