"""One hole, coarse to fine: a search for patches takes turns with a solve (Wexler and others, 2007)."""

from dataclasses import replace

import numpy as np

from ....compute import Array
from ....estimate import filled
from ....solvers import Solution
from ...inputs import Settings
from .blending import blend
from .levels import RADIUS, Level, levels_of
from .patch_match import improve_matches

# Chosen by eye on grass, brick, gravel and five crops of photos. The coarse levels settle the layout, and cost little.
_ROUNDS = 10, 5, 3, 2  # from the coarsest level on; finer ones take the last
_FINE_JUMP = 8  # pixels: the farthest jump after the two coarsest levels
_SHARP_RADIUS = 1  # of the patches that vote once the layout has formed, as a mean of many would be soft
_JUMP_ROWS = 1021  # a prime, so that targets above one another seldom get the same


def synthesised(values: Array, hole: Array, settings: Settings) -> Solution:
    """Its x is `values`, (channels, height, width), with the hole filled. NaN marks all that is no source.

    Only the last solve calls back. The same input gives the same fill.
    """
    random, levels, quiet = np.random.default_rng(0), levels_of(values, hole), replace(settings, callback=None)
    matches = _first_guess(levels[0], random)
    for index, level in enumerate(levels):
        if index:
            matches = _carried_down(levels[index - 1], matches, level)
            blend(level, matches, _vote_weights(level), _SHARP_RADIUS, True, quiet)
        rounds, farthest = _ROUNDS[min(index, len(_ROUNDS) - 1)], max(level.hole.shape) if index < 2 else _FINE_JUMP
        for turn in range(1, rounds + 1):
            vote_weights = _vote_weights(level, _search(level, matches, farthest, random))
            is_last = level is levels[-1] and turn == rounds
            radius = RADIUS if 2 * turn <= rounds and not index else _SHARP_RADIUS
            solution = blend(level, matches, vote_weights, radius, index > 0, settings if is_last else quiet)
    return replace(solution, x=np.moveaxis(levels[-1].picture[..., :-2], -1, 0))


def _first_guess(level: Level, random: np.random.Generator) -> Array:
    """Fills the hole smoothly, and returns random matches."""
    planes = np.where(level.known, np.moveaxis(level.picture, -1, 0), np.nan)
    level.picture[:] = np.moveaxis(filled(planes), 0, -1)
    matches = np.zeros((*level.hole.shape, 2), np.int64)
    matches[*level.targets.T] = random.choice(np.argwhere(level.is_source), len(level.targets))
    return matches


def _carried_down(coarse: Level, coarse_matches: Array, level: Level) -> Array:
    """Fills the hole from the coarser level, and returns that one's matches at this size."""
    rows, columns = np.nonzero(level.hole)
    level.picture[rows, columns] = coarse.picture[rows // 2, columns // 2]
    matches = np.zeros((*level.hole.shape, 2), np.int64)
    matches[*level.targets.T] = 2 * coarse_matches[*(level.targets // 2).T] + level.targets % 2
    return matches


def _search(level: Level, matches: Array, farthest: int, random: np.random.Generator) -> Array:
    """Improves the matches, with a sweep down and a sweep up, and returns their distances."""
    reaches = farthest >> np.arange(farthest.bit_length())[:, None]
    for targets in (level.targets[::-1].copy(), level.targets):
        jumps = random.integers(-reaches, reaches + 1, (_JUMP_ROWS, len(reaches), 2))
        distances = improve_matches(level.picture, level.trust, level.is_source, RADIUS, targets, jumps, matches)
    return distances


def _vote_weights(level: Level, distances: Array | None = None) -> Array:
    """Each target's weight in the vote: more for a good match, and more near the rim."""
    vote_weights, at = np.zeros(level.hole.shape, np.float32), tuple(level.targets.T)
    vote_weights[at] = level.trust[at] + 1e-3
    if distances is not None:
        mismatch = distances / level.patch_trust
        vote_weights[at] /= (1 + mismatch / (np.quantile(mismatch, 0.75) + 1e-6)) ** 2
    return vote_weights
