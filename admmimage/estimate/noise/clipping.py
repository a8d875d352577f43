"""Which black and white pixels are real, learnt from the image itself.

An impulse strikes whatever its surroundings. So, for any description c of a pixel's neighbours,

    P(white | c) = salt rate + (1 − total rate) · q(c),

where q is the chance that the scene is white there. A logistic q is fitted to that, with no labels.
"""

from dataclasses import dataclass

import numpy as np

from ...compute import Array, jit, over_slabs
from ..fill import local_mean
from .impulses import Spike

_REACH = 3
_FEATURES = 3 * _REACH + 3
_SITES = 40_000
_SURE = 0.8  # above even odds, because keeping an impulse costs more than filling a real pixel
_NEAR = 0.15  # of the range
_SIGNIFICANT = 25.0  # the gain in log-likelihood below which nothing is taken to be clipped


@dataclass(frozen=True, eq=False)
class Impulses:
    """The spikes of an image, and for each the coefficients of its q, or None if the scene never reaches it."""

    spikes: list[Spike]
    coefficients: list[Array | None]

    @classmethod
    def fitted(cls, image: Array, spikes: list[Spike]) -> "Impulses":
        sites = np.random.default_rng(0).integers(0, image.size, _SITES) if image.size > _SITES else range(image.size)
        sites = np.sort(np.array(sites))
        values = image.reshape(-1)[sites]
        sites, values = sites[~np.isnan(values)], values[~np.isnan(values)]
        spared = _spared(spikes)
        fits = [
            _fit(_describe(image, sites, spike, spikes), spike.hits(values), spike.rate, spared) for spike in spikes
        ]
        return cls(spikes, fits)

    def removed(self, image: Array, is_blurred: bool = False) -> Array:
        """The image with NaN for impulses.

        In a blurred image one kept impulse would ring, and a real extreme always has extreme surroundings.
        """
        hits = [spike.hits(image) for spike in self.spikes]
        cleaned = np.where(np.logical_or.reduce(hits), np.nan, image)
        if all(coefficients is None for coefficients in self.coefficients):
            return cleaned
        surroundings = _surroundings(cleaned) if is_blurred else None
        for spike, coefficients, hit in zip(self.spikes, self.coefficients, hits, strict=True):
            if coefficients is None:
                continue
            doubtful = hit if surroundings is None else hit & ~(abs(surroundings - spike.value) >= _NEAR)
            for sites in np.array_split(np.flatnonzero(doubtful), image.size // 1_000_000 + 1):
                q = _logistic(np.einsum("sf,f->s", _describe(image, sites, spike, self.spikes), coefficients))
                real = sites[q * (_spared(self.spikes) + spike.rate) >= _SURE * (q * _spared(self.spikes) + spike.rate)]
                cleaned.flat[real] = image.flat[real]
        return cleaned


def _surroundings(cleaned: Array) -> Array:
    """The mean of the ordinary pixels nearby. NaN deep in a black or white region, where there are none."""
    from scipy import ndimage

    is_ordinary = ~np.isnan(cleaned)
    has_any = ndimage.maximum_filter(is_ordinary, (1, *[2 * _REACH + 1] * (cleaned.ndim - 1)))
    return np.where(has_any, local_mean(cleaned, is_ordinary), np.nan)


def _spared(spikes: list[Spike]) -> float:
    return max(1 - sum(spike.rate for spike in spikes), 0.01)


def _logistic(score: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(score / 2)


def _fit(features: Array, hit: Array, rate: float, spared: float) -> Array | None:
    """Maximum likelihood by damped Fisher scoring."""

    def cost(coefficients: Array) -> float:
        chance = (rate + spared * _logistic(np.einsum("sf,f->s", features, coefficients))).clip(1e-6, 1 - 1e-6)
        return float(0.5 * coefficients[1:] @ coefficients[1:] - np.log(np.where(hit, chance, 1 - chance)).sum())

    # Clipping makes hits cluster. That is much quicker to rule out than to fit.
    crowd = features[:, 1:4].sum(axis=1)
    tail = hit[crowd >= np.quantile(crowd, 0.99)]
    if not tail.sum() > rate * tail.size + 4 * np.sqrt(rate * (1 - rate) * tail.size) + 2:
        return None
    coefficients = np.zeros(_FEATURES, np.float32)
    coefficients[0], coefficients[-2] = -6, 0.5
    ridge, last = np.diag([1e-3] + [1.0] * (_FEATURES - 1)), cost(coefficients)
    for _ in range(25):
        q = _logistic(np.einsum("sf,f->s", features, coefficients))
        chance = (rate + spared * q).clip(1e-6, 1 - 1e-6)
        slope, variance = spared * q * (1 - q), chance * (1 - chance)
        gradient = np.einsum("sf,s->f", features, slope * (hit - chance) / variance) - ridge @ coefficients
        step = np.linalg.solve((features.T * (slope**2 / variance)) @ features + ridge, gradient).astype(np.float32)
        while not (now := cost(coefficients + step)) <= last and abs(step).max() > 1e-4:
            step /= 2
        coefficients, gain, last = coefficients + step, last - now, now
        if gain < 0.5:
            break
    nothing_clipped = np.zeros_like(coefficients)
    nothing_clipped[0] = -40
    return coefficients if last < cost(nothing_clipped) - _SIGNIFICANT else None


def _describe(image: Array, sites: Array, spike: Spike, spikes: list[Spike]) -> Array:
    other = next((other for other in spikes if other is not spike), spike)
    planes = np.ascontiguousarray(image).reshape(-1, *(image.shape[-2:] if image.ndim > 2 else (1, image.shape[-1])))
    settings = np.array([spike.value, spike.smear, other.value, other.smear], image.dtype)
    features = np.zeros((len(sites), _FEATURES), np.float32)
    over_slabs(_describe_sites, len(sites), 50 * len(sites), planes, sites, settings, features)
    return features


@jit
def _describe_sites(planes: Array, sites: Array, settings: Array, features: Array, first: int, last: int) -> None:
    """A constant; for each ring of neighbours, its hits, its nearness to the spike and its opposite hits;
    and the best support along a long and a short line through the pixel. Never the pixel itself."""
    _, height, width = planes.shape
    long, short = np.empty(4, np.float32), np.empty(4, np.float32)
    for site in range(first, last):
        row, x = divmod(sites[site], width)
        plane, y = divmod(row, height)
        long.fill(0)
        short.fill(0)
        for dy in range(max(-_REACH, -y), min(_REACH + 1, height - y)):
            for dx in range(max(-_REACH, -x), min(_REACH + 1, width - x)):
                ring, value = max(abs(dy), abs(dx)), planes[plane, y + dy, x + dx]
                if ring == 0:
                    continue
                if abs(value - settings[0]) <= settings[1]:
                    kind, amount, support = 0, 1.0, 1.0
                elif not abs(value - settings[2]) > settings[3]:  # an opposite hit or NaN says little
                    kind, amount, support = 2, 1.0, 0.5
                else:
                    amount = support = 1 / (1 + (abs(value - settings[0]) / 0.25) ** 2)
                    kind = 1
                features[site, kind * _REACH + ring] += amount
                if dy == 0 or dx == 0 or abs(dy) == abs(dx):
                    line = 0 if dy == 0 else 1 if dx == 0 else 2 if dy == dx else 3
                    long[line] += support
                    short[line] += support if ring == 1 else 0
        features[site, 0] = 1
        features[site, -2] = max(long[0], long[1], long[2], long[3])  # the array's own method takes a second to compile
        features[site, -1] = max(short[0], short[1], short[2], short[3])
