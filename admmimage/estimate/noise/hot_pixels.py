"""Hot and dead pixels, however few.

A lens spreads any point of the scene over its neighbours, and a faulty pixel leaves them as they were.
"""

from dataclasses import dataclass

import numpy as np

from ...compute import Array
from ...compute.compiled import smooth
from ..crops import contrast

_SPILL = 0.12  # of a peak's height, in its four neighbours. A Gaussian star 1.2 pixels wide at half height has 0.15
_SHARP_SPILL = 0.3  # a scene with many points below this may have some below `_SPILL` too
_DEAD = 0.15  # of the light around it
# Set by hand, then checked on clean photos, star fields and small print.
_LEAST_HEIGHT, _ABOVE_NOISE = 0.1, 8  # of the range, unless the contrast is low; and in standard deviations
_ABOVE_ROUGHNESS, _ABOVE_ROUGHNESS_IN_ONE_COLOUR = 5, 2
_OTHER_COLOURS = 0.2  # of the height: a peak with less in the other channels is in one colour
_NEIGHBOUR_REACH, _NEIGHBOUR_HEIGHT, _MOST_NEIGHBOURS = 5, 0.7, 2  # a full stop has letters beside it
_SITES_AT_ONCE = 100_000


def _square(reach: int) -> Array:
    """Offsets without (0, 0), in an order that reverses to their opposites."""
    offsets = np.indices((2 * reach + 1,) * 2).reshape(2, -1).T - reach
    return offsets[offsets.any(axis=1)]


_AROUND = _square(2)
_IS_BESIDE, _IS_INNER = abs(_AROUND).sum(axis=1) == 1, abs(_AROUND).max(axis=1) == 1


@dataclass(frozen=True)
class HotPixels:
    """A fault stands at least `height` from its surroundings. If the scene `has_sharp_points`, as a picture that was
    scaled down may, only faults in a single colour can be told from them."""

    height: float
    has_sharp_points: bool

    @classmethod
    def fitted(cls, image: Array) -> "HotPixels":
        """From (channels, height, width), which need not hold any fault itself."""
        steps = abs(np.diff(image[:, :: 1 + image.shape[1] // 64], axis=2))
        noise = 1.05 * float(np.median(steps[steps >= 0])) if (steps >= 0).any() else 0.0  # as for Gaussian noise
        height = max(min(_LEAST_HEIGHT, contrast(image)), _ABOVE_NOISE * noise, 1e-3)
        spills = _points(image, height)[1]
        sharp = np.count_nonzero((spills >= _SPILL) & (spills < _SHARP_SPILL))
        return cls(height, bool(sharp > np.count_nonzero((spills < _SPILL) & np.isfinite(spills))))

    def removed(self, image: Array) -> Array:
        """The image with NaN for the faults; the same array if it has none."""
        sites, spills = _points(image, self.height)
        faults = sites[np.isneginf(spills) if self.has_sharp_points else spills < _SPILL]
        if len(faults):
            image = image.copy()
            image[*faults.T] = np.nan
        return image


def _points(image: Array, least_height: float) -> tuple[Array, Array]:
    """The sites, (count, 3), that may be lone points, and their `_spills`."""
    detail = smooth(image)
    places = np.flatnonzero(np.abs(np.subtract(image, detail, out=detail), out=detail) > least_height / 2)
    sites = np.transpose(np.unravel_index(places, image.shape))
    batches = np.array_split(sites, len(sites) // _SITES_AT_ONCE + 1)
    return sites, np.concatenate([_spills(image, batch, least_height) for batch in batches])


def _spills(image: Array, sites: Array, least_height: float) -> Array:
    """The most of its height that each peak may have given to its neighbours. It is infinite for what is no lone
    point, and minus infinity for a point in one colour, which no scene has."""
    spills, values, inner = np.full(len(sites), np.inf), image[*sites.T], _near(image, sites, _AROUND[_IS_INNER])
    is_bright = values > inner.max(axis=1) + least_height / 2
    is_dead = values < np.minimum(inner.min(axis=1) - least_height / 2, _DEAD * inner.mean(axis=1))
    is_dead &= ((sites[:, 1:] > 0) & (sites[:, 1:] < np.subtract(image.shape[1:], 1))).all(axis=1)  # or a stroke's tip
    peaks = np.flatnonzero(is_bright | is_dead)
    sites, sign = sites[peaks], np.where(is_bright[peaks], 1, -1)
    values, around = sign * values[peaks], sign[:, None] * _near(image, sites, _AROUND)

    across = (around + around[:, ::-1]) / 2  # a slope cancels in these
    ground = np.median(across[:, ~_IS_BESIDE], axis=1)
    height, roughness = values - ground, np.ptp(across, axis=1)
    # Nothing but a drawing is perfectly flat.
    stands_out = (height > least_height) & (roughness > 0) & (values - around[:, _IS_INNER].max(axis=1) > height / 2)
    neighbours = (
        sign[:, None] * _near(image, sites, _square(_NEIGHBOUR_REACH)) > (ground + _NEIGHBOUR_HEIGHT * height)[:, None]
    )
    is_lone = stands_out & (height > _ABOVE_ROUGHNESS * roughness) & (neighbours.sum(axis=1) <= _MOST_NEIGHBOURS)
    standard_error = roughness / 3  # about the standard deviation of a mean of two pixels
    spills[peaks[is_lone]] = (around[:, _IS_BESIDE].mean(axis=1) - ground + standard_error)[is_lone] / height[is_lone]

    if len(image) == 3:
        others = [(sites + np.array([shift, 0, 0])) % image.shape for shift in (1, 2)]
        rises = [sign * (image[*at.T] - _near(image, at, _AROUND[_IS_BESIDE]).mean(axis=1)) for at in others]
        is_pure = np.maximum(*rises) < _OTHER_COLOURS * height
        spares_neighbours = around[:, _IS_BESIDE].mean(axis=1) - ground < _SPILL * height
        is_clear = stands_out & (height > _ABOVE_ROUGHNESS_IN_ONE_COLOUR * roughness)
        spills[peaks[is_pure & spares_neighbours & is_clear]] = -np.inf
    return spills


def _near(image: Array, sites: Array, offsets: Array) -> Array:
    """(sites, offsets). An offset that leaves the image is taken the other way."""

    def moved(axis: int) -> Array:
        own, last = sites[:, axis, None], image.shape[axis] - 1
        places = own + offsets[:, axis - 1]
        near = np.flatnonzero(np.minimum(own, last - own) < abs(offsets).max())
        is_outside = (places[near] < 0) | (places[near] > last)
        places[near] = np.where(is_outside, 2 * own[near] - places[near], places[near]).clip(0, last)
        return places

    return image[sites[:, :1], moved(1), moved(2)]
