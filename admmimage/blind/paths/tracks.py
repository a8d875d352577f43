"""The camera's path as one smooth curve in time, found from the spectra of patches.

A curve has two dozen numbers, so many starts can be tried. The lowest frequencies, where the likelihood has few
hollows, choose among them, and the best go on to higher ones.
"""

from typing import NamedTuple

import numpy as np

from ...compute import Array
from .local_spectra import PATCH, LocalSpectra, Misfit


class _Round(NamedTuple):
    highest: float  # cycles a pixel
    entrants: int
    harmonics: int
    steps: int


# These find the true track of three in four simulated shots with a roll, in a second.
_ROUNDS = _Round(0.06, 32, 3, 12), _Round(0.1, 10, 5, 15), _Round(0.16, 3, 8, 20)
_CLEAR_ROUNDS = _Round(0.07, 36, 4, 12), _Round(0.11, 12, 6, 15), _Round(0.16, 4, 8, 15), _Round(0.24, 2, 10, 15)
_POSES, _STARTS = 32, 150
_STIFFNESS = 2e-3  # on each harmonic's squared share of the extent, times the cube of its number
_FARTHEST, _LEASH = PATCH / 4, 1e-4  # a patch cannot resolve a longer streak, and takes a straight edge for one
_ALIKE = 0.7  # pixels
_SLIGHT_ROLL = 0.4  # of the shift. With less, real photos did better by a plain path, which their edges then polish
_WORTH_ROLLING = 0.004  # of the misfit: a margin, since a roll fitted to a steady shot always gains a little


def likeliest_track(spectra: LocalSpectra, may_roll: bool, extents: tuple[float, float] = (8, 50)) -> Array:
    """(poses, 3) at even times: the roll as the pixels that it moves a corner, and the shift. Its sign is unknown.

    The starts have these `extents`, in pixels."""
    random, freedom = np.random.default_rng(0), np.array([may_roll, 1, 1])
    rounds = _CLEAR_ROUNDS if spectra.is_clear else _ROUNDS
    misfits = [Misfit(spectra, round_.highest) for round_ in rounds]
    tracks = sorted((_drawn(random, extents) * freedom for _ in range(_STARTS)), key=lambda track: misfits[0](track)[0])
    for misfit, round_ in zip(misfits, rounds, strict=True):
        fits = sorted((_fitted(track, misfit, round_, freedom) for track in tracks[: round_.entrants]), key=_value)
        tracks = _distinct([track for _, track in fits])
    (value, track), steady = fits[0], np.array([0, 1, 1])
    if not may_roll:
        return track
    unrolled, (roll, *shifts) = _fitted(track * steady, misfit, round_, steady), np.ptp(track, axis=0)
    return unrolled[1] if unrolled[0] < value + _WORTH_ROLLING or roll < _SLIGHT_ROLL * max(shifts) else track


def _value(fit: tuple[float, Array]) -> float:
    return fit[0]


def _harmonics(count: int) -> Array:
    """(poses, count): cosines in time, each with a mean square of 1."""
    return np.sqrt(2) * np.cos(np.pi * np.outer((np.arange(_POSES) + 0.5) / _POSES, np.arange(1, count + 1)))


def _drawn(random: np.random.Generator, extents: tuple[float, float]) -> Array:
    amounts = random.normal(size=(4, 3)) * np.arange(1, 5)[:, None] ** -random.uniform(1, 2.5)
    track = _harmonics(4) @ amounts * [random.uniform(0, 1.3), 1, 1]
    return track * np.exp(random.uniform(*np.log(extents))) / np.ptp(track[:, 1:], axis=0).max()


def _fitted(start: Array, misfit: Misfit, round_: _Round, freedom: Array) -> tuple[float, Array]:
    from scipy.optimize import minimize

    basis = _harmonics(round_.harmonics)
    amounts = basis.T @ start / _POSES
    numbers = np.arange(1, round_.harmonics + 1)[:, None]
    stiffness = _STIFFNESS * numbers**3 * (numbers > 1) / (1 + np.square(amounts[0]).sum())

    def objective(flat: Array) -> tuple[float, Array]:
        amounts = flat.reshape(-1, 3)
        value, gradient = misfit(track := basis @ amounts)
        beyond = track - track.clip(-_FARTHEST, _FARTHEST)
        gradient = (basis.T @ (gradient + 2 * _LEASH * beyond) + 2 * stiffness * amounts) * freedom
        return value + np.sum(stiffness * amounts**2) + _LEASH * np.sum(beyond**2), gradient.ravel()

    options = {"maxfun": round_.steps, "ftol": 1e-6, "gtol": 0}
    found = minimize(objective, amounts.ravel(), jac=True, method="L-BFGS-B", options=options)
    return float(found.fun), basis @ found.x.reshape(-1, 3)


def _distinct(tracks: list[Array]) -> list[Array]:
    """The first of each group that differ only in their sign, in the direction of time, or by very little."""
    kept: list[Array] = []
    for track in tracks:
        twins = np.array([track, -track, track[::-1], -track[::-1]])
        if all(np.square(twins - other).sum(axis=2).mean(axis=1).min() > _ALIKE**2 for other in kept):
            kept.append(track)
    return kept
