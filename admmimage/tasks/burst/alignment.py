"""Which shot is the reference, how each other one lies on it, and how its exposure differs."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...compute import Array, run_all
from ...compute.compiled import smooth
from ...estimate import filled
from ...estimate.motion import IN_PLACE, Motion, Reference, cell_for, resampled, shrunk
from ...warning_types import LossWarning, warn
from ..inputs import Window
from .shots import Shot

_SMALLEST_SIDE = 24  # pixels
_LIKENESS_AREA, _SHARPNESS_AREA = 5000, 2_000_000  # pixels
_ALIKE, _OVERLAP = 0.35, 0.3  # a correlation of the coarse detail, which unrelated photos kept under 0.32; and a share
_WELL_CORRELATED, _GAINS = 0.9, (1 / 16, 16)
_MOST_TRIED = 3  # references


@dataclass(frozen=True, eq=False)
class Aligned:
    """gain · frame + offset has the reference's exposure."""

    shot: Shot
    frame: Array
    motion: Motion
    gain: Array
    offset: Array

    def seen_in(self, window: Window) -> Array:
        """(channels, height, width) in the reference's pose and exposure, with NaN where it shows nothing."""
        places = self.motion.places(window)
        low = np.floor(places.min(axis=(1, 2))).clip(2, self.frame.shape[:2]).astype(int) - 2
        high = np.ceil(places.max(axis=(1, 2))).clip(0, self.frame.shape[:2]).astype(int) + 3
        planes = np.ascontiguousarray(np.moveaxis(self.frame[low[0] : high[0], low[1] : high[1]], -1, 0), np.float32)
        places -= low[:, None, None].astype(np.float32)
        return resampled(planes, places) * self.gain + self.offset


@dataclass(frozen=True, eq=False)
class Burst:
    reference: Shot
    frame: Array
    others: list[Aligned]

    @classmethod
    def of(cls, shots: list[Shot], chosen: Shot | None) -> "Burst":
        """The sharpest shot is the reference, unless it is the one that shows something else."""
        frames = {shot: shot.frame for shot in shots}
        if min(frames[shots[0]].shape[:2]) < _SMALLEST_SIDE:
            raise ValueError(f"frames need {_SMALLEST_SIDE} pixels a side to be laid on one another")
        sharpness = [0.0] if chosen else run_all([partial(_sharpness, frame) for frame in frames.values()])
        tried: list[Burst] = []
        for own in [chosen] if chosen else [shots[i] for i in np.argsort(np.negative(sharpness))[:_MOST_TRIED]]:
            reference, thumbnail = Reference(frames[own]), _thumbnail(frames[own], IN_PLACE)
            others = run_all([partial(_aligned, s, frames[s], reference, thumbnail) for s in shots if s is not own])
            tried.append(cls(own, frames[own], list(filter(None, others))))
            if 2 * len(tried[-1].shots) > len(shots):
                break
        best = max(tried, key=lambda burst: len(burst.others))
        for shot in shots:
            if shot not in best.shots:
                warn(f"{shot.name} was left out: it does not show the scene of {best.reference.name}", LossWarning)
        return best

    @property
    def shots(self) -> list[Shot]:
        return [self.reference, *(other.shot for other in self.others)]

    def sharpest_others(self, most: int) -> list[Aligned]:
        return (
            self.others if len(self.others) <= most else sorted(self.others, key=lambda o: _sharpness(o.frame))[-most:]
        )

    def own_in(self, window: Window) -> Array:
        return np.array(np.moveaxis(self.frame[window], -1, 0), np.float32, order="C")


def _sharpness(frame: Array) -> float:
    """The power of the fine detail over that of the scene, in the geometric mean of four directions."""
    grey = shrunk(frame, cell_for(frame.shape, _SHARPNESS_AREA), is_exact=True)[0].mean(axis=0, keepdims=True)
    if np.isnan(grey).all():
        return -math.inf
    soft = smooth(filled(grey))[0]
    pairs = (
        (soft[2:], soft[:-2]),
        (soft[:, 2:], soft[:, :-2]),
        (soft[2:, 2:], soft[:-2, :-2]),
        (soft[2:, :-2], soft[:-2, 2:]),
    )
    return float(np.mean([np.log(np.var(a - b) / (soft.var() + 1e-30) + 1e-12) for a, b in pairs]))


def _thumbnail(frame: Array, view: Array) -> Array:
    return smooth(shrunk(frame, cell_for(frame.shape, _LIKENESS_AREA), view, is_exact=frame.size < 3e6)[0])


def _aligned(shot: Shot, frame: Array, reference: Reference, own: Array) -> Aligned | None:
    """With the view that was found, or in place if that fits as well: noise alone can draw a view astray."""
    views = reference.match(frame).view, np.eye(3)
    thumbnails = [_thumbnail(frame, view) for view in views]
    found, still = (_likeness(own, thumbnail) for thumbnail in thumbnails)
    if max(found, still) < _ALIKE:
        return None
    choice = int(still > found + 0.1 * (1 - found))
    return Aligned(shot, frame, Motion(views[choice]), *_exposure(own, thumbnails[choice]))


def _likeness(own: Array, other: Array) -> float:
    details = [(grey := x.mean(axis=0, keepdims=True)) - smooth(smooth(smooth(grey))) for x in (own, other)]
    is_known = ~np.isnan(details[0] + details[1])
    if is_known.mean() < _OVERLAP * np.mean(~np.isnan(details[0])) or not is_known.any():
        return 0.0
    a, b = (np.float64(1) * detail[is_known] for detail in details)
    a, b = (np.sign(x) * np.sqrt(abs(x)) for x in (a, b))  # lest one thing that moved outweigh the rest
    return float(a @ b / math.sqrt((a @ a) * (b @ b))) if a.any() and b.any() else float(a.any() == b.any())


def _exposure(own: Array, other: Array) -> tuple[Array, Array]:
    """Each channel's gain and offset, by the cells that agree best."""
    is_known = ~np.isnan(own + other).any(axis=0)
    a, b = (x[:, is_known].astype(np.float64) for x in (own, other))
    agrees = np.ones(a.shape[1], bool)
    for _ in range(4):
        (mean_a, a0), (mean_b, b0) = ((m := x[:, agrees].mean(axis=1, keepdims=True), x[:, agrees] - m) for x in (a, b))
        aa, bb, ab = ((x * y).sum(axis=1, keepdims=True) + 1e-30 for x, y in ((a0, a0), (b0, b0), (a0, b0)))
        gain = np.where(ab > _WELL_CORRELATED * np.sqrt(aa * bb), np.sqrt(aa / bb), 1).clip(*_GAINS)
        offset = mean_a - gain * mean_b
        errors = abs(gain * b + offset - a).max(axis=0)
        agrees = errors <= 3 * np.median(errors)
    return gain[..., None].astype(np.float32), offset[..., None].astype(np.float32)
