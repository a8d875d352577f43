"""The problem that the speed benchmarks share: ‖k ∗ x − b‖₁ + 0.05 TV(x) on [0, 1], periodic, half of b impulses."""

import time
from pathlib import Path

import numpy as np

import admmimage as ai

WEIGHT, KERNEL = 0.05, ai.psf.gaussian(3).astype(np.float32)
MODEL = {"noise": "impulse", "prior": "tv", "weight": WEIGHT, "boundary": "periodic"}
RESULTS = Path(__file__).parent / "results"


def scene(side):
    """Three photos, repeated."""
    folder = Path(__file__).parents[1] / "sample_images"
    photos = [np.atleast_3d(ai.io.read(folder / f"{name}.png").pixels) for name in ("camera", "astronaut", "chelsea")]
    tiles, count = [photo[:256, 40:296].mean(axis=2) / 255 for photo in photos], range(-(-side // 256))
    return np.block([[tiles[(i + j) % 3] for j in count] for i in count])[:side, :side].astype(np.float32)


def photo(side):
    return ai.degrade(scene(side), KERNEL, salt_pepper=0.5, boundary="periodic")


def psnr(image, reference):
    return float(-10 * np.log10(np.mean((np.clip(image, 0, 1) - reference) ** 2, dtype=float) + 1e-12))


def best_seconds(call, repeats=5):
    """The least of several runs, since other work can only add to one."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)
