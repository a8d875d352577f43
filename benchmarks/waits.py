"""What users wait for, beside what they would run instead: python benchmarks/waits.py PHOTOS [--earlier PROGRAM]

PHOTOS is a folder of clean colour photos, such as the Kodak suite's. Two scenes of 12 megapixels are made of them: a
soft one, of four enlarged photos, and one with detail in every pixel, of many side by side. PROGRAM is the admm-deblur
of another checkout's environment, to compare the README's demo with.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import cameras
import cv2
import numpy as np
from skimage.restoration import richardson_lucy
from textbook import best_seconds

import admmimage as ai

SAMPLES, PROGRAMS = Path(__file__).parents[1] / "sample_images", Path(sys.executable).parent


def mosaic(photos, rows, columns):
    """3000 × 4000, in linear light."""
    cells, size = itertools.cycle(photos), (4000 // columns, 3000 // rows)
    lines = [
        [cv2.resize(next(cells), size, interpolation=cv2.INTER_CUBIC) for _ in range(columns)] for _ in range(rows)
    ]
    return (np.vstack([np.hstack(line) for line in lines]) / np.float32(255)) ** cameras.GAMMA


def command_seconds(program, source, folder, repeats=1, **environment):
    call = [program, source, Path(folder, "out").with_suffix(source.suffix), "--quiet"]
    return best_seconds(lambda: subprocess.run(call, check=True, env=os.environ | environment), repeats)


def row(label, ours, theirs):
    print(f"{label:68} {ours:6.1f} s {theirs:6.1f} s {theirs / ours:5.2f} times faster", flush=True)


def stills(photos, folder):
    random, source = np.random.default_rng(0), Path(folder, "in.jpg")
    kernel = cameras.kernel_of(cameras.tremor(random, 25)).astype(np.float32)
    for program in "admm-deblur", "admm-denoise":  # fills the caches
        command_seconds(PROGRAMS / program, SAMPLES / "shaken.jpg", folder)
    light = mosaic(photos, 6, 5)[:1024, :1024]
    ai.io.write(source, small := cameras.stored(ai.degrade(light, kernel), random))
    lucy = 3 * best_seconds(lambda: richardson_lucy(small[..., 0] / np.float32(255), kernel), 1)
    row(
        "admm-deblur, one megapixel, over Richardson-Lucy",
        command_seconds(PROGRAMS / "admm-deblur", source, folder),
        lucy,
    )
    lucy = None
    for name, light in (("soft", mosaic(photos, 2, 2)), ("detailed", mosaic(photos, 6, 5))):
        ai.io.write(source, shaken := cameras.stored(ai.degrade(light, kernel), random))
        # Its time depends on the sizes alone, and is the same for each channel.
        lucy = lucy or 3 * best_seconds(lambda b=shaken: richardson_lucy(b[..., 0] / np.float32(255), kernel), 1)
        row(
            f"admm-deblur, {name}, over Richardson-Lucy",
            command_seconds(PROGRAMS / "admm-deblur", source, folder),
            lucy,
        )
        ai.io.write(source, grainy := cameras.stored(light, random, photons=800))
        means = best_seconds(lambda b=grainy: cv2.fastNlMeansDenoisingColored(b), 1)
        row(f"admm-denoise, {name}, over OpenCV", command_seconds(PROGRAMS / "admm-denoise", source, folder), means)


def video():
    clip = cv2.VideoCapture(str(SAMPLES / "clip.mp4"))
    small = [frame for _, frame in itertools.takewhile(lambda read: read[0], (clip.read() for _ in itertools.count()))]
    frames = np.array([cv2.resize(frame, (1280, 720)) for frame in (2 * (small + small[::-1]))[:200]])
    ai.extract_background(small)
    subtractor = cv2.createBackgroundSubtractorKNN()
    theirs = best_seconds(lambda: list(map(subtractor.apply, frames)), 1)
    row(
        "extract_background, 200 frames of 720p, over KNN",
        best_seconds(lambda: ai.extract_background(frames), 1),
        theirs,
    )


def demo(earlier, folder):
    for label, repeats in (("a first run", 1), ("warm", 3)):
        seconds = []
        for index, program in enumerate((PROGRAMS / "admm-deblur", earlier)):
            caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), f"{folder}/cache{index}")
            seconds.append(command_seconds(program, SAMPLES / "damaged.png", folder, repeats, **caches))
        row(f"the demo, {label}, over the earlier program", *seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("photos", type=Path)
    parser.add_argument("--earlier", type=Path)
    options = parser.parse_args()
    every = [ai.io.read(path).pixels for path in sorted(options.photos.iterdir())]
    with tempfile.TemporaryDirectory() as scratch:
        stills([photo for photo in every if photo.shape[1] >= photo.shape[0]], scratch)
        video()
        if options.earlier:
            demo(options.earlier, scratch)
