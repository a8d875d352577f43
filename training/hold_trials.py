"""Run the package's search on simulated shots, and note each candidate's clues and true gain. It resumes."""

import argparse
import json
from pathlib import Path

import numpy as np
from scenes import Scenes
from scipy import fft, ndimage
from shots import KINDS, Shot, shot

from admmimage.estimate.blur import Candidate, Candidates
from admmimage.estimate.shake import SEARCH_AREA, CameraPath, Pyramid, Trial
from admmimage.tasks.judging.choice import hearing
from admmimage.tasks.judging.clues import Clues
from admmimage.tasks.judging.court import Court

SIDES = 224, 256, 288, 320, 320, 384, 448
RINGS_LEFT = 0.3  # the prior removes less of a trial's faults than the critic does
UNSEEN_ERROR = 1e-4  # 40 dB


def pyramid_of(pixels: np.ndarray) -> Pyramid:
    return Pyramid(pixels.shape[:2], lambda window: np.moveaxis(pixels[window], -1, 0).astype(np.float32))


def error(image: np.ndarray, wanted: np.ndarray) -> float:
    """At the best shift, and without the borders."""
    window = np.outer(*map(np.hanning, image.shape))
    a, b = (fft.rfft2(window * ndimage.gaussian_laplace(x, 1.5)) for x in (wanted, image))
    likeness = fft.irfft2(a * b.conj(), image.shape)
    peak, shift = np.array(np.unravel_index(likeness.argmax(), image.shape)), []
    for axis, step in enumerate(np.eye(2, dtype=int)):
        low, top, high = (likeness[tuple((peak + k * step) % image.shape)] for k in (-1, 0, 1))
        whole = (peak[axis] + len(image) // 2) % len(image) - len(image) // 2
        shift.append(whole + 0.5 * (low - high) / (low + high - 2 * top - 1e-20))
    inside = (slice(len(image) // 10, -(len(image) // 10)),) * 2
    return float(np.square(ndimage.shift(image, shift, mode="nearest") - wanted)[inside].mean())


class Recorder(Court):
    """Notes each trial's clues beside its true gain."""

    def __init__(self, taken: Shot, given: CameraPath | None = None) -> None:
        super().__init__(Candidates(pyramid_of(taken.photo), None, (1, 1), given))
        self._quiet, self._wanted = pyramid_of(taken.quiet), pyramid_of(taken.wanted)
        self.rows: list[dict] = []

    def clues(self, trial: Trial, candidate: Candidate) -> Clues:
        clues, copy = super().clues(trial, candidate), trial.copy
        quiet, wanted = (pyramid.at(copy.scale, SEARCH_AREA).photo for pyramid in (self._quiet, self._wanted))
        # Removing noise or filling holes is no gain, since doing nothing does that too.
        floor = UNSEEN_ERROR + 0.3 * float(np.square(copy.photo - quiet).mean())
        after = error(RINGS_LEFT * trial.restored.clip(0, 1) + (1 - RINGS_LEFT) * trial.critique.sharp, wanted)
        gain = 10 * np.log10((error(quiet, wanted) + floor) / (after + floor))
        self.rows.append({"family": candidate.family, "gain": gain, "clues": {k: float(v) for k, v in clues.items()}})
        return clues


def rows_of(taken: Shot) -> list[dict]:
    hearing(court := Recorder(taken), None, is_camera=True)
    if taken.kernel is None:
        return court.rows
    told = Recorder(taken, path := CameraPath.of(taken.kernel))
    for gamma in told.candidates.gammas:
        told.forecast(Candidate("given", path, gamma))
    return court.rows + told.rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of clean, lossless photos")
    parser.add_argument("trials", type=Path, help="gets one line of JSON for each shot")
    parser.add_argument("--shots", type=int, required=True)
    parser.add_argument("--seed", type=int, default=0, help="give each core its own, and its own file")
    options = parser.parse_args()
    scenes, shares = Scenes(options.photos, options.seed), np.array(list(KINDS.values()))
    with options.trials.open("a") as file:
        for number in range(len(options.trials.read_text().splitlines()), options.shots):
            random = np.random.default_rng([options.seed, number])
            taken = shot(scenes, random, random.choice(list(KINDS), p=shares / shares.sum()), int(random.choice(SIDES)))
            print(json.dumps({"kind": taken.kind, "gamma": taken.gamma, "rows": rows_of(taken)}), file=file, flush=True)


if __name__ == "__main__":
    main()
