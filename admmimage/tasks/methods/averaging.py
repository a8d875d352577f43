"""The robust mean of views of one scene, which have been brought into one pose:

    x = argmin Σⱼ wⱼ (x − yⱼ)²,    wⱼ = exp(−Σ strictness · b^1.5),    w₀ = 1

b is how much more view j differs from view 0, around a pixel, than it does where only noise differs, in units of its
own scatter. The sum is over a fine band in a small window, and a coarse band in a wide one, which shows faint changes.
So what moved leaves no ghost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compute import Array
from ...compute.compiled import block_means, repeated, smooth
from ...estimate import filled
from .camera import Tones
from .model import Model


class _Noise(NamedTuple):
    """What suits one kind of noise. Pairs are for the fine and the coarse band."""

    smoothings: int  # of the squared difference. In a small window, coarse grain passes for motion
    strictness: tuple[float, float]
    leads: tuple[float, float]  # how many scatters below the usual difference it starts to count
    limits: tuple[tuple[float, float], ...]  # on the usual difference, in 2σ²
    power: float  # on the share of the noise that is left. A camera's coarse noise averages out first


# By a direct search on noisy copies of clips that are not scored, and on dark bursts simulated from training photos.
_WHITE = _Noise(1, (0.21, 0.09), (0.3, 2.3), ((0.3, 1.1), (0.01, 0.05)), 1.1)
_OTHER = _Noise(8, (0.09, 0.06), (-0.5, -1.0), ((0.1, 3.0), (0.005, 1.5)), 1.2)
_SCATTER = 0.12, 0.8  # the least and the most, as shares of the usual difference
_WIDE_LIMITS = -3, 8  # scatters, lest a strong change spread through the wide window
_CALM, _TONES = 0.35, np.linspace(0.06, 0.94, 6)  # the quantile that stands for noise; and where it is measured
_BROAD_NOISE = 0.005  # the share of white noise's variance that passes a Gaussian of 4 pixels
_BRIGHTEST = 25  # times the sky's variance
_FRESH = 0.2  # of 2σ²: views that differ by this much each have noise of their own. A codec repeats the last frame's


class Mean(NamedTuple):
    """`noise` is the share of one view's standard deviation that is left, at every second pixel. `weights` are each
    other view's mean."""

    values: Array
    noise: Array
    weights: list[float]


def robust_mean(own: Array, others: Sequence[Array], model: Model) -> Mean:
    """All are (channels, height, width) with NaN for what is unknown, and have the model's noise."""
    is_measured = not model.has_network
    level, is_white = model.noise_level, model.has_white_noise and not is_measured
    holes, gaps, kind = np.isnan(own), [np.isnan(view) for view in others], _WHITE if is_white else _OTHER
    if not others or holes.all():
        return Mean(own, np.ones_like(block_means(own[:1])), [0.0] * len(others))
    guide, variance = filled(own) if holes.any() else own, 2 * level**2 + 1e-12
    changes = [np.where(gap, np.float32(0), view - guide) for view, gap in zip(others, gaps, strict=True)]
    known = 1 - block_means(np.array([(gap | holes).any(axis=0) for gap in gaps], np.float32))
    evened = map(_evening(guide, model).__mul__, changes) if model.gain or is_measured else changes
    bands = np.stack([_energies(*pair, kind.smoothings) for pair in zip(evened, known, strict=True)], axis=1)
    usual = _usual(bands, known > 0, smooth(block_means(guide)).mean(axis=0))
    fine, coarse = (
        _excess(band / own_usual.clip(variance * ends[0], variance * ends[1]), known > 0)
        for band, own_usual, ends in zip(bands, usual, kind.limits, strict=True)
    )
    wide = repeated(smooth(smooth(smooth(block_means(coarse.clip(*_WIDE_LIMITS))))), coarse.shape)
    beyond = ((band + lead).clip(0, 100) for band, lead in zip((fine, wide), kind.leads, strict=True))
    excess = sum(strictness * b * np.sqrt(b) for strictness, b in zip(kind.strictness, beyond, strict=True))
    is_seen = block_means(np.array([gap.any(axis=0) for gap in gaps], np.float32)) < 1
    weights = np.exp(-excess) * is_seen

    sums, totals = np.zeros_like(guide), (~holes).astype(guide.dtype)
    for change, gap, weight in zip(changes, gaps, weights, strict=True):
        whole = repeated(weight[None], own.shape)
        sums += whole * change
        totals += np.where(gap, np.float32(0), whole)
    left = ((1 + np.square(weights).sum(axis=0)) / np.square(1 + weights.sum(axis=0))) ** kind.power
    freshness = min(float(np.median(usual[0, ::4, ::4])) / (_FRESH * variance), 1)
    noise, values = np.sqrt(1 - freshness * (1 - left))[None], sums / totals.clip(0.5)
    if is_white:
        values -= _change_of_light(values, level**2 * (1 - noise**2))
    values += guide
    if is_white and level > 0 and _is_clipped(guide[:, ::2, ::2], model.tones):
        _unclip(values, model.tones, level, noise)
    values[totals <= 0.5] = np.nan
    return Mean(values, noise, weights.mean(axis=(1, 2)).tolist())


