"""Small, bright lights draw the kernel themselves (Hu and others, 2014)."""

from typing import NamedTuple

import numpy as np

from ...compute import Array, fast_length, to_light
from .copies import Copy

_THICKEST = 11  # pixels: what is wider is a lit surface, and no streak
_BRIGHT = 0.2  # of white, in stored values above the surroundings
_MOST_STREAKS, _FEWEST_ALIKE, _ALIKE = 30, 3, 0.8  # the last is a cosine
_GLARING = 0.92  # of white: the typical streak's peak lies above at night, and below for lettering and glints


class Lamps(NamedTuple):
    """The mean `shape` of `count` streaks that are alike, and the `places` of all streaks.

    Unless they are `glaring`, they may be no lamps but bright details."""

    shape: Array
    count: int  # type: ignore[assignment]
    places: Array
    glaring: bool


def find_lamps(copy: Copy, gamma: float, longest: int) -> Lamps | None:
    """The largest group of streaks that have one shape, if there is such a group."""
    from scipy import fft, ndimage

    background = ndimage.grey_opening(copy.photo, _THICKEST)
    labels, _ = ndimage.label(ndimage.maximum_filter(copy.photo - background > _BRIGHT, 3))
    streaks, peaks, places = [], [], np.zeros(labels.shape, bool)
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        if not 9 <= max(part.stop - part.start for part in box) <= longest:
            continue
        own = labels[box] == number
        excess = (to_light(copy.photo[box], gamma) - to_light(background[box], gamma)) * own
        if (peak := copy.photo[box][own].max()) > max(0.7, min(1.5 * np.median(background[box][own]) + 0.1, 1)):
            streaks.append(excess)
            peaks.append(peak)
            places[box] |= own
    streaks = sorted(streaks, key=lambda streak: -np.square(streak).sum())[:_MOST_STREAKS]
    if len(streaks) < _FEWEST_ALIKE:
        return None

    grid = tuple(fast_length(2 * max(streak.shape[axis] for streak in streaks)) for axis in (0, 1))
    spectra = np.array([fft.rfft2(streak / np.linalg.norm(streak), grid) for streak in streaks])
    likeness = np.array([fft.irfft2(spectrum * spectra.conj(), grid).max(axis=(1, 2)) for spectrum in spectra])
    model = int((likeness - _ALIKE).clip(0).sum(axis=1).argmax())
    alike = np.flatnonzero(likeness[model] > _ALIKE)
    if len(alike) < _FEWEST_ALIKE:
        return None
    total = np.zeros(grid)
    for other in alike:
        shift = np.unravel_index(fft.irfft2(spectra[model] * spectra[other].conj(), grid).argmax(), grid)
        # The less a streak was clipped, the better it shows where the camera lingered.
        trust = 1 / (0.05 + np.mean(streaks[other][streaks[other] > 0] > 0.85 * streaks[other].max())) ** 2
        total += trust * np.roll(fft.irfft2(spectra[other], grid), np.add(shift, np.array(grid) // 4), (0, 1))
    # The lamps have a size of their own, which the kernel has not.
    thinned = (total - 0.9 * ndimage.gaussian_filter(total, 1.5)).clip(0)
    return Lamps(thinned, len(alike), ndimage.maximum_filter(places, 3), bool(np.median(peaks) > _GLARING))
