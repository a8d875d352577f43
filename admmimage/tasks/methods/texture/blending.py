"""The engine's half of a round: the picture that agrees best with the patches' vote and with the hole's rim."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....compute import Array, fast_length
from ....functions import Equal, SquaredL2
from ....operators import Gradient
from ....solvers import Solution, solve
from ...inputs import Settings, Window, tiles_for
from .levels import Level
from .patch_match import vote

# Chosen by eye on grass, brick, gravel and five crops of photos.
_REACH = 8  # pixels over which a step in brightness between patches, or at the rim, is spread
_PENALTY, _RELAXATION, _ITERATIONS = 0.3, 1.7, 12


def blend(
    level: Level, matches: Array, vote_weights: Array, radius: int, keeps_tone: bool, settings: Settings
) -> Solution:
    """Sets the hole to the x of

        minimise ‖∇x − voted gradients‖² + ‖x − voted values‖² / reach²   subject to x = b where b is known.

    With `keeps_tone` the voted values take their broad shading from the last x. That is how the coarse levels carry
    a sky's gradient across a hole that is much wider than the reach.
    """
    from scipy import ndimage

    solutions, (first, last) = [], (level.targets.min(axis=0), level.targets.max(axis=0) + 1)
    for tile in tiles_for(tuple(last - first), (1, 1))[0]:
        window = tuple(slice(part.start + at, part.stop + at) for part, at in zip(tile.window, first, strict=True))
        picture, hole = level.picture[window], level.hole[window]
        if not hole[tile.kept].any():
            continue
        is_voted = vote_weights[window] > 0
        values, *gradients = _votes(level, matches, vote_weights, radius, window)
        present = np.moveaxis(picture[..., :-2], -1, 0)
        colours = values[:-2]
        if keeps_tone:
            share = ndimage.uniform_filter(is_voted, 2 * _REACH + 1, np.float32).clip(1e-3)
            shading = ndimage.uniform_filter((present - colours) * is_voted, 2 * _REACH + 1, axes=(1, 2))
            colours += shading / share
        at_rim = np.where(level.known[window] & is_voted, present - colours, np.nan)
        solutions.append(_correction(at_rim, _seams(colours, gradients, is_voted), settings))
        colours += solutions[-1].x
        np.copyto(picture[tile.kept], np.moveaxis(values, 0, -1)[tile.kept], where=hole[tile.kept][..., None])
    return max(solutions, key=lambda solution: solution.iterations)


def _votes(level: Level, matches: Array, vote_weights: Array, radius: int, window: Window) -> Array:
    """(3, features, height, width): values, and steps down and across. They are 0 away from the hole."""
    rows, columns = np.nonzero(vote_weights[window])
    votes = np.zeros((3, level.picture.shape[-1], *vote_weights[window].shape), np.float32)
    sites = np.stack([rows + window[0].start, columns + window[1].start], axis=1)
    votes[..., rows, columns] = np.moveaxis(vote(level.picture, matches, vote_weights, radius, sites), 0, -1)
    return votes


def _seams(colours: Array, gradients: list[Array], is_voted: Array) -> Array:
    """What the colours' gradient lacks of the voted one, laid out as `Gradient` does."""
    seams = np.zeros((2, *colours.shape), np.float32)
    seams[0, :, :-1] = (gradients[0][:-2, :-1] - np.diff(colours, axis=1)) * (is_voted[1:] & is_voted[:-1])
    seams[1, ..., :-1] = (gradients[1][:-2, :, :-1] - np.diff(colours, axis=2)) * (is_voted[:, 1:] & is_voted[:, :-1])
    return seams.reshape(-1, *is_voted.shape)


def _correction(at_rim: Array, seams: Array, settings: Settings) -> Solution:
    """x minus the voted values. It is padded, as the gradient would tie opposite borders together."""
    _, height, width = at_rim.shape
    padding = [(0, 0), *((0, fast_length(side + 2 * _REACH) - side) for side in (height, width))]
    fixed = np.pad(at_rim, padding, constant_values=np.nan)
    problem = Equal(fixed) + _REACH**-2 * SquaredL2() + SquaredL2(np.pad(seams, padding)) @ Gradient(fixed.shape, 0)
    most = min(_ITERATIONS, settings.max_iter or _ITERATIONS)
    tuning: dict[str, Any] = {"rho": _PENALTY, "relaxation": _RELAXATION, "adapt": False, "x0": np.nan_to_num(fixed)}
    solution = solve(problem, "admm", tol=settings.tol or 0, max_iter=most, callback=settings.callback, **tuning)
    is_done = solution.converged or solution.iterations == _ITERATIONS
    return replace(
        solution, x=solution.x[:, :height, :width], converged=is_done, resume_from=None, stored_multipliers=None
    )
