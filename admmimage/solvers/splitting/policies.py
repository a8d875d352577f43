"""How the penalties change during a run. A solver holds one policy, and asks it after each step."""

import math
from collections.abc import Sequence

from .penalties import Balance, gain
from .terms import Split

LARGEST_GROWTH = 1e8  # of a growing penalty; a margin that keeps it finite
# At any fixed penalty, the iterates of a cost that is not convex may cycle for ever. One that has not settled by
# itself gets a growing penalty.
STEPS_BEFORE_GROWTH, _SETTLING_GROWTH = 60, 1.05


class PenaltyPolicy:
    """Keeps them fixed."""

    only_settles = False  # whether ρ rises regardless, so that small residuals show no minimum of a nonconvex cost
    largest_relaxation = 2.0

    def __init__(self, splits: Sequence[Split]) -> None:
        self.splits = splits

    def after_step(self) -> "PenaltyPolicy":
        """Set the next penalties, and return the policy for the next step."""
        return self


class Growth(PenaltyPolicy):
    """ρ ← factor · ρ."""

    only_settles = True

    def __init__(self, splits: Sequence[Split], factor: float) -> None:
        super().__init__(splits)
        self._factor, self._limits = factor, [LARGEST_GROWTH * split.rho for split in splits]

    def after_step(self) -> PenaltyPolicy:
        for split, limit in zip(self.splits, self._limits, strict=True):
            split.set_penalty(min(self._factor * split.rho, limit))
        return self


class Balancing(PenaltyPolicy):
    """Each split follows its own of the `balances` for so many `steps`. After those, all penalties grow."""

    def __init__(
        self, splits: Sequence[Split], balances: list[Balance], inertia: float, steps: float = math.inf
    ) -> None:
        super().__init__(splits)
        self.balances, self._inertia, self._steps_left = balances, inertia, steps
        self._successor = Growth(splits, _SETTLING_GROWTH)
        self._successor.largest_relaxation = 1.0

    def after_step(self) -> PenaltyPolicy:
        self._steps_left -= 1
        if self._steps_left == 0:
            return self._successor.after_step()
        for balance, split in zip(self.balances, self.splits, strict=True):
            if balance.is_due():
                reach = self._inertia * split.sample_reach()
                split.set_penalty(balance.next_penalty(split.rho, *split.sample(), reach))
        return self


class Annealing(PenaltyPolicy):
    """ρ‖A‖² takes each value of the `schedule` in turn, and keeps the last."""

    only_settles = True

    def __init__(self, splits: Sequence[Split], schedule: list[float]) -> None:
        super().__init__(splits)
        self.schedule = schedule

    def after_step(self) -> PenaltyPolicy:
        if len(self.schedule) > 1:
            self.follow(self.schedule[1:])
        return self

    def follow(self, schedule: list[float]) -> None:
        self.schedule = schedule
        for split in self.splits:
            split.set_penalty(schedule[0] / gain(split.term) ** 2)
