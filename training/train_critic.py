"""Train the critic, which finds the sharp scene in a trial restoration. Run the same command again to resume."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import torch
from fitting_loop import arguments, squared_errors, train
from kernel_fit import cartoon, refitted, slopes, unlikeness
from network import Critic
from numpy.random import Generator
from photos import LOSSLESS, photos_in
from scenes import LUMA, Scenes
from scipy import fft
from sensor import GAMMA, compressed, log_uniform, smoothed
from shakes import blur_and_estimate, exposed
from torch import Tensor
from torch.nn import functional as F

from admmimage.compute import to_light, to_stored, transfer_function

SIDE, REACH, MARGIN, BATCH, POOL = 96, 16, 24, 8, 96
SHAPE = (SIDE + 2 * MARGIN,) * 2
MIDDLE = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
ROUGHNESS = 4 * (np.sin(np.pi * fft.fftfreq(SHAPE[0]))[:, None] ** 2 + np.sin(np.pi * fft.rfftfreq(SHAPE[1])) ** 2)
LEAST_CHANGE = 0.02  # a trial that changes less than 1.5 grey levels hardly counts in the judging
CARRIED_ON = 0.5  # the share of shots that come back with the kernel that the critic's own answer gives
FIRST_FIT = 2500  # before this step its scenes are too poor to fit a kernel to


@dataclass
class Shot:
    """The `photo` is the `scene` under `blur`. The trial is to assume `kernel` and `gamma`."""

    scene: np.ndarray
    photo: np.ndarray
    blur: np.ndarray
    kernel: np.ndarray
    gamma: float
    smoothing: float

    def trial(self) -> np.ndarray:
        """Moved onto the scene, since nothing in a photo tells where that was."""
        assumed = transfer_function(self.kernel, SHAPE)
        inverse = assumed.conj() / (abs(assumed) ** 2 + self.smoothing * ROUGHNESS)
        response = inverse * transfer_function(self.blur, SHAPE) * np.exp(-0.5 * ROUGHNESS)
        weight, lags = fft.irfft2(response, SHAPE).clip(0) ** 3, fft.fftfreq(SHAPE[0], 1 / SHAPE[0])
        down, right = (weight.sum(axis) @ lags / weight.sum() for axis in (1, 0))
        back = np.exp(2j * np.pi * (down * fft.fftfreq(SHAPE[0])[:, None] + right * fft.rfftfreq(SHAPE[1])))
        light = fft.irfft2(fft.rfft2(to_light(self.photo, self.gamma)) * inverse * back.astype(np.complex64), SHAPE)
        return to_stored(light, self.gamma)[MIDDLE].clip(-0.25, 1.25)


def new_shot(scenes: Scenes, random: Generator) -> Shot:
    zoom = random.choice([1, log_uniform(random, 0.3, 1), log_uniform(random, 0.3, 1), random.uniform(1, 1.5)])
    gamma = GAMMA if random.random() < 0.7 else 1.0
    light = exposed((scenes.crop(random, SHAPE[0], zoom) @ LUMA) ** gamma, random)
    error = random.choice([0, random.uniform(0, 0.4), random.uniform(0.2, 1), random.uniform(0.2, 1)])
    reach = REACH if random.random() < 0.6 else 8
    blur, kernel = blur_and_estimate(random, reach, error)
    point, draw = np.pad([[1.0]], reach), random.random()
    if draw < 0.12:  # where the search starts
        kernel = point
    elif draw < 0.22:
        kernel = blur_and_estimate(random, reach, 0.5)[1]
    if random.random() < 0.1:
        blur = point

    level, grain = log_uniform(random, 0.001, 0.025), smoothed(random.standard_normal(SHAPE), random.uniform(0.1, 0.9))
    photo = fft.irfft2(fft.rfft2(light) * transfer_function(blur, SHAPE), SHAPE).clip(0) ** (1 / gamma)
    photo = (photo + level * grain / grain.std()).clip(0, 1).astype(np.float32)
    photo = compressed(photo, int(random.integers(65, 98))) if random.random() < 0.35 else photo
    assumed = gamma if random.random() < 0.8 else GAMMA + 1 - gamma
    smoothing = log_uniform(random, 0.002, 0.02) + log_uniform(random, 30, 300) * level**2
    kernels = (np.pad(k, REACH - reach) for k in (blur, kernel))
    return Shot(light.clip(0, 1) ** (1 / gamma), photo, *kernels, assumed, smoothing)


def planes(arrays: Iterable[np.ndarray]) -> Tensor:
    return torch.tensor(np.array(list(arrays)), dtype=torch.float32)[:, None]


def next_kernels(shots: list[Shot], photo: Tensor, sharp: Tensor, threshold: Tensor, uncertainty: Tensor) -> Tensor:
    """As the package's search finds them. Only the threshold and the uncertainty learn from the outcome."""
    sharp = cartoon(sharp, (0.07 + 0.1 * torch.rand(len(sharp), 1, 1, 1)) * sharp.var((2, 3), keepdim=True))
    strength = slopes(sharp).square().sum(1, keepdim=True)
    scenes = planes(to_light(scene[0], shot.gamma) for scene, shot in zip(sharp.numpy(), shots, strict=True))
    lights = planes(to_light(shot.photo[MIDDLE], shot.gamma) for shot in shots)
    steepness = (F.avg_pool2d(photo, 4) + 0.1) ** (planes([[shot.gamma]] for shot in shots) - 1)
    weights = F.interpolate(
        1 / (steepness * (1 + 5 * uncertainty / (uncertainty.mean((2, 3), keepdim=True) + 1e-9))), scale_factor=4
    )
    weights = F.pad((weights * (photo < 0.985))[..., 6:-6, 6:-6], (6, 6, 6, 6))
    edges = slopes(scenes) * (strength / (strength + threshold + 1e-6)) ** 2
    return refitted(planes(shot.kernel for shot in shots), edges, slopes(lights), weights)


