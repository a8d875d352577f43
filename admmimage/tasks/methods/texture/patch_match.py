"""The search for similar patches (Barnes and others, 2009), and their vote.

A `picture` is (height, width, features), so that a patch's row is contiguous. `matches` is (height, width, 2): for each
target, the row and column of the patch that stands in for it. Those patches lie wholly inside the picture.
"""

import numpy as np

from ....compute import ZERO, Array, jit, jit_helper


@jit_helper
def _distance(rows: Array, trust: Array, radius: int, y: int, x: int, v: int, u: int, enough: float) -> float:
    """Between the patches at (y, x) and (v, u), or any value above `enough`. `rows` is a picture with flat rows."""
    height, width = trust.shape
    features = rows.shape[1] // width
    left, right = max(-radius, -x), min(radius + 1, width - x)
    total = ZERO
    for dy in range(max(-radius, -y), min(radius + 1, height - y)):
        own, other = rows[y + dy, (x + left) * features :], rows[v + dy, (u + left) * features :]
        for i in range(right - left):
            squares = ZERO
            for k in range(i * features, (i + 1) * features):
                squares += (own[k] - other[k]) * (own[k] - other[k])
            total += trust[y + dy, x + left + i] * squares
        if total > enough:
            break
    return float(total)


@jit
def improve_matches(
    picture: Array, trust: Array, is_source: Array, radius: int, targets: Array, jumps: Array, matches: Array
) -> Array:
    """One sweep over the `targets`, which are (count, 2), in their order. Returns each one's squared distance, in which
    a pixel counts as much as its `trust`.

    A target tries to continue each of its four neighbours' matches, and then one row of `jumps`, which is
    (any number, trials, 2), from its best so far.
    """
    height, width = trust.shape
    rows, distances = picture.reshape(height, -1), np.empty(len(targets), np.float32)
    for target in range(len(targets)):
        y, x = targets[target, 0], targets[target, 1]
        best_v, best_u = matches[y, x, 0], matches[y, x, 1]
        best = _distance(rows, trust, radius, y, x, best_v, best_u, np.inf)
        own_jumps = jumps[target % len(jumps)]
        for trial in range(4 + len(own_jumps)):
            if trial < 4:
                dy, dx = (2 * trial - 1, 0) if trial < 2 else (0, 2 * trial - 5)
                if not (0 <= y + dy < height and 0 <= x + dx < width):
                    continue
                v, u = matches[y + dy, x + dx, 0] - dy, matches[y + dy, x + dx, 1] - dx
            else:
                v, u = best_v + own_jumps[trial - 4, 0], best_u + own_jumps[trial - 4, 1]
            if 0 <= v < height and 0 <= u < width and is_source[v, u] and (v != best_v or u != best_u):
                distance = _distance(rows, trust, radius, y, x, v, u, best)
                if distance < best:
                    best, best_v, best_u = distance, v, u
        matches[y, x, 0], matches[y, x, 1], distances[target] = best_v, best_u, best
    return distances


@jit
def vote(picture: Array, matches: Array, vote_weights: Array, radius: int, sites: Array) -> Array:
    """What the matches of the patches over each site put there, averaged by their `vote_weights`.

    Returns (sites, 3, features): the value, and its steps to the next row and to the next column.
    """
    height, width, features = picture.shape
    votes = np.zeros((len(sites), 3, features), np.float32)
    for site in range(len(sites)):
        y, x, total = sites[site, 0], sites[site, 1], ZERO
        for dy in range(max(-radius, -y), min(radius + 1, height - y)):
            for dx in range(max(-radius, -x), min(radius + 1, width - x)):
                weight = vote_weights[y + dy, x + dx]
                if weight > ZERO:
                    v, u = matches[y + dy, x + dx, 0] - dy, matches[y + dy, x + dx, 1] - dx
                    total += weight
                    for k in range(features):
                        votes[site, 0, k] += weight * picture[v, u, k]
                        votes[site, 1, k] += weight * picture[v + 1, u, k]
                        votes[site, 2, k] += weight * picture[v, u + 1, k]
        for k in range(features):
            value = votes[site, 0, k] / total
            votes[site, 0, k] = value
            votes[site, 1, k] = votes[site, 1, k] / total - value
            votes[site, 2, k] = votes[site, 2, k] / total - value
    return votes
