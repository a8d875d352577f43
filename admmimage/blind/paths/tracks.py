"""The camera's path as one smooth curve in time, found from the spectra of patches.

A curve has two dozen numbers, so many starts can be tried. The lowest frequencies, where the likelihood has few
hollows, choose among them, and the best go on to higher ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...compute import Array
from .local_spectra import PATCH, LocalSpectra, Misfit


class _Round(NamedTuple):
    highest: float  # cycles a pixel
    starts: int
    harmonics: int
    steps: int


# Chosen on simulated shots, of which they find about half.
_ROUNDS = _Round(0.06, 32, 3, 12), _Round(0.1, 10, 5, 15), _Round(0.16, 3, 8, 20)
_CLEAR_ROUNDS = _Round(0.07, 36, 4, 12), _Round(0.11, 12, 6, 15), _Round(0.16, 4, 8, 15), _Round(0.24, 2, 10, 15)
_POSES, _STARTS, _AT_ONCE = 32, 150, 15
_LONGEST_STEP = 3.0  # pixels
_STIFFNESS = 7e-4  # on each harmonic's squared share of the extent, times the cube of its number
_FARTHEST, _BEYOND_PENALTY = (
    PATCH / 4,
    1e-4,
)  # a patch cannot resolve a longer streak, and takes a straight edge for one
_ALIKE = 0.7  # pixels
_SLIGHT_ROLL = 0.4  # of the shift. With less, real photos did better by a plain path, which their edges then polish
_WORTH_ROLLING = 0.004  # of the misfit: a margin, since a roll fitted to a steady shot always gains a little


def likeliest_track(spectra: LocalSpectra, may_roll: bool, extents: tuple[float, float] = (8, 50)) -> Array:
    """(poses, 3) at even times: the roll as the pixels that it moves a corner, and the shift. Its sign is unknown.

    The starts have these `extents`, in pixels."""
    random, freedom = np.random.default_rng(0), np.array([may_roll, 1, 1])
    rounds = _CLEAR_ROUNDS if spectra.is_clear else _ROUNDS
    misfits = [Misfit(spectra, round_.highest) for round_ in rounds]
    tracks = np.array([_drawn(random, extents) * freedom for _ in range(_STARTS)])
    first_values = [misfits[0](some, wants_gradients=False)[0] for some in np.array_split(tracks, _STARTS // _AT_ONCE)]
    tracks = tracks[np.argsort(np.concatenate(first_values))]
    for misfit, round_ in zip(misfits, rounds, strict=True):
        values, tracks = _fitted(tracks[: round_.starts], misfit, round_, freedom)
        tracks = _distinct(tracks[np.argsort(values)])
    track, steady = tracks[0], np.array([0, 1, 1])
    if not may_roll:
        return track
    ((value,), (unrolled,)), (roll, *shifts) = _fitted(tracks[:1] * steady, misfit, round_, steady), np.ptp(track, 0)
    return unrolled if value < values.min() + _WORTH_ROLLING or roll < _SLIGHT_ROLL * max(shifts) else track


def _harmonics(count: int) -> Array:
    """(poses, count): cosines in time, each with a mean square of 1."""
    return np.sqrt(2) * np.cos(np.pi * np.outer((np.arange(_POSES) + 0.5) / _POSES, np.arange(1, count + 1)))


def _drawn(random: np.random.Generator, extents: tuple[float, float]) -> Array:
    amounts = random.normal(size=(4, 3)) * np.arange(1, 5)[:, None] ** -random.uniform(1, 2.5)
    track = _harmonics(4) @ amounts * [random.uniform(0, 1.3), 1, 1]
    return track * np.exp(random.uniform(*np.log(extents))) / np.ptp(track[:, 1:], axis=0).max()


def _fitted(starts: Array, misfit: Misfit, round_: _Round, freedom: Array) -> tuple[Array, Array]:
    """The values and the tracks."""
    basis = _harmonics(round_.harmonics)
    amounts = basis.T @ starts / _POSES
    numbers = np.arange(1, round_.harmonics + 1)[:, None]
    stiffness = _STIFFNESS * numbers**3 * (numbers > 1) / (1 + np.square(amounts).sum(axis=(1, 2), keepdims=True))

    def objective(flat: Array) -> tuple[Array, Array]:
        amounts = flat.reshape(len(flat), -1, 3)
        values, gradients = misfit(tracks := basis @ amounts)
        beyond = tracks - tracks.clip(-_FARTHEST, _FARTHEST)
        gradients = (basis.T @ (gradients + 2 * _BEYOND_PENALTY * beyond) + 2 * stiffness * amounts) * freedom
        penalties = np.sum(stiffness * amounts**2, axis=(1, 2)) + _BEYOND_PENALTY * np.sum(beyond**2, axis=(1, 2))
        return values + penalties, gradients.reshape(flat.shape)

    values, found = _descended(objective, amounts.reshape(len(starts), -1), round_.steps)
    return values, basis @ found.reshape(amounts.shape)


def _descended(objective: Callable[[Array], tuple[Array, Array]], x: Array, steps: int) -> tuple[Array, Array]:
    """BFGS on each row of x, all at once. A step that fails is not taken, and the next one is shorter."""
    values, gradients = objective(x)
    identity, shares = np.eye(x.shape[1]), np.ones((len(x), 1))
    inverse = identity / (np.linalg.norm(gradients, axis=1)[:, None, None] + 1e-12)
    for _ in range(steps):
        s = -np.einsum("nij,nj->ni", inverse, gradients) * shares
        s /= np.maximum(np.linalg.norm(s, axis=1, keepdims=True) / _LONGEST_STEP, 1)
        new_values, new_gradients = objective(x + s)
        y, is_lower = new_gradients - gradients, (new_values < values)[:, None]
        curvature = np.sum(s * y, axis=1)[:, None, None]
        scaled = s[:, :, None] / np.maximum(curvature, 1e-12)
        across = identity - scaled * y[:, None]
        inverse = np.where(
            curvature > 1e-9, across @ inverse @ across.swapaxes(1, 2) + scaled * s[:, None], 2 * inverse
        )
        x, gradients = np.where(is_lower, x + s, x), np.where(is_lower, new_gradients, gradients)
        values, shares = np.minimum(values, new_values), np.where(is_lower, np.minimum(2 * shares, 1), shares / 2)
    return values, x


def _distinct(tracks: Array) -> Array:
    """The first of each group that differ only in their sign, in the direction of time, or by very little."""
    twins = np.array([tracks, -tracks, tracks[:, ::-1], -tracks[:, ::-1]])
    distances = np.square(twins[:, :, None] - tracks).sum(axis=4).mean(axis=3).min(axis=0)
    return tracks[~np.tril(distances <= _ALIKE**2, -1).any(axis=1)]
