"""Time and peak memory of admm-deblur on colour photos of 2.4 and 24 megapixels: python benchmarks/size.py"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import admmimage as ai

SAMPLE = Path(__file__).parents[1] / "sample_images/astronaut.png"


def measure(*arguments, command="admm-deblur"):
    """Seconds, and the peak resident memory in GB."""
    start = time.perf_counter()
    process = subprocess.Popen([Path(sys.executable).with_name(command), *arguments, "--quiet"])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


if __name__ == "__main__":
    blurred, times = ai.degrade(ai.io.read(SAMPLE).pixels, "gaussian:2"), []
    with tempfile.TemporaryDirectory() as folder:
        for height, width in ((400, 400), (1265, 1897), (4000, 6000)):  # the first only warms up
            scene = np.pad(blurred, [(0, height - 384), (0, width - 384), (0, 0)], "symmetric")
            scene[np.random.default_rng(0).integers(0, 4, scene.shape, np.uint8) == 0] = 255
            scene[np.random.default_rng(1).integers(0, 4, scene.shape, np.uint8) == 0] = 0
            np.save(f"{folder}/in.npy", scene)
            seconds, memory = measure(f"{folder}/in.npy", f"{folder}/out.npy")
            print(f"{height * width / 1e6:4.1f} megapixels: {seconds:6.1f} s, {memory:.2f} GB", flush=True)
            times.append(seconds)
    print(f"ten times the pixels take {times[2] / times[1]:.1f} times as long")
