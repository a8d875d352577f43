"""The gain predictor: the mean of a few tiny networks, fitted to the true outcomes of trials on simulated shots."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...compute import Array
from ...learned import WEIGHTS
from .features import Features

WORTHWHILE = 0.4  # dB


class Prediction(NamedTuple):
    """The `gain` in dB over doing nothing, and the `chance` that it is worthwhile."""

    gain: float
    chance: float


@cache
def _weights() -> dict[str, Array]:
    with np.load(WEIGHTS / "gain_predictor.npz") as file:
        return dict(file)


def prediction(features: Features) -> Prediction:
    w = _weights()
    # Beyond what it has seen, a feature counts as the most extreme that it has.
    x = (np.clip([features[name] for name in w["names"]], w["least"], w["most"]) - w["mean"]) / w["spread"]
    hidden = np.tanh(x @ w["first"] + w["first_bias"][:, 0])
    gain, odds = np.mean(np.einsum("nh,nho->no", hidden, w["second"]) + x @ w["direct"] + w["bias"][:, 0], axis=0)
    return Prediction(float(gain), float(0.5 + 0.5 * np.tanh(odds / 2)))