def _evening(values: Array, model: Model) -> Array:
    """The factor that gives photon noise one level at all tones. One frame of stars or cells may not show it."""
    light = smooth(values) - model.dark
    if model.gain:
        variance = (model.level**2 + model.gain * light.clip(0.1 * model.light)) / model.noise_level**2
    else:
        variance = (light / max(float(np.median(light[:, ::4, ::4])), 1e-6)).clip(1, _BRIGHTEST)
    return np.asarray(variance**-0.5, values.dtype)


def _change_of_light(change: Array, variance: Array) -> Array:
    """The broad part of what the other views changed, as far as it is more than removing noise would explain."""
    broad = smooth(smooth(block_means(block_means(change))))
    energy = smooth(smooth(np.square(broad).mean(axis=0, keepdims=True)))
    beyond = (1 - _BROAD_NOISE * block_means(variance) / (energy + 1e-20)).clip(0)
    return repeated(smooth(repeated(broad * beyond, variance.shape)), change.shape)


def _is_clipped(values: Array, tones: Tones) -> bool:
    beyond = abs(values - (tones.black + tones.white) / 2) / tones.span - 0.5
    return bool(beyond.max() < 1e-4 and np.mean(beyond > -1e-4) > 1e-3)


def _unclip(mean: Array, tones: Tones, level: float, noise: Array) -> None:
    """Noise that is clipped at black lifts the mean of x by σ (φ(x/σ) − x/σ · Φ(−x/σ)), and so in reverse at white.
    The prior allows for that only at the level that is left."""
    from scipy import special

    depths = np.linspace(0, 3, 16)
    lifts = np.exp(-(depths**2) / 2) / np.sqrt(2 * np.pi) - depths * special.ndtr(-depths)
    soft, middle = smooth(block_means(mean)), (tones.black + tones.white) / 2
    depth = (tones.span / 2 - abs(soft - middle)) / level
    near = np.nonzero(depth < depths[-1])
    shift = np.zeros_like(soft)
    shift[near] = np.sign(soft[near] - middle) * np.interp(depth[near], depths + lifts, lifts)
    mean += repeated(shift * (level * (1 - noise)), mean.shape)
    mean.clip(tones.black, tones.white, out=mean)


def _energies(change: Array, known: Array, smoothings: int) -> Array:
    """The local mean square of a difference, and of its coarse part."""
    fine, coarse = block_means(np.einsum("cij,cij->ij", change, change)[None]), smooth(block_means(change))
    both = np.concatenate([fine, np.einsum("cij,cij->ij", coarse, coarse)[None], known[None]])
    for _ in range(smoothings):
        both = smooth(both)
    return np.asarray(both[:2] / (len(change) * both[2].clip(0.05)))


def _usual(bands: Array, known: Array, tones: Array) -> Array:
    """Each band's value in the calm places of each tone, as maps."""
    step = max(round((known.size / 20_000) ** 0.5), 1)
    seen = known[:, ::step, ::step]
    sample = bands[:, :, ::step, ::step][:, seen]
    if not sample.size:
        return np.zeros_like(bands[:, 0])
    bins = (len(_TONES) * np.broadcast_to(tones[::step, ::step], seen.shape)[seen]).clip(0, len(_TONES) - 1).astype(int)
    by_tone = [sample[:, own] if (own := bins == b).sum() > 200 else sample for b in range(len(_TONES))]
    levels = np.array([np.quantile(part, _CALM, axis=1) for part in by_tone]).T
    return np.array([np.interp(tones, _TONES, band) for band in levels], np.float32)


def _excess(ratios: Array, known: Array) -> Array:
    """Over 1, in units of the scatter on the low side, which motion leaves alone."""
    sample = ratios[:, ::4, ::4][known[:, ::4, ::4]]
    low, calm = np.quantile(sample, [0.08, _CALM]) if sample.size else (0, 0)
    return np.asarray((ratios - 1) / float(np.clip(1 - low / (calm + 1e-12), *_SCATTER)))
