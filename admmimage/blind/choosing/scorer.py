"""Trial restorations of the candidates, and the gains that are predicted for them."""

from collections.abc import Iterable
from functools import partial

from ...compute import run_all
from ..paths import SEARCH_AREA, CameraPath, Trial
from .candidate import Candidate
from .features import Features, photo_features, trial_features
from .gain_predictor import Prediction, prediction
from .proposals import Proposals

LIKELY = 0.55  # a chance: from here on a blur is undone
MARGIN = 0.25  # dB, for the simpler of two. A kernel of two numbers holds at full size and all over the frame
_NO_GAIN = False, 0.0  # of two wrong kernels, the shorter does less harm
_POWER_IF_STRAIGHT = 3  # on the chance. No hand moves quite straight, and a wrong straight kernel rings worst


class KernelScorer:
    """Holds each trial once. A candidate's own scale is the finest at which the critic can see through it."""

    def __init__(self, proposals: Proposals) -> None:
        self.proposals = proposals
        self._seen: dict[float, Features] = {}
        self._predictions: dict[tuple[CameraPath, float, float], Prediction] = {}

    def seen(self, scale: float) -> Features:
        if scale not in self._seen:
            self._seen[scale] = photo_features(self.proposals.pyramid.at(scale, SEARCH_AREA))
        return self._seen[scale]

    def features(self, trial: Trial, candidate: Candidate) -> Features:
        scale = trial.copy.scale
        # A spectrum has no gaps if the kernel varies over the frame.
        support = 0 if candidate.path.roll_step else self.proposals.support(candidate.path, candidate.gamma, scale)
        return self.seen(scale) | trial_features(trial, candidate, support)

    def prediction(self, candidate: Candidate, scale: float | None = None) -> Prediction:
        """By default at its own scale."""
        scale = scale or self._scale_of(candidate)
        if (case := (candidate.path, candidate.gamma, scale)) not in self._predictions:
            trial = Trial(self.proposals.pyramid.at(scale, SEARCH_AREA), candidate.path, candidate.gamma)
            gain, chance = prediction(self.features(trial, candidate))
            self._predictions[case] = Prediction(
                gain, chance**_POWER_IF_STRAIGHT if candidate.family == "motion" else chance
            )
        return self._predictions[case]

    def best(self, candidates: Iterable[Candidate], scale: float | None = None) -> Candidate:
        """At one `scale`; or else the best at each one's own meets the best of the longer ones, at theirs."""
        by_scale: dict[float, list[Candidate]] = {}
        for candidate in candidates:
            by_scale.setdefault(scale or self._scale_of(candidate), []).append(candidate)
        run_all([partial(self.prediction, candidate, at) for at, group in by_scale.items() for candidate in group])
        (best, _), *longer = (
            (max(by_scale[at], key=partial(self._worth, scale=at)), at) for at in sorted(by_scale, reverse=True)
        )
        for other, at in longer:
            to_beat = max(self._worth(best, at, MARGIN), _NO_GAIN)
            # From afar a short path gains little, though right. But up close it may suit just a part of a roll.
            if not other.path.roll_step:
                to_beat = max(to_beat, self._worth(best, None, -MARGIN))
            best = other if self._worth(other, at) > to_beat else best
        return best

    def _worth(self, candidate: Candidate, scale: float | None, odds: float = 0) -> tuple[bool, float]:
        gain, chance = self.prediction(candidate, scale)
        return chance >= LIKELY, gain + MARGIN * bool(candidate.form) + odds

    def _scale_of(self, candidate: Candidate) -> float:
        return self.proposals.search.scoring_scale(candidate.path)
