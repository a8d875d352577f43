"""The textbook clip, a square that crosses a still scene, beside the median over time."""

import ctypes
import itertools

import numpy as np
import pytest
from scenes import photo

import admmimage as ai

pytestmark = pytest.mark.filterwarnings("ignore:in about")
LEVELS = {"flat": 235, "black": 0, "clipped": 400, "noisy": 235}


def crossing(kind, laps, seed):
    random = np.random.default_rng([laps, seed, LEVELS[kind]])
    name, count = random.choice(["camera", "astronaut", "wall"]), random.choice([8, 24, 60])
    scene = np.full((72, 72), 110.0) if name == "wall" else 60 + 130 * photo(name, 72)
    sigma, side = random.choice([0, 1, 2.5, 6]), random.choice([10, 18])
    frames, moved = np.repeat(scene[None], count, 0), np.zeros((count, 72, 72), bool)
    for time in range(count):
        moved[time, 22 : 22 + side, time * laps * (72 - side) // count % (73 - side) :][:, :side] = True
    noise = random.normal(0, sigma, frames.shape)
    frames += noise
    frames[moved] = LEVELS[kind] + (noise[moved] if kind == "noisy" else 0)
    return scene, frames.round().clip(0, 255).astype(np.uint8), moved


def f_measure(mask, truth):
    return 2 * (mask & truth).sum() / (mask.sum() + truth.sum())


@pytest.mark.parametrize(("kind", "laps", "seed"), list(itertools.product(LEVELS, [1, 5], range(4))))
def test_never_much_worse_than_the_median(kind, laps, seed):
    scene, frames, moved = crossing(kind, laps, seed)
    video, median = ai.extract_background(frames), np.median(frames, axis=0)
    assert np.mean(abs(video.still - scene) > 30) <= np.mean(abs(median - scene) > 30) + 0.002
    plain_mask = abs(frames - median).reshape(*moved.shape, -1).max(axis=-1) > 30
    assert f_measure(video.mask, moved) > f_measure(plain_mask, moved) - 0.2  # faint patches are dropped


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "u2", "i4", "i8"])
@pytest.mark.parametrize("shape", [(3, 5, 2), (6, 30, 33, 3), (30, 12, 9)])
def test_one_extreme_value_spoils_nothing(dtype, shape):
    random = np.random.default_rng(0)
    scene = random.uniform(50, 150, shape[1:])
    limits = np.finfo(dtype) if dtype[0] == "f" else np.iinfo(dtype)
    for extreme in limits.min, limits.max:
        frames = (scene + random.normal(0, 1, shape)).astype(dtype)
        frames.flat[random.integers(frames.size)] = extreme
        video = ai.extract_background(frames)
        assert abs(video.still - scene).max() < 10
        assert np.isfinite(video.background).all()


def test_values_beyond_single_precision_are_refused():
    with pytest.raises(ValueError, match="scale them"):
        ai.extract_background(1e100 * np.random.default_rng(0).random((4, 8, 8)))


def test_what_was_left_in_memory_does_not_show():
    """A sum over no changes of light once read the block that NumPy gives to an empty array."""
    frames = np.full((6, 20, 20), 90, np.uint8)
    ai.extract_background(frames, camera="fixed")
    blocks = [np.empty(1, np.uint8) for _ in range(64)]
    for block in blocks:
        ctypes.memset(block.ctypes.data, 255, 4)  # a NaN, within the least that malloc gives
    del blocks, block
    assert (ai.extract_background(frames, camera="fixed").still == 90).all()
