"""The networks in 8-bit integers answer as their twins in floats do."""

import numpy as np
import pytest
from scenes import developed, photo, planes, psnr, shake, shaken

from admmimage.learned import Kind, critic, load_prior, runtime

SCENE = photo("astronaut", 190)[:, :171]
CLEAN = planes(255 * SCENE)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("kind", [Kind.WHITE, Kind.CAMERA, Kind.DEBLURRED])
def test_a_quick_prior_loses_next_to_nothing(kind, channels):
    white = CLEAN + np.random.default_rng(0).normal(0, 0.03, CLEAN.shape).astype(np.float32)
    noisy, clean = (planes(developed(SCENE**2.2, 0.04)) if kind == Kind.CAMERA else white)[:channels], CLEAN[:channels]
    slow, quick = (load_prior(is_quick=choice)(noisy, 0.03, kind) for choice in (False, True))
    assert not np.array_equal(slow, quick)
    assert psnr(quick, clean) > psnr(slow, clean) - 0.2


def test_what_the_twins_never_learned_goes_to_the_prior_itself():
    for sigma, kind in (0.3, Kind.WHITE), (0.03, Kind.UNKNOWN):
        assert np.array_equal(load_prior(is_quick=True)(CLEAN, sigma, kind), load_prior()(CLEAN, sigma, kind))


def test_tiles_of_a_quick_prior_leave_no_seam(monkeypatch):
    noisy, sigma = planes(developed(SCENE**2.2, 0.04)), np.linspace(0.01, 0.04, 171, dtype=np.float32)
    whole = load_prior(is_quick=True)(noisy, sigma, Kind.CAMERA)
    monkeypatch.setattr(runtime, "_LARGEST_CORE", 64)
    assert psnr(load_prior(is_quick=True)(noisy, sigma, Kind.CAMERA), whole) > 55


def test_the_quick_critic_sees_the_same_scene_and_merit(monkeypatch):
    trial, blurred = CLEAN[1], shaken(CLEAN[1], shake())
    slow = critic.critique(trial, blurred)
    monkeypatch.setattr(critic, "_LARGE", 0)
    quick = critic.critique(trial, blurred)
    assert 0 < np.std(quick.sharp - slow.sharp) < 0.1 * np.std(trial - blurred)
    assert quick.merit.mean() == pytest.approx(slow.merit.mean(), abs=0.05)
