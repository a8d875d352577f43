"""What the gain predictor sees of a photo, and of a trial restoration of it."""

import math

import numpy as np

from ...compute import Array, to_light, to_stored
from ..paths import Copy, Trial
from ..spectra import local_sharpness
from .candidate import Candidate

Features = dict[str, float]

_CELL = 8  # of the critic's blocks a side
_QUIET = 1e-6  # a squared error that no eye sees, which keeps ratios finite


def photo_features(copy: Copy) -> Features:
    photo = copy.photo
    cells = np.log(np.quantile(local_sharpness(photo), [0.15, 0.5, 0.85]) + 0.5)
    halved = photo[::2, ::2]
    coarse_noise = float(np.quantile(abs(np.diff(np.diff(halved, axis=0), axis=1)), 0.25)) / (2 * 0.3186)
    return {
        **dict(zip(("softest", "sharpness", "sharpest"), cells.tolist(), strict=True)),
        "noise": math.log(copy.noise + 0.001),
        "noise colour": math.log((coarse_noise + 0.001) / (copy.noise + 0.001)),
        "contrast": math.log(photo.std() + 0.01),
        "clipped": math.sqrt(max(1 - float(copy.trusted.mean()), 0)),
        "sparsity": _sparsity(photo),
    }


def trial_features(trial: Trial, candidate: Candidate, support: float) -> Features:
    """`support` is the evidence of the photo's spectrum for the candidate."""
    photo, restored, scene, trusted = trial.copy.photo, trial.restored, trial.critique.sharp, trial.copy.trusted
    inside = tuple(slice(side // 12, side - side // 12) for side in photo.shape)

    def energy(difference: Array) -> float:
        return math.log(float(np.mean((np.square(difference) * trusted)[inside])) + _QUIET)

    change = energy(restored.clip(0, 1) - photo)
    misfit = to_stored(trial.blurred(to_light(scene, trial.gamma)), trial.gamma) - photo
    kernel = trial.path.dwell.sum(axis=0)
    widths = trial.path.moments[0]
    cells = np.log(np.quantile(local_sharpness(restored), [0.15, 0.6]) + 0.5)
    return {
        "merit": trial.merit,
        "dissent": _merit_spread(trial),
        "change": change - math.log(photo.var() + _QUIET),
        "ringing": energy(restored.clip(0, 1) - scene) - change,
        "progress": energy(scene - photo) - change,
        "misfit": energy(misfit) - change,
        "broad misfit": energy(_broad(misfit)) - change,
        "overshoot": energy(restored - restored.clip(photo.min() - 0.05, photo.max() + 0.05)) - change,
        "trial's sparsity": _sparsity(restored[inside]) - _sparsity(photo[inside]),
        "scene's sparsity": _sparsity(scene[inside]) - _sparsity(photo[inside]),
        **dict(zip(("trial's softest", "trial's sharpness"), cells.tolist(), strict=True)),
        "explained": trial.explained if candidate.source else 0,
        "drift": _drift(trial) if candidate.source else 0,
        "support": math.asinh(support / 0.01),
        "width": math.log(widths[0] + 0.3),
        "length": math.log(widths[1] + 0.3),
        "area": -math.log(float(np.square(kernel).sum())),
        "gamma": math.log(trial.gamma),
        "is gaussian": candidate.family == "gaussian",
        "is disk": candidate.family == "disk",
        "is straight": candidate.family == "motion",
        "is turning": candidate.family == "turning",
        "is drawn": candidate.source == "lamps",
        "is inked": candidate.source == "ink",
        "is by edges": candidate.source == "edges",
        "is completed": candidate.source == "cartoons",
        "is likeliest": candidate.source == "likelihood",
        "scale": math.log(trial.copy.scale),
    }


def _merit_spread(trial: Trial) -> float:
    """How much the merit varies over the frame, as it does where only a part is blurred."""
    rows, columns = (max(side // _CELL, 1) for side in trial.changes.shape)
    right, change = (
        blocks[: rows * _CELL, : columns * _CELL].reshape(rows, _CELL, columns, _CELL).sum(axis=(1, 3))
        for blocks in (trial.critique.merit * trial.changes, trial.changes + 1e-12)
    )
    return math.sqrt(np.average((right / change - trial.merit) ** 2, weights=np.sqrt(change)))


def _drift(trial: Trial) -> float:
    """How far a fit to the trial's edges moves the kernel. Edges do not confirm a wrong one."""
    before, after = (_broad(path.dwell[0], 3) for path in (trial.path, trial.refitted()))
    return math.log(float(np.square(after - before).sum() / np.square(before).sum()) + 0.003)


def _broad(image: Array, side: int = 5) -> Array:
    from scipy import ndimage

    return ndimage.uniform_filter(image, side)


def _sparsity(image: Array) -> float:
    """log(ℓ₂ / ℓ₁) of the slopes, which blur and ringing both lower (Krishnan and others, 2011)."""
    slopes = np.hypot(np.diff(image, axis=0)[:, 1:], np.diff(image, axis=1)[1:])
    return math.log((math.sqrt(np.square(slopes).mean()) + 1e-4) / (slopes.mean() + 1e-4))
