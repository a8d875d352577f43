"""Denoising with neighbours in time."""

from fractions import Fraction

import av
import numpy as np
import pytest
from admmimage_cli import denoise
from scenes import damaged, photo, psnr

import admmimage as ai

SCENE = photo("astronaut", 110)
CLEAN = np.array([SCENE[time : time + 80, :96] for time in range(8)])


def noisy(frames):
    return np.array([damaged(frame, sigma=0.06, seed=seed)[0] for seed, frame in enumerate(frames)])


def test_neighbours_beat_frame_by_frame():
    clip = noisy(CLEAN)
    together, alone = (ai.denoise(clip, axes="TYXC", temporal=temporal).image for temporal in ("auto", False))
    assert psnr(together, CLEAN) > psnr(alone, CLEAN) + 2


def test_nothing_crosses_a_cut():
    other = noisy([photo("chelsea", 110)[:80, :96]] * 8)
    first, second = (
        ai.denoise(np.concatenate([noisy(CLEAN), after]), axes="TYXC").image[:8] for after in (other, other[:, ::-1])
    )
    assert np.array_equal(first, second)


def test_a_measurement_is_mixed_only_if_that_is_asked_for():
    light = 2000 * SCENE[:64, :64, 1] + 300
    stack = np.uint16(light + np.random.default_rng(0).normal(0, 60, (6, 64, 64)))
    alone, mixed = ai.denoise(stack, axes="TYX"), ai.denoise(stack, axes="TYX", temporal=True)
    assert (alone.choices["temporal"].value, mixed.choices["temporal"].value) == (False, True)
    assert np.std(mixed.image - light) < 0.8 * np.std(alone.image - light)


def test_noise_that_the_colours_share_is_removed_as_such():
    clean = 0.25 + 0.5 * photo("chelsea", 128)
    pixels = np.uint8(255 * (clean + np.random.default_rng(0).normal(0, 0.05, (128, 128, 1))).clip(0, 1) + 0.5)
    result = ai.denoise(pixels)
    assert "in all colours" in result.choices["noise"].reason
    assert psnr(result.image, clean) > psnr(ai.denoise(pixels, noise="gaussian").image, clean) + 0.5


def record(path, frames, times):
    with av.open(path, "w") as file:
        video, sound = file.add_stream("libx264", 25, {"crf": "10", "bf": "0"}), file.add_stream("aac", 48000)
        video.height, video.width = frames.shape[1:3]
        video.time_base = video.codec_context.time_base = Fraction(1, 1000)
        for pixels, time in zip(frames, times, strict=True):
            frame = av.VideoFrame.from_ndarray(pixels, format="rgb24")
            frame.pts, frame.time_base = time, video.time_base
            file.mux(video.encode(frame))
        tone = av.AudioFrame.from_ndarray(np.sin(np.arange(19200, dtype="f4") / 10)[None] / 2, "fltp", "mono")
        tone.sample_rate, tone.pts = 48000, 0
        file.mux(video.encode() + sound.encode(tone) + sound.encode())


def played(path):
    with av.open(path) as file:
        frames = list(file.decode(video=0))
    with av.open(path) as file:
        sound = np.concatenate([frame.to_ndarray() for frame in file.decode(audio=0)], axis=1)
    return np.array([frame.to_ndarray(format="rgb24") for frame in frames]), [f.time for f in frames], sound


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".webm"])
def test_the_command_keeps_sound_and_times(tmp_path, suffix, capsys):
    source, target = tmp_path / "in.mp4", tmp_path / f"out{suffix}"
    record(source, noisy(CLEAN), [0, 40, 80, 150, 190, 230, 300, 340])
    assert denoise.main.run([str(source), str(target)]) == 0
    (before, times, sound), (after, new_times, new_sound) = played(source), played(target)
    assert np.diff(new_times) == pytest.approx(np.diff(times), abs=1e-3)
    assert psnr(after, CLEAN) > psnr(before, CLEAN) + 2
    assert np.square(new_sound).sum() == pytest.approx(np.square(sound).sum(), rel=0.1)
    assert ("encoded again" in capsys.readouterr().err) == (suffix == ".webm")
    assert suffix != ".mp4" or np.array_equal(new_sound, sound)
