"""Kernels that a formula gives: square averages, Gaussians, whole or cut to a square, disks and streaks.

The cepstrum makes a short list of sizes, and hidden pixels choose among them and fit each one's parameter.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ...compute import Array
from ...estimate import TVFit, filled
from ...psf import gaussian
from ..spectra import round_blur
from .cepstrum import Sizes, is_made_of_blocks, likely_sizes
from .hidden_pixels import HiddenPixels, Trial

_Value = TypeVar("_Value", int, float)

_SIGMAS = 0.6 * 1.35 ** np.arange(12)
_ROUGH_SIDE, _FINE_SIDE = 128, 176  # pixels, of the crop that chooses a kind and of the one that fits it
_SMALL_SIDES, _SMALL_RADII = (3, 4, 5), (1.5, 2.0, 2.5)  # which the cepstrum cannot see
# Gaussians that stand in for the unknown kernel: to fill holes, to find impulses, and to measure the noise.
_TO_FILL, _TO_CLEAN, _TO_MEASURE = 0.9, 1.2, 1.5
_MOST_TAPER = 6.0  # side / sigma, beyond which a Gaussian is as good as whole. An average's is 0
_SIMPLER_UNLESS = 2.0  # standard errors by which a taper must beat an average, and a fitted width the spectrum's
_WORTH_FITTING = 1.2  # times the best error, for a kind whose size is still rough
_SHORT_STREAK = 6  # pixels. Up to this the first cleaning is fair to a streak, and a scene's own edges can pass for one
_FEWEST_HIDDEN, _FILLING_ITERATIONS = 200, 20


class Finalists(NamedTuple):
    """The best whole Gaussian, the best of each kind with an edge that came near, no blur, and what scores them.

    If `is_streak`, the cepstrum plainly shows one, which is the last of the `edged`."""

    smooth: Trial
    edged: list[Trial]
    sharp: Trial
    hidden: HiddenPixels
    is_streak: bool


def formula_kernels(cleaned: Callable[[Array], Array]) -> Finalists | None:
    """`cleaned(kernel)` is a grey crop, with NaN for what are impulses under that kernel.

    None if few pixels remain, or if the scene itself would pass for such a kernel."""
    values = cleaned(gaussian(_TO_CLEAN))
    hidden = HiddenPixels(values, gaussian(_TO_MEASURE), _ROUGH_SIDE)
    if hidden.count < _FEWEST_HIDDEN:
        return None
    smooth_fill = TVFit(gaussian(_TO_FILL), filled(values)).predict(values, hidden.level, _FILLING_ITERATIONS)
    plane = np.where(np.isnan(values), smooth_fill, values)[0]
    sizes = likely_sizes(plane, hidden.level)
    if any(is_made_of_blocks(plane, side) for side in (2, *_SMALL_SIDES, *sizes.sides[: sizes.shows_edge])):
        return None
    sigma, smooth = _rough_sigma(hidden)
    sides, radii = _short_lists(sizes)
    (side, square), (radius, disk) = _best(hidden, _square, sides), _best(hidden, _disk, radii)
    length, streak = _best(hidden, partial(_streak, angle=sizes.angle), [sizes.length - 1, sizes.length])
    # Cleaning under a wrong kernel drops the pixels that speak for the right one, so the cepstrum has the first word.
    is_streak = sizes.shows_streak and (length > _SHORT_STREAK or streak.error < smooth.error)
    rivals = [streak] if is_streak else [square, disk] if sizes.shows_edge else [smooth, square, disk, streak]
    best = min(rivals, key=lambda trial: trial.error)

    values, near = cleaned(best.kernel), _WORTH_FITTING * best.error
    hidden = HiddenPixels(values, best.kernel, _FINE_SIDE)
    sigma, smooth = _bisected(hidden, _gaussian, sigma, 0.15 * sigma, 3)
    # Under noise the error hardly varies with a Gaussian's width, which the spectrum then tells better.
    (spectral,) = hidden.trials([round_blur(values, "gaussian", (1, 1)).description])
    smooth = smooth if smooth.lead_over(spectral) > _SIMPLER_UNLESS else spectral
    sides = sorted({*_cut_sides(hidden, sigma), *[side] * (square.error < near)})
    edged = [_tapered(hidden, side) for side in sides]
    edged += [_bisected(hidden, _disk, radius, 0.16, 3)[1]] if disk.error < near else []
    edged += [_fitted_streak(hidden, length, sizes.angle)] if streak.error < near else []
    return Finalists(smooth, edged, hidden.trials(["average:1"])[0], hidden, is_streak)


def _short_lists(sizes: Sizes) -> tuple[list[int], list[float]]:
    """Sides and radii. A deep trough is the kernel's own, or an echo of a small one's."""
    if not sizes.shows_edge:
        return [*_SMALL_SIDES, *sizes.sides], [*_SMALL_RADII, *sizes.radii]
    side, radius = sizes.sides[0], sizes.radii[0]
    return [side, *(small for small in _SMALL_SIDES if side % small == 0)], [radius]


def _gaussian(sigma: float) -> str:
    return f"gaussian:{sigma:.3g}"


def _disk(radius: float) -> str:
    return f"disk:{radius:.3g}"


def _streak(length: float, angle: float) -> str:
    return f"motion:{length:.3g},{round(angle, 1) % 180:.4g}"


def _square(side: int, taper: float = 0) -> str:
    return f"gaussian:{side / taper:.3g},size={side}" if taper > 0 else f"average:{side}"


def _rough_sigma(hidden: HiddenPixels) -> tuple[float, Trial]:
    """Ever wider ones, until two in a row are worse than the best."""
    for count in range(4, len(_SIGMAS) + 1, 2):
        sigma, trial = _best(hidden, _gaussian, _SIGMAS[:count].tolist())
        if sigma < _SIGMAS[count - 2]:
            break
    return sigma, trial


def _cut_sides(hidden: HiddenPixels, sigma: float) -> list[int]:
    """The best odd side, if there is any, of the cut Gaussians that are as wide as the whole one of this sigma."""
    sides = range(math.ceil(math.sqrt(12 * sigma**2 + 1)) | 1, math.ceil(_MOST_TAPER * sigma), 2)
    return [_best(hidden, lambda side: _square(side, _taper_for(side, sigma)), list(sides))[0]] if sides else []


def _taper_for(side: int, deviation: float) -> float:
    tapers, offsets = np.linspace(0, 2 * _MOST_TAPER, 121), np.arange(side) - side // 2
    profiles = np.exp(-0.5 * np.outer(tapers / side, offsets) ** 2)
    return float(tapers[abs(profiles @ offsets**2 / profiles.sum(axis=1) - deviation**2).argmin()])


def _tapered(hidden: HiddenPixels, side: int) -> Trial:
    def form_of(taper: float) -> str:
        return _square(side, taper)

    start = _best(hidden, form_of, np.arange(0, _MOST_TAPER, 1.5).tolist())[0]
    best, average = _bisected(hidden, form_of, start, 0.6, 3)[1], hidden.trials([form_of(0)])[0]
    return best if best.lead_over(average) > _SIMPLER_UNLESS else average


def _fitted_streak(hidden: HiddenPixels, length: float, angle: float) -> Trial:
    """The cepstrum gives its end to the nearest pixel."""
    angle = _bisected(hidden, partial(_streak, length), angle, math.degrees(0.4 / length), 3)[0]
    return _bisected(hidden, partial(_streak, angle=angle), length, 0.5, 3)[1]


def _best(hidden: HiddenPixels, form_of: Callable[[_Value], str], values: list[_Value]) -> tuple[_Value, Trial]:
    by_form = {form_of(value): value for value in values}
    best = hidden.trials(by_form)[0]
    return by_form[best.form], best


def _bisected(
    hidden: HiddenPixels, form_of: Callable[[float], str], value: float, step: float, rounds: int
) -> tuple[float, Trial]:
    """Each round tries a step to either side, moves to the best, and halves the step."""
    for turn in range(rounds):
        value, best = _best(hidden, form_of, [value - step / 2**turn, value + step / 2**turn, value])
    return value, best
