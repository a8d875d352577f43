"""The choice between kernels, with predictions that the test dictates."""

import numpy as np
import pytest

import admmimage as ai
from admmimage.blind.choosing.candidate import Candidate
from admmimage.blind.choosing.gain_predictor import Prediction
from admmimage.blind.choosing.proposals import Proposals
from admmimage.blind.choosing.scorer import KernelScorer
from admmimage.blind.paths import CameraPath, Pyramid

SHORT, LONG = (Candidate("shake", CameraPath.of(ai.psf.motion(length, 0)), 1.0) for length in (9, 60))


@pytest.mark.parametrize(
    ("short_up_close", "short_from_afar", "long_from_afar", "winner"),
    [
        pytest.param(1.5, 0.2, 3.0, LONG, id="a piece of the path loses to all of it"),
        pytest.param(3.0, 0.2, 1.0, SHORT, id="a short path need not gain from afar"),
        pytest.param(-2.0, -1.5, -0.5, SHORT, id="of two wrong paths the shorter is kept"),
    ],
)
def test_paths_of_two_lengths(short_up_close, short_from_afar, long_from_afar, winner):
    class Dictated(KernelScorer):
        def prediction(self, candidate, scale=None):
            gain = long_from_afar if candidate is LONG else short_up_close if scale in (None, 1) else short_from_afar
            return Prediction(gain, float(gain > 0.4))

    pixels = np.random.default_rng(0).random((1, 480, 480), np.float32)
    scorer = Dictated(Proposals(Pyramid((480, 480), lambda window: pixels[:, *window]), 1.0))
    assert scorer.best([SHORT, LONG]) is winner
