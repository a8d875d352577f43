"""A burst, a noisy clip and a pan: python benchmarks/frames.py [burst] [clip] [pan]"""

import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
import size
from PIL import Image

import admmimage as ai
from admmimage.io.video import clip_writer

SAMPLE, RANDOM = ai.io.read(size.SAMPLE).pixels, np.random.default_rng(0)


def scene(height, width):
    """Crops of the sample at many sizes, so that it does not repeat."""
    canvas = Image.fromarray(SAMPLE).resize((width, height))
    for side in np.sort(RANDOM.integers(200, 700, height * width // 60_000))[::-1]:
        patch = Image.fromarray(np.rot90(SAMPLE, side)).resize((side, side))
        canvas.paste(patch, tuple(RANDOM.integers(-100, [width, height]).tolist()))
    return np.asarray(canvas)


def noisy(frame, sigma):
    return np.uint8((frame + sigma * RANDOM.standard_normal(frame.shape, np.float32)).clip(0, 255))


def seconds(work, *arguments, **keywords):
    start = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - start


def burst(folder):
    for kind, length, sigma in ("dark", 0, 12), ("shaken", 17, 2):
        for height, width in (400, 500), (3000, 4000):  # the first only warms up
            whole, shots = scene(height + 40, width + 40), Path(tempfile.mkdtemp(dir=folder))
            for number, (top, left) in enumerate(RANDOM.integers(40, size=(8, 2))):
                view = whole[top : top + height, left : left + width]
                view = cv2.filter2D(view, -1, ai.psf.motion(length, 22 * number)) if length else view
                Image.fromarray(noisy(view, sigma)).save(shots / f"{number}.jpg", quality=92)
            taken, memory = size.measure(shots, folder / "out.jpg", command="admm-merge")
        print(f"eight {kind} shots of 12 megapixels: {taken:.0f} s, {memory:.2f} GB", flush=True)


def clip(folder):
    whole = scene(720, 1280 + 800)
    frames = np.array([noisy(whole[:, 2 * t : 2 * t + 1280], 12) for t in range(16)])
    ai.denoise(frames[:3], axes="TYXC")
    ours = seconds(ai.denoise, frames, axes="TYXC") / len(frames)
    peer = seconds(cv2.fastNlMeansDenoisingColoredMulti, list(frames[:5]), 2, 5, None, 8, 8)
    print(f"720p: {ours:.2f} s a frame, {peer / ours:.1f} times faster than OpenCV's five frames", flush=True)
    for count in 120, 360:
        with clip_writer(folder / "in.mp4") as write:
            for t in range(count):
                write(noisy(whole[:240, 2 * t : 2 * t + 320], 12))
        memory = size.measure(folder / "in.mp4", folder / "out.mp4", command="admm-denoise")[1]
        print(f"{count} frames of 320 x 240: {memory:.2f} GB", flush=True)


def pan(folder):
    whole, times = scene(720, 1280 + 800), []
    for speed in 0, 4:
        frames = np.array([noisy(whole[:, speed * t : speed * t + 1280], 2) for t in range(150)])
        for t, frame in enumerate(frames):
            frame[300:600, 7 * t : 7 * t + 100] = 40, 90, 200
        ai.extract_background(frames[::6])
        times.append(seconds(ai.extract_background, frames))
    print(f"150 frames of 720p: {times[0]:.1f} s fixed, and {times[1] / times[0]:.1f} times that in a pan")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("burst", "clip", "pan"):
        with tempfile.TemporaryDirectory() as scratch:
            {"burst": burst, "clip": clip, "pan": pan}[name](Path(scratch))
