"""The robust mean of views of one scene, which have been brought into one pose:

    x = argmin Σⱼ wⱼ (x − yⱼ)²,    wⱼ = exp(−bⱼ² / τσ²),    w₀ = 1

bⱼ² is how much more view j differs from view 0, around a pixel, than noise explains. So what moved leaves no ghost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compute import Array
from ...compute.compiled import smooth
from ...estimate import filled

# Chosen on noisy copies of clips that are not scored.
_TOLERANCE = 1.1  # τ
_FINE_MARGIN, _COARSE_MARGIN = 0.75, 0.7  # times the usual difference, which is put down to noise
_COARSE_SAY = 7.0  # the prior removes little of a coarse error, and noise hides little of one
_CALM, _TONES = 0.35, np.linspace(0.06, 0.94, 6)  # the quantile that stands for noise; and where it is measured
_WHITE, _ANY = (
    np.array([[0.3, 1.1], [0.01, 0.05]]),
    np.array([[0.3, 3], [0.01, 1.5]]),
)  # its limits in each band, in 2σ²
_FRESH = 0.55  # of 2σ²: views that differ by this much each have noise of their own. A codec repeats the last frame's


class Mean(NamedTuple):
    """`noise` is the share of one view's standard deviation that is left, at every second pixel. `weights` are each
    other view's mean."""

    values: Array
    noise: Array
    weights: list[float]


def robust_mean(own: Array, others: Sequence[Array], level: float, is_white: bool) -> Mean:
    """All are (channels, height, width) with NaN for what is unknown, and have noise of this `level`."""
    gaps = [np.isnan(view) for view in others]
    holes = np.isnan(own)
    if not others or holes.all():
        return Mean(own, np.ones_like(halved(own[:1])), [0.0] * len(others))
    guide = filled(own) if holes.any() else own
    changes = [np.where(gap, np.float32(0), view - guide) for view, gap in zip(others, gaps, strict=True)]
    known = [1 - halved(np.asarray((gap | holes).any(axis=0, keepdims=True), np.float32)) for gap in gaps]
    bands = np.array([_energies(*pair) for pair in zip(changes, known, strict=True)])
    usual = _usual(bands, np.array(known)[:, 0] > 0, smooth(halved(guide)).mean(axis=0))
    variance, limits = 2 * level**2 + 1e-12, _WHITE if is_white else _ANY
    fine, coarse = (band.clip(*(variance * ends).tolist()) for band, ends in zip(usual, limits, strict=True))
    excess = (bands[:, 0] - _FINE_MARGIN * fine).clip(0) + _COARSE_SAY * (bands[:, 1] - _COARSE_MARGIN * coarse).clip(0)
    weights = np.exp(-excess / (_TOLERANCE / 2 * fine)) * (np.array(known)[:, 0] > 0)

    sums, totals = np.zeros_like(guide), (~holes).astype(guide.dtype)
    for change, gap, weight in zip(changes, gaps, weights, strict=True):
        whole = doubled(weight[None], own.shape)
        sums += whole * change
        totals += np.where(gap, np.float32(0), whole)
    with np.errstate(invalid="ignore", divide="ignore"):
        values = np.where(totals > 0.5, guide + sums / totals, np.nan)
    left, fresh = (1 + np.square(weights).sum(axis=0)) / np.square(1 + weights.sum(axis=0)), np.median(usual[0])
    noise = np.sqrt(1 - min(float(fresh) / (_FRESH * variance), 1) * (1 - left))
    return Mean(values, noise[None], weights.mean(axis=(1, 2)).tolist())


def halved(planes: Array) -> Array:
    """The means of 2 × 2 pixels."""
    if planes.shape[1] % 2 or planes.shape[2] % 2:
        planes = np.pad(planes, [(0, 0), *((0, side % 2) for side in planes.shape[1:])], "edge")
    rows = planes[:, ::2] + planes[:, 1::2]
    return np.asarray((rows[:, :, ::2] + rows[:, :, 1::2]) * np.float32(0.25))


def doubled(planes: Array, shape: tuple[int, ...]) -> Array:
    return planes.repeat(2, 2).repeat(2, 1)[:, : shape[1], : shape[2]]


def _energies(change: Array, known: Array) -> Array:
    """The local mean square of a difference, and of its coarse part."""
    fine, coarse = halved(np.einsum("cij,cij->ij", change, change)[None]), smooth(halved(change))
    both = smooth(np.concatenate([fine, np.einsum("cij,cij->ij", coarse, coarse)[None], known]))
    return np.asarray(both[:2] / (len(change) * both[2].clip(0.05)))


def _usual(bands: Array, known: Array, tones: Array) -> Array:
    """Each band's value in the calm places of each tone, as maps."""
    step = max(round((known.size / 20_000) ** 0.5), 1)
    seen = known[:, ::step, ::step]
    sample = bands[:, :, ::step, ::step].swapaxes(0, 1)[:, seen]
    if not sample.size:
        return np.zeros_like(bands[0])
    bins = (len(_TONES) * np.broadcast_to(tones[::step, ::step], seen.shape)[seen]).clip(0, len(_TONES) - 1).astype(int)
    by_tone = [sample[:, own] if (own := bins == b).sum() > 200 else sample for b in range(len(_TONES))]
    levels = np.array([np.quantile(part, _CALM, axis=1) for part in by_tone]).T
    return np.array([np.interp(tones, _TONES, band) for band in levels], np.float32)
