"""The logistic loss log(1 + exp(−s)) of a margin s, compiled."""

import math

from ..arrays import Array
from ..compiler import jit


@jit
def prox_margins(margins: Array, t: float) -> None:
    """Replace each w by the root of s − w − t/(1 + exp(s)), which lies between w and w + t."""
    for i in range(margins.size):
        w = margins[i]
        # The equation is convex below 0 and concave above, so from here Newton's method never overshoots.
        s = min(max(0.0, w), w + t)
        for _ in range(800):  # far from the root a step is about 1, and log t is at most 710
            miss = 1 / (1 + math.exp(min(s, 700.0)))
            change = (s - w - t * miss) / (1 + t * miss * (1 - miss))
            s -= change
            if not abs(change) > 1e-9 * (1 + abs(s)):
                break
        margins[i] = s
