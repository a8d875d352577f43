import numpy as np
import pytest
from scipy import ndimage

import admmimage as ai
from admmimage.blind.paths import CameraPath, Pyramid, Search, refined_by_place
from admmimage.operators import VaryingBlur

SIDE = 720


def streak(angle):
    return CameraPath.of(ai.psf.motion(11, angle)).framed(9, spare=9).dwell[0]


def refined(angles):
    random = np.random.default_rng(0)
    scene = 0.2 + 0.6 * (ndimage.gaussian_filter(random.normal(size=(SIDE, SIDE)), 7) > 0)
    photo = VaryingBlur([[streak(angle) for angle in angles]], scene.shape)(scene) + random.normal(
        0, 0.003, scene.shape
    )
    search = Search(Pyramid(scene.shape, lambda window: photo[window][None]), 1.0)
    return refined_by_place(search, CameraPath.of(streak(30)), by_likelihood=False)


def angle_of(kernel):
    covariance = np.cov(np.indices(kernel.shape).reshape(2, -1), aweights=kernel.ravel())
    return np.degrees(np.arctan2(-2 * covariance[0, 1], covariance[1, 1] - covariance[0, 0]) / 2)


def test_one_kernel_stays_one():
    path, field = refined([30, 30])
    assert field is None
    assert angle_of(path.dwell[0]) == pytest.approx(30, abs=2)


def test_a_streak_that_turns_across_the_frame_is_followed():
    field = refined([10, 20, 30, 40, 50])[1]
    turns = np.array([angle_of(kernel) for kernel in field[1]]) - 30
    assert turns == pytest.approx([-14, 0, 14], abs=7)  # of 20 at the borders: two rounds go a part of the way


def test_the_distance_between_paths_ignores_their_offset():
    kernel = np.pad(streak(30), 3)
    assert CameraPath.of(np.roll(kernel, (2, -3), (0, 1))).distance(CameraPath.of(kernel)) < 1e-6
    half, one = CameraPath.of(np.array([[0.5, *[0] * 19, 0.5]])), CameraPath.of(np.ones((1, 1)))
    assert half.distance(one) == pytest.approx(0.5, abs=0.01)  # (0.5 − 1)² + 0.5²