def main() -> None:
    options = arguments(__doc__).parse_args()
    scenes, critic, random = (
        Scenes(photos_in(options.photos, LOSSLESS), options.seed),
        Critic(),
        np.random.default_rng([options.seed, options.steps]),
    )
    pool = [new_shot(scenes, random) for _ in range(POOL)]

    def lose(step: int, random: Generator) -> tuple[Tensor, Tensor]:
        picks = random.choice(POOL, BATCH, replace=False)
        shots = [pool[pick] for pick in picks]
        crops = [(shot.trial(), shot.photo[MIDDLE], shot.scene[MIDDLE]) for shot in shots]
        trial, photo, scene = map(planes, zip(*crops, strict=True))
        sharp, merit, threshold, uncertainty = critic(trial, photo)
        kernels, blurs = (
            next_kernels(shots, photo, sharp.detach(), threshold, uncertainty),
            planes(s.blur for s in shots),
        )
        for pick, kernel in zip(picks, kernels.detach().numpy()[:, 0], strict=True):
            kernel = kernel * (kernel > 0.04 * kernel.max())
            goes_on = step > FIRST_FIT and random.random() < CARRIED_ON and kernel.any()
            pool[pick] = replace(pool[pick], kernel=kernel / kernel.sum()) if goes_on else new_shot(scenes, random)

        errors = squared_errors(sharp, scene)
        edge_errors = sum(squared_errors(sharp.diff(dim=axis), scene.diff(dim=axis)) for axis in (2, 3))
        change = F.avg_pool2d((trial.clip(0, 1) - photo).square(), 4)
        right = F.avg_pool2d((trial.clip(0, 1) - photo) * (scene - photo), 4)
        shares = change / (change.sum((2, 3), keepdim=True) + LEAST_CHANGE)
        miss = merit - (right / (change + 1e-9)).clip(-0.5, 1.5)
        merit_error = (shares * miss.square()).sum((2, 3)).mean() + 3 * (shares * miss).sum((2, 3)).square().mean()
        before, after = (unlikeness(k, blurs) for k in (planes(shot.kernel for shot in shots), kernels))
        loss = (errors.log() + edge_errors.log() + (step > FIRST_FIT) * (after + 0.05).log()).mean() + 4 * merit_error
        gain = 10 * torch.log10(squared_errors(trial, scene) / errors).mean()
        return loss, torch.stack([gain, merit_error, 100 * before.mean(), 100 * after.mean()])

    train(critic, lose, options.checkpoint, options.steps, options.rate, options.seed)


if __name__ == "__main__":
    main()
