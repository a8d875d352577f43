"""What a run hands on to one that starts from its solution.

Along a sweep of weights, the solution and its multipliers lie on a path that is nearly straight. So from the third run
on, the start is extrapolated from the last two (a predictor step, as in continuation methods).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...compute import Array
from .terms import Split

_LONGEST_STEP = 3.0  # times the last one
_STRAIGHT = 1e-6  # the most that the weights may leave their line, as a share of the step


@dataclass(frozen=True, eq=False)
class Memory:
    """All terms' `weights`; and for each split its weight, its penalty ρ, z − u and u. `earlier` is the run before."""

    weights: Array
    splits: list[tuple[float, float, Array, Array]]
    earlier: "Memory | None" = None

    @classmethod
    def of(cls, weights: Array, splits: Sequence[Split], earlier: "Memory | None") -> "Memory":
        own = [(split.term.weight, split.rho, split.target, split.u) for split in splits]
        return cls(weights, own, earlier and replace(earlier, earlier=None))

    def fits(self, weights: Array, splits: Sequence[Split]) -> bool:
        return len(weights) == len(self.weights) and [u.shape for *_, u in self.splits] == [s.u.shape for s in splits]

    def restore(self, weights: Array, splits: Sequence[Split]) -> None:
        """Sets each split's z, u and ρ. A multiplier is a subgradient of weight·f, so it grows with the weight, and so
        does the best penalty."""
        step = self._step_to(weights)
        for index, (split, (weight, rho, target, u)) in enumerate(zip(splits, self.splits, strict=True)):
            split.rho = rho if split.term.function.is_constraint else rho * (split.term.weight / weight)
            split.target[...], split.u[...] = target, u
            if step and self.earlier:
                _, old_rho, old_target, old_u = self.earlier.splits[index]
                split.u[...] = ((1 + step) * rho * u - step * old_rho * old_u) / split.rho
                split.target[...] = (1 + step) * (target + u) - step * (old_target + old_u) - split.u

    def _step_to(self, weights: Array) -> float:
        """How far these lie beyond ours, in units of the last change; 0 if they are not on its line."""
        if self.earlier is None or not (last := self.weights - self.earlier.weights).any():
            return 0.0
        change = weights - self.weights
        step = float(change @ last / (last @ last))
        is_on_line = np.linalg.norm(change - step * last) <= _STRAIGHT * np.linalg.norm(change)
        return step if is_on_line and -1 <= step <= _LONGEST_STEP else 0.0
