"""A camera that pans or switches to night mode, and a specimen that bleaches."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import admmimage as ai

WIDE = ndimage.gaussian_filter(data.coffee().astype(float), (1.3, 1.3, 0))[::3, ::3][20:110]
LEFTS = np.arange(0, 96, 2)


def filmed(frames):
    return np.uint8((frames + np.random.default_rng(0).normal(0, 1.5, np.shape(frames))).clip(0, 255).round())


def crossed(frames, width=14):
    """By something textured, from left to right."""
    frames, mask = np.array(frames), np.zeros(np.shape(frames)[:3], bool)
    for time, left in enumerate(np.linspace(0, frames.shape[2] - width, len(frames)).astype(int)):
        frames[time, 20:70, left : left + width] = data.gravel()[:50, :width, None] * [0.2, 0.4, 0.9]
        mask[time, 20:70, left : left + width] = True
    return filmed(frames), mask


def f_measure(found, truth):
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


@pytest.mark.parametrize("width", [14, 36])
def test_a_pan_is_found_and_gives_the_whole_empty_scene(width):
    frames, mask = crossed([WIDE[:, left : left + 100] for left in LEFTS], width)
    video, scene = ai.extract_background(frames), WIDE[:, : LEFTS[-1] + 100]
    assert f_measure(video.mask, mask) > 0.9
    assert abs(np.subtract(video.panorama.shape, scene.shape)).max() <= 2
    seen = np.s_[:88, 40:150]  # the ends are in view only while they are covered
    assert np.mean(abs(video.panorama[seen] - scene[seen]).max(axis=2) > 40) < 0.01


def test_a_fixed_camera_has_no_panorama():
    assert ai.extract_background(crossed([WIDE] * 24)[0]).panorama is None


def test_a_pan_too_fast_to_follow_is_reported():
    views = [data.astronaut()[top : top + 64, left : left + 64] for top in range(0, 400, 90) for left in (0, 150, 300)]
    with pytest.warns(UserWarning, match="moves too fast"):
        ai.extract_background(views, camera="panning")


def test_night_mode_is_not_motion():
    night = np.repeat(WIDE @ [[0.45], [0.35], [0.2]], 3, 2)
    frames, mask = crossed([WIDE] * 24 + [night] * 24)
    frames[24:] = frames[24:].mean(axis=3, keepdims=True)
    assert np.mean(ai.extract_background(frames).mask & ~mask) < 0.01


def test_each_part_bleaches_at_its_own_rate():
    lifetimes = np.repeat([25, 60, 200], 24)
    light = (300 + 4 * WIDE[:60, :72, 0]) * np.exp(-np.arange(64)[:, None, None] / lifetimes)
    movie = np.uint16(np.random.default_rng(0).poisson(light))
    assert np.std(ai.extract_background(movie).background - light) < 0.5 * np.std(movie - light)
