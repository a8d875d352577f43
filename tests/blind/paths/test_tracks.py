import numpy as np
import pytest
from scipy import ndimage, optimize

from admmimage.blind.paths import CameraPath, Copy
from admmimage.blind.paths.local_spectra import LocalSpectra, Misfit
from admmimage.blind.paths.tracks import likeliest_track

SIDE, TIME = 320, np.linspace(-1, 1, 32)


def spectra_under(track):
    """Of a scene whose power falls as a photo's does, turned and moved through each pose."""
    random, centre = np.random.default_rng(0), np.full(2, (SIDE - 1) / 2)
    frequency = np.hypot(np.fft.fftfreq(SIDE)[:, None], np.fft.rfftfreq(SIDE)).clip(0.01)
    scene = np.fft.irfft2(np.fft.rfft2(random.normal(size=(SIDE, SIDE))) * frequency**-1.3)
    views = []
    for roll, *shift in track:
        angle = roll / np.hypot(*centre)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        views.append(ndimage.affine_transform(scene, turn, centre - turn @ centre - shift, order=1, mode="grid-wrap"))
    photo = np.float32(0.5 + 0.15 * np.mean(views, axis=0) / scene.std() + random.normal(0, 0.003, scene.shape))
    return LocalSpectra.of([Copy(photo, np.ones_like(photo), 1.0, centre, np.hypot(*centre))], 1.0)


def hook(roll):
    track = np.stack([roll * TIME, 5 * TIME**2, 8 * TIME], axis=1)
    return track - track.mean(axis=0)


def test_the_gradient_is_that_of_the_misfit():
    misfit, track = Misfit(spectra_under(hook(6)), 0.1), 0.7 * hook(3)
    slopes = optimize.approx_fprime(track.ravel(), lambda flat: misfit(flat.reshape(1, -1, 3))[0][0], 0.03)
    assert np.linalg.norm(misfit(track[None])[1].ravel() - slopes) < 0.15 * np.linalg.norm(slopes)


@pytest.mark.parametrize("roll", [0, 7])
def test_a_track_is_found_but_for_its_sign_and_the_direction_of_time(roll):
    true = hook(roll)
    found = likeliest_track(spectra_under(true), may_roll=True)
    assert min(np.sqrt(np.mean((twin - true) ** 2)) for twin in (found, -found, found[::-1], -found[::-1])) < 0.8
    assert found[:, 0].any() == bool(roll)


def test_a_track_that_turns_back_is_found():
    true = np.stack([0 * TIME, 12 * TIME**2, 3 * TIME], axis=1)
    found = likeliest_track(spectra_under(true - true.mean(axis=0)), may_roll=False)
    assert min(CameraPath.along(sign * found, 0, 1).distance(CameraPath.along(true, 0, 1)) for sign in (1, -1)) < 0.15


def test_a_path_along_a_track_keeps_its_moments():
    path = CameraPath.along(hook(0), 0.01, 1.0)
    places = np.indices(path.dwell.shape[1:]).reshape(2, -1)
    assert (path.roll_step, path.dwell.sum()) == (0, pytest.approx(1))
    np.testing.assert_allclose(places @ path.dwell.ravel(), path.reach, atol=0.02)
    np.testing.assert_allclose(
        np.cov(places, aweights=path.dwell.ravel(), bias=True), np.cov(hook(0).T[1:], bias=True), atol=0.3
    )
