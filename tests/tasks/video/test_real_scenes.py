"""Crowds, people who linger, shadows, changes of exposure, and a camera in the hand."""

import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest
from admmimage_cli import background
from PIL import Image
from scipy import ndimage
from skimage import data

import admmimage as ai
from admmimage.tasks.video import BackgroundStream

WIDE = ndimage.gaussian_filter(data.coffee().astype(float), (1.3, 1.3, 0))[::3, ::3]
VIEW = np.s_[18:114, 28:172]
SCENE = WIDE[VIEW]
COAT = data.gravel()[:40, :40, None] * [0.2, 0.4, 0.9]


def filmed(frames):
    noise = np.random.default_rng(0).normal(0, 1.5, np.shape(frames))
    return (frames + noise).clip(0, 255).round().astype(np.uint8)


def with_walker(frames, lefts, top=30, width=20):
    mask = np.zeros(frames.shape[:3], bool)
    for frame, where, left in zip(frames, mask, lefts, strict=True):
        frame[top : top + 40, left : left + width] = COAT[:, :width]
        where[top : top + 40, left : left + width] = True
    return mask


def f_measure(found, truth):
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


def wrong_share(still, truth=SCENE):
    return np.mean(abs(still - truth).max(axis=-1) > 20)


def shaken(count, reach, turn, seed=0):
    """The first frame shows `SCENE` exactly."""
    poses = np.random.default_rng(seed).uniform(-1, 1, (count, 3)) * [reach, reach, turn]
    poses[0] = 0
    views = (ndimage.shift(ndimage.rotate(WIDE, a, reshape=False, mode="nearest"), (y, x, 0)) for y, x, a in poses)
    return np.array([view[VIEW] for view in views])


def test_someone_who_stands_still_for_most_of_the_clip_is_not_the_scene():
    frames = np.repeat(SCENE[None], 60, 0)
    mask = with_walker(frames, [10] * 45 + list(range(14, 74, 4)))
    video = ai.extract_background(filmed(frames))
    assert wrong_share(np.median(frames, axis=0)) > 0.04
    assert wrong_share(video.still) < 0.002
    assert f_measure(video.mask, mask) > 0.95


def test_a_crowd_that_hides_each_spot_most_of_the_time():
    frames, random = np.repeat(SCENE[None], 80, 0), np.random.default_rng(0)
    crowd = np.tile(COAT, (4, 5, 1))
    for time, frame in enumerate(frames):
        is_covered = (np.arange(144) + 2 * time) % 160 > 55
        frame[:, is_covered] = np.roll(crowd, random.integers(40, size=2), (0, 1))[:96, :144][:, is_covered]
    assert wrong_share(np.median(frames, axis=0)) > 0.5
    assert wrong_share(ai.extract_background(filmed(frames)).still) < 0.01


def test_a_background_that_was_never_seen_is_reported():
    frames, random = np.repeat(SCENE[None], 30, 0), np.random.default_rng(0)
    frames[:, :48, :72] = random.uniform(0, 255, (30, 6, 9, 3)).repeat(8, 1).repeat(8, 2)
    with pytest.warns(UserWarning, match=r"about (1\d|2[0-7])% of the picture the background was never seen"):
        ai.extract_background(filmed(frames))


@pytest.mark.parametrize(("keywords", "counts"), [({}, False), ({"shadows": True}, True), ({"threshold": 15}, True)])
def test_shadows_count_only_if_asked(keywords, counts):
    frames = np.repeat(SCENE[None], 30, 0)
    mask = with_walker(frames, range(0, 120, 4), top=10)
    shadow = np.roll(mask, 42, axis=1) & (SCENE.mean(axis=2) > 60)
    frames[np.roll(mask, 42, axis=1)] *= 0.6
    found = ai.extract_background(filmed(frames), **keywords).mask
    assert found[mask].mean() > 0.9
    assert found[shadow].mean() > 0.85 if counts else found[shadow].mean() < 0.1


def test_steps_of_exposure_with_clipped_highlights():
    frames = np.repeat(SCENE[None], 30, 0)
    frames[:18] *= 1.7, 1.5, 1.2
    truth = frames.clip(0, 255)
    mask = with_walker(frames, range(0, 120, 4))
    video = ai.extract_background(filmed(frames))
    assert (video.mask & ~mask).mean(axis=(1, 2)).max() < 0.01
    assert abs(video.background - truth).mean() < 1.5


def test_restless_water_raises_few_alarms():
    frames = np.repeat(SCENE[None], 40, 0)
    frames[:, 72:] += ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 90, (40, 24, 144, 3)), (0, 1, 1, 0))
    mask = with_walker(frames, range(0, 120, 3), top=10)
    assert f_measure(ai.extract_background(filmed(frames)).mask, mask) > 0.93


@pytest.mark.parametrize("camera", ["auto", "moving"])
def test_a_shaking_camera(camera):
    frames = shaken(20, 4, 1)
    mask = with_walker(frames, range(10, 110, 5))
    video = ai.extract_background(filmed(frames), camera=camera)
    assert f_measure(video.mask, mask) > 0.93
    assert abs(video.still - SCENE).mean() < 3
    assert abs(np.diff(video.still.astype(float), axis=1)).mean() > 0.9 * abs(np.diff(frames, axis=2)).mean()
    assert abs(ai.extract_background(filmed(frames), camera="fixed").still - SCENE).mean() > 5


def test_a_handful_of_photos_taken_by_hand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = shaken(5, 8, 3) * np.array([1, 1.1, 0.85, 1, 0.95])[:, None, None, None]
    with_walker(frames, [60, 10, 100, 70, 30], width=30)
    Path("in").mkdir()
    for number, frame in enumerate(filmed(frames)):
        exif = Image.Exif()
        exif[270] = f"photo {number}"
        Image.fromarray(frame).save(f"in/{number}.jpg", quality=97, subsampling=0, exif=exif)
    assert background.main.run(["in", "out.png"]) == 0
    with Image.open("out.png") as still:
        assert still.getexif()[270] == "photo 0"
        assert wrong_share(np.array(still)) < 0.02


def test_a_pan_and_a_cut_are_named_by_frame():
    with pytest.warns(UserWarning, match="pans away by frame 12"):
        ai.extract_background(filmed([WIDE[20:100, 2 * t : 2 * t + 105] for t in range(24)]), camera="moving")
    other = data.astronaut()[:288:3, :432:3]
    with pytest.warns(UserWarning, match="changes at frame 13"):
        ai.extract_background(filmed([SCENE] * 12 + [other] * 8))


def test_a_quiet_clip_gets_no_warning():
    frames = np.repeat(SCENE[None], 30, 0)
    with_walker(frames, range(0, 120, 4))
    with warnings.catch_warnings(action="error"):
        assert wrong_share(ai.extract_background(filmed(frames)).still) == 0


def test_memory_does_not_grow_with_the_length():
    frames = filmed(np.repeat(SCENE[None, :48, :64], 7, 0))

    def peak(count):
        tracemalloc.start()
        BackgroundStream(window=16, camera="fixed").fit(frames[time % 7].copy() for time in range(count))
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(20)  # compiles
    assert peak(360)[0] < 1.3 * peak(36)[0]


def test_wrong_settings(capsys):
    with pytest.raises(ValueError, match="camera"):
        ai.extract_background(np.zeros((3, 8, 8)), camera="handheld")
    assert background.main.run(["in", "out.png", "--shadows", "perhaps"]) == 2
    assert "auto, yes or no" in capsys.readouterr().err
