"""The development set: simulated shots of the photos that no network or constant was fitted to, and how `deblur` does.

For each kind it prints the share of shots in which a blur was undone, and the mean and the worst gain in dB. For those
that should be left alone, the gain is the PSNR beside the photo. The shots are the same in every run.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from photos import CAMERA, LOSSLESS, photos_in
from scenes import Scenes
from scipy import ndimage
from shots import BLURRED, KINDS, Shot, scene_for, shot
from skimage.registration import phase_cross_correlation

import admmimage as ai

SIDES, SIDE_OF = (384, 512, 640), {"linear": 256, "laboratory": 256, "turning": 640}
WHOLE_FRAMES = {"large mild": "mild", "large turning": "turning", "large sharp": "sharp"}
BLOCK, MARGIN = 160, 24


def shots_of(kind: str, scenes: list[Scenes], count: int) -> Iterator[Shot]:
    for number in range(count):
        random = np.random.default_rng([number, *kind.encode()])
        if kind in WHOLE_FRAMES:
            scene = np.asarray(scenes[1].photos[number % len(scenes[1].photos)], np.float32) / 255
        else:
            scene = scene_for(kind, *scenes, random, SIDE_OF.get(kind) or int(random.choice(SIDES)))
        yield shot(scene, random, WHOLE_FRAMES.get(kind, kind))


def error(picture: np.ndarray, wanted: np.ndarray) -> float:
    """The mean square in grey, with each block at its best shift, since a photo does not tell where the scene was."""
    picture, wanted, errors = np.nanmean(picture, 2), wanted.mean(2), []
    side, inside = BLOCK + 2 * MARGIN, np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
    window = np.outer(*[np.hanning(side) ** 0.5] * 2)
    for top in np.linspace(0, len(wanted) - side, len(wanted) // side).astype(int):
        for left in np.linspace(0, wanted.shape[1] - side, wanted.shape[1] // side).astype(int):
            ours, true = (np.nan_to_num(x[top : top + side, left : left + side]) for x in (picture, wanted))
            edges = (window * (x - ndimage.uniform_filter(x, 15)) for x in (true, ours))
            shift = phase_cross_correlation(*edges, upsample_factor=8, normalization=None)[0].clip(-MARGIN, MARGIN)
            moved = np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(ours), shift)).real
            errors.append(min(np.square(x - true)[inside].mean() for x in (ours, moved)))
    return float(np.mean(errors)) + 1e-6


def gain(taken: Shot, result: np.ndarray) -> float:
    if taken.kind in BLURRED:
        return 10 * np.log10(error(taken.photo, taken.wanted) / error(result, taken.wanted))
    return -10 * np.log10(np.nanmean(np.square(result - taken.photo)) + 1e-6)


def scenes_to_check_on(folder: Path) -> list[Scenes]:
    return [Scenes(photos_in(folder, kind, "check"), 1) for kind in (LOSSLESS, CAMERA)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("kinds", nargs="*", default=[*KINDS, *WHOLE_FRAMES])
    parser.add_argument("--shots", type=int, default=20, help="of each kind; a quarter as many of the large ones")
    options = parser.parse_args()
    scenes = scenes_to_check_on(options.photos)
    warnings.simplefilter("ignore")
    for kind in options.kinds:
        rows = []
        for taken in shots_of(kind, scenes, max(options.shots // (4 if kind in WHOLE_FRAMES else 1), 1)):
            if not np.isnan(taken.photo).any():
                start, result = time.perf_counter(), ai.deblur(taken.photo)
                rows.append((time.perf_counter() - start, result.psf.size > 1, gain(taken, result.image)))
        seconds, acted, gains = np.transpose(rows)
        print(f"{kind:16}{acted.mean():5.0%}{gains.mean():7.2f}{gains.min():7.2f}{seconds.mean():6.1f} s", flush=True)


if __name__ == "__main__":
    main()
