"""Each frame's exposure and white balance, as one gain for each channel."""

import numpy as np

from ...compute import Array

_SITES = 1500
_DARKEST = 0.04  # of the span: below it a ratio is mostly noise
_AGREEMENT, _UNEVEN = 0.035, 0.2  # between two logarithms of a ratio: under even light, and at most
_LEAST_CONSENSUS, _LEAST_CONTRAST = 0.15, 0.12  # of the cells; and the spread of their logarithms, unless most agree


def gains(small: Array, clipped: Array, reference: Array) -> Array:
    """(frames, channels): the ratio to the `reference` that the most cells agree on.

    A frame with no such ratio, because something hides the scene, takes that of the frames around it.
    """
    count, channels = small.shape[:2]
    sites = np.random.default_rng(0).permutation(reference[0].size)[:_SITES]
    seen, behind = small.reshape(count, channels, -1).take(sites, 2), reference.reshape(channels, -1)[:, sites]
    is_usable = (seen > _DARKEST) & (behind > _DARKEST) & ~clipped.reshape(count, channels, -1).take(sites, 2)
    ratios = np.log(seen.clip(1e-6) / behind.clip(1e-6))
    logs, tones = np.full((count, channels), np.nan), np.log(behind.mean(axis=0).clip(_DARKEST))
    for time in range(count):
        usable = is_usable[time].all(axis=0)
        if usable.sum() < max(0.05 * len(sites), 1):
            continue
        own = ratios[time].compress(usable, axis=1)
        middle = np.array([_mode(values) for values in own])
        agree = (abs(own - middle[:, None]) < 1.5 * _AGREEMENT).all(axis=0)
        # A plain wall behind a plain coat gives one ratio too, but only at one tone.
        if agree.mean() > 0.5 or (agree.mean() > _LEAST_CONSENSUS and tones[usable][agree].std() > _LEAST_CONTRAST):
            for _ in range(3):  # under uneven light the mode jumps about, and a broad mean does not
                weights = (1 - np.minimum(np.square(own - middle[:, None]).mean(axis=0) / _UNEVEN**2, 1)) ** 2
                middle = own @ (weights + 1e-12) / (weights + 1e-12).sum()
            logs[time] = middle
    known = np.flatnonzero(~np.isnan(logs[:, 0]))
    if not known.size:
        return np.ones((count, channels), np.float32)
    return np.exp([np.interp(np.arange(count), known, line[known]) for line in logs.T]).T.astype(np.float32)


def _mode(values: Array) -> float:
    ordered = np.sort(values)
    ends = np.searchsorted(ordered, ordered + 2 * _AGREEMENT)
    first = int((ends - np.arange(len(ends))).argmax())
    return float(ordered[(first + ends[first] - 1) // 2])
