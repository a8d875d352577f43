"""How much faster two workers restore a folder of small files than one, through the real command.

python benchmarks/folders.py [--files 200] [--side 256] [--repeats 1]
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import admmimage as ai

PROGRAM = Path(sys.executable).with_name("admm-deblur")
SAMPLE = Path(__file__).parents[1] / "sample_images" / "camera.png"


def fill(folder: Path, files: int, side: int) -> Path:
    folder.mkdir()
    scene = np.pad(ai.io.read(SAMPLE).pixels, (0, side), "symmetric")
    for seed in range(files):
        top, left = np.random.default_rng(seed).integers(0, np.array(scene.shape) - side)
        crop = scene[top : top + side, left : left + side]
        ai.io.write(folder / f"{seed}.png", ai.degrade(crop, "gaussian:2", salt_pepper=0.2, seed=seed))
    return folder


def seconds(folder: Path, workers: int) -> float:
    with tempfile.TemporaryDirectory() as output:
        started = time.perf_counter()
        subprocess.run(
            [PROGRAM, folder, output, "--psf", "gaussian:2", "--workers", str(workers), "--quiet"], check=True
        )
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("files", 200), ("side", 256), ("repeats", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    if options.files <= 2:
        parser.error("--files must be more than 2")
    overall, steady = {}, {}
    with tempfile.TemporaryDirectory() as root:
        many = fill(Path(root, "many"), options.files, options.side)
        few = {workers: fill(Path(root, str(workers)), workers, options.side) for workers in (1, 2)}
        seconds(few[1], 1)  # fills the caches of compiled code and FFT plans
        print(f"{options.files} files of {options.side}², median of {options.repeats}. Start-up: one file a worker.")
        print("workers  start-up, s  whole run, s  files/s overall  files/s after start-up")
        for workers in (1, 2):
            start_up, whole = (
                statistics.median(seconds(folder, workers) for _ in range(options.repeats))
                for folder in (few[workers], many)
            )
            overall[workers], steady[workers] = options.files / whole, (options.files - workers) / (whole - start_up)
            print(f"{workers:7}  {start_up:11.2f}  {whole:12.2f}  {overall[workers]:15.2f}  {steady[workers]:22.2f}")
    print(f"Two workers over one: {overall[2] / overall[1]:.2f} overall, {steady[2] / steady[1]:.2f} after start-up")


if __name__ == "__main__":
    main()
