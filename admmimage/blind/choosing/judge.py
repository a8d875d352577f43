"""The judge: the mean of a few tiny networks, fitted to the true outcomes of trials on simulated shots."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...compute import Array
from ...learned import WEIGHTS
from .clues import Clues

WORTHWHILE = 0.4  # dB


class Forecast(NamedTuple):
    """The `gain` in dB over doing nothing, and the `chance` that it is worthwhile."""

    gain: float
    chance: float


@cache
def _weights() -> dict[str, Array]:
    with np.load(WEIGHTS / "judge.npz") as file:
        return dict(file)


def forecast(clues: Clues) -> Forecast:
    w = _weights()
    # Beyond what it has seen, a clue counts as the most extreme that it has.
    x = (np.clip([clues[name] for name in w["names"]], w["least"], w["most"]) - w["mean"]) / w["spread"]
    hidden = np.tanh(x @ w["first"] + w["first_bias"][:, 0])
    gain, odds = np.mean(np.einsum("nh,nho->no", hidden, w["second"]) + x @ w["direct"] + w["bias"][:, 0], axis=0)
    return Forecast(float(gain), float(0.5 + 0.5 * np.tanh(odds / 2)))
