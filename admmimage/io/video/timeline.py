"""When each frame is shown: the stamps that a file states, and the sound times that are made of them."""

import math
from array import array
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..picture import Array

MILLISECOND = Fraction(1, 1000)
_DEFAULT_RATE = Fraction(25)  # as FFmpeg assumes for a sequence of stills
_LARGEST_DENOMINATOR = 65535  # of a rate; what every container holds
_NTSC_DENOMINATOR = 1001  # the largest among the rates in common use
_RESTART_FRAMES = 2  # a clock that goes back by more than this has started again, as where recordings are joined
_ROUNDING = 1e-7  # seconds; far below any tick, and above a float's error in a day


@dataclass(frozen=True, eq=False)
class Timing:
    edges: Array  # each frame's start in seconds, rising, and then the end of the last
    rate: Fraction  # the mean
    is_steady: bool
    repaired: int = 0  # how many stamps were repeated or out of order


class Timeline:
    """Filled as a clip is read, with 8 bytes a frame. Frames without stamps follow one another at `rate`."""

    def __init__(self, rate: Fraction | float | None = None) -> None:
        self.rate = None if rate is None else Fraction(rate).limit_denominator(_LARGEST_DENOMINATOR)
        if self.rate is not None and self.rate <= 0:
            raise ValueError(f"rate must be positive, not {rate}")
        self.tick = MILLISECOND  # what the stamps were rounded to
        self.keeps_start = True  # False where the stamps come from a clock that was already running
        self.clear()

    def clear(self) -> None:
        self._stamps, self._last_duration = array("d"), 0.0

    def add(self, stamp: float | None, duration: float = 0.0) -> None:
        self._stamps.append(math.nan if stamp is None else stamp)
        self._last_duration = duration

    @property
    def is_known(self) -> bool:
        return bool(self.rate or self._stamps)

    @property
    def first_stamp(self) -> float:
        """On the file's own clock."""
        return next((stamp for stamp in self._stamps if not math.isnan(stamp)), 0.0)

    def timing(self, count: int | None = None) -> Timing:
        """Of the first `count` frames, or of those read so far."""
        count = max(len(self._stamps) if count is None else count, 1)
        stamps = np.full(count, np.nan)
        stamps[: len(self._stamps)] = self._stamps[:count]
        nominal = self.rate or _DEFAULT_RATE
        if np.isnan(stamps).all():
            return _steady(0, count, nominal)
        step = _usual_step(stamps) or float(1 / nominal)
        starts, repaired = _rising(stamps, step)
        if starts[0] < 0 or not self.keeps_start:
            starts -= starts[0]
        # For a browser's recording, which states no durations, FFmpeg gives one tick.
        is_stated = count == len(self._stamps) and self._last_duration > MILLISECOND + _ROUNDING
        last = self._last_duration if is_stated else _usual_step(starts) or step
        edges = np.append(starts, starts[-1] + last)
        mean = Fraction(count / (edges[-1] - edges[0]))
        for rate in filter(None, (nominal, mean.limit_denominator(_NTSC_DENOMINATOR))):
            if self._differ_by_rounding(edges, steady := _steady(edges[0], count, rate, repaired)):
                return steady
        return Timing(edges, mean.limit_denominator(_LARGEST_DENOMINATOR) or mean, False, repaired)

    def _differ_by_rounding(self, edges: Array, steady: Timing) -> bool:
        errors = abs(edges - steady.edges)
        errors[-1] /= 2  # the end is the sum of two rounded numbers
        return bool(errors.max() <= min(self.tick, MILLISECOND, 1 / (2 * steady.rate)) + _ROUNDING)


def _steady(start: float, count: int, rate: Fraction, repaired: int = 0) -> Timing:
    return Timing(start + np.arange(count + 1) / float(rate), rate, True, repaired)


def _usual_step(stamps: Array) -> float | None:
    known = np.flatnonzero(~np.isnan(stamps))
    steps = np.diff(stamps[known]) / np.diff(known)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else None


def _rising(stamps: Array, step: float) -> tuple[Array, int]:
    """Times for all frames, and how many stamps were overruled. Frames without a usable one are spaced evenly."""
    frames = np.flatnonzero(~np.isnan(stamps))
    times, stated = stamps[frames], len(frames)

    before, own, after = times[:-2], times[1:-1], times[2:]
    bad_stamps = 1 + np.flatnonzero((before < after) & ((own < before) | (own > after)))
    frames, times = np.delete(frames, bad_stamps), np.delete(times, bad_stamps)

    steps = np.diff(times)
    restarts = steps < -_RESTART_FRAMES * step
    times[1:] += np.cumsum(np.where(restarts, step * np.diff(frames) - steps, 0))

    is_later = np.append(True, times[1:] > np.maximum.accumulate(times)[:-1] + _ROUNDING)
    frames, times = frames[is_later], times[is_later]

    every = np.arange(len(stamps))
    beyond = every - every.clip(frames[0], frames[-1])
    return np.interp(every, frames, times) + step * beyond, stated - len(frames) + int(restarts.sum())
