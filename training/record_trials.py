"""Run the package's search on simulated shots, and note each candidate's features and true gain. It resumes."""

import argparse
import json
from pathlib import Path

import numpy as np
from numpy.random import Generator
from photos import CAMERA, LOSSLESS, photos_in
from scenes import Scenes
from scipy import fft, ndimage
from shots import BLURRED, Shot, any_kind, pyramid_of, scene_for, shot

from admmimage.blind.choosing.candidate import Candidate
from admmimage.blind.choosing.features import Features
from admmimage.blind.choosing.proposals import Proposals
from admmimage.blind.choosing.scorer import KernelScorer
from admmimage.blind.paths import SEARCH_AREA, CameraPath, Trial
from admmimage.compute import thread_limit

SIDES = 224, 256, 288, 320, 320, 384, 448
RINGS_LEFT = 0.3  # the prior removes less of a trial's faults than the critic does
UNSEEN_ERROR = 1e-4  # 40 dB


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


class Recorder(KernelScorer):
    """Notes each trial's features beside its true gain."""

    def __init__(self, taken: Shot) -> None:
        super().__init__(Proposals(pyramid_of(taken.photo), None))
        self._quiet, self._wanted = pyramid_of(taken.quiet), pyramid_of(taken.wanted)
        self.rows: list[dict] = []

    def features(self, trial: Trial, candidate: Candidate) -> Features:
        features, copy = super().features(trial, candidate), trial.copy
        quiet, wanted = (pyramid.at(copy.scale, SEARCH_AREA).photo for pyramid in (self._quiet, self._wanted))
        # Removing noise or filling holes is no gain, since doing nothing does that too.
        floor = UNSEEN_ERROR + 0.3 * float(np.square(copy.photo - quiet).mean())
        after = error(RINGS_LEFT * trial.restored.clip(0, 1) + (1 - RINGS_LEFT) * trial.critique.sharp, wanted)
        gain = 10 * np.log10((error(quiet, wanted) + floor) / (after + floor))
        self.rows.append(
            {"family": candidate.family, "gain": gain, "features": {k: float(v) for k, v in features.items()}}
        )
        return features


def rows_of(taken: Shot, random: Generator) -> list[dict]:
    """Of the package's own proposals. The slow ones are asked for only at times, so that more shots can be seen."""
    scorer = Recorder(taken)
    proposals = scorer.proposals
    is_round = taken.kind in ("defocus", "soft background", "laboratory", "print")
    sources = {
        proposals.from_lamps: 1 if taken.kind == "night" else 0.3,
        proposals.from_ink: 1 if taken.kind == "print" else 0.15,
        proposals.from_slope: 1,
        proposals.from_rings: 0.8 if is_round else 0.25,
        lambda: proposals.from_track(taken.kind == "turning"): 1 if taken.kind == "turning" else 0.55,
        lambda: proposals.from_track(True, is_far=True): 1,
        lambda: proposals.like_free("disk", 0.25) + proposals.like_free("motion", 0.25): 0.6,
    }
    found = [candidate for source, share in sources.items() if random.random() < share for candidate in source()]
    best = scorer.best([proposals.free, *found])
    if random.random() < 0.5:
        best = scorer.best([best, *proposals.finished(best)])
        scorer.best([best, *(proposals.completed(best) if random.random() < 0.6 else [])])
    if taken.kind in BLURRED and taken.kind != "turning":
        for gamma in proposals.gammas:
            scorer.prediction(Candidate("given", CameraPath.of(taken.kernel_at(np.zeros(2))).pruned(0.002), gamma))
    return scorer.rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of lossless photos and of cameras' own JPEGs")
    parser.add_argument("trials", type=Path, help="gets one line of JSON for each shot")
    parser.add_argument("--shots", type=int, required=True)
    parser.add_argument("--seed", type=int, default=0, help="give each core its own, and its own file")
    options = parser.parse_args()
    scenes = [Scenes(photos_in(options.photos, kind, "fit"), options.seed) for kind in (LOSSLESS, CAMERA)]
    with options.trials.open("a") as file, thread_limit(1):
        for number in range(len(options.trials.read_text().splitlines()), options.shots):
            random = np.random.default_rng([options.seed, number])
            kind = any_kind(random)
            taken = shot(scene_for(kind, *scenes, random, int(random.choice(SIDES))), random, kind)
            print(
                json.dumps({"kind": kind, "gamma": taken.gamma, "rows": rows_of(taken, random)}), file=file, flush=True
            )


if __name__ == "__main__":
    main()
