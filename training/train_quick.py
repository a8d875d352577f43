"""Teach a network in 8-bit integers to answer as its exported twin in floats does. Run it again to resume."""

import copy
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import torch
from fitting_loop import arguments, squared_errors, train
from growing import start_from
from integers import QuickCritic, QuickPrior
from iterates import Class, deblurring
from lessons import Lesson, camera_noise, white_noise
from network import CAMERA, DEBLURRED, WHITE, Critic, Prior
from numpy.random import Generator
from photos import LOSSLESS, photos_in
from scenes import Scenes
from torch import Tensor
from torch.nn import functional as F
from train_critic import MIDDLE, new_shot, planes
from train_prior import as_batch

KIND_OF = {"white": WHITE, "camera": CAMERA, "deblurred": DEBLURRED}
SIDE, BATCH, NEW, CALIBRATION = 64, 8, 2, 64  # of a batch, so many are new, and the others are seen again
STRONGEST = 0.15  # of the noise: photos and clips have less

Loss = Callable[[int, Generator], tuple[Tensor, Tensor]]


def replayed(make: Callable[[Generator], tuple]) -> Callable[[Generator, int], list[Tensor]]:
    """Batches of examples, each with its teacher's answer, which cost more to make than to learn from."""
    pool: list[tuple] = []

    def batch(random: Generator, size: int) -> list[Tensor]:
        with torch.no_grad():
            pool.extend(make(random) for _ in range(NEW if pool else CALIBRATION))
        chosen = pool[-NEW:] + [pool[index] for index in random.choice(len(pool), size - NEW)]
        return [torch.cat(column) for column in zip(*chosen, strict=True)]

    return batch


def prior_and_loss(teacher: Prior, kind: int, scenes: Scenes, random: Generator) -> tuple[QuickPrior, Loss]:
    student = QuickPrior(copy.deepcopy(teacher), kind)
    courses = Class(partial(deblurring, camera_share=1), scenes, random, SIDE, 32 * (kind == DEBLURRED))

    def noisy(random: Generator) -> Lesson:
        lesson = (white_noise if kind == WHITE else camera_noise)(scenes, random, SIDE)
        level = float((lesson.damaged - lesson.clean).std() * np.exp(random.normal(0.1, 0.25)))
        return lesson._replace(sigma=level, kind=kind) if 0.003 < level < STRONGEST else noisy(random)

    def example(random: Generator) -> tuple:
        seat = random.integers(32)
        image, sigma, kinds, guide, clean = as_batch([courses.lessons[seat] if kind == DEBLURRED else noisy(random)])
        if kind != DEBLURRED:  # the level follows the tones, or the number of frames that were averaged
            sigma = sigma * torch.exp(random.normal(0, 0.6) * (F.avg_pool2d(image, 15, 1, 7, False, False) - 0.5))
        sigma = sigma[:, :1].expand(1, 1, SIDE, SIDE)
        answer = teacher(image, sigma, kinds, guide)
        if kind == DEBLURRED:
            courses.answer(seat, np.ascontiguousarray(answer[0].numpy()))
        return answer, squared_errors(answer, clean), image, F.avg_pool2d(sigma, 2), *[guide] * (kind == DEBLURRED)

    batch = replayed(example)
    student(*batch(random, CALIBRATION)[2:])

    def lose(step: int, random: Generator) -> tuple[Tensor, Tensor]:
        answers, errors, *inputs = batch(random, BATCH)
        losses = 10 * torch.log10(1 + (student(*inputs) - answers).square().mean((1, 2, 3)) / errors)
        return losses.mean(), 100 * torch.stack([losses.mean(), losses.median()])

    return student, lose


def critic_and_loss(teacher: Critic, scenes: Scenes, random: Generator) -> tuple[QuickCritic, Loss]:
    student = QuickCritic(copy.deepcopy(teacher))

    def example(random: Generator) -> tuple:
        shot = new_shot(scenes, random)
        trial, photo, scene = (planes([x]) for x in (shot.trial(), shot.photo[MIDDLE], shot.scene[MIDDLE]))
        answers = teacher(trial, photo)
        return trial, photo, trial.std().view(1, 1, 1, 1) + 0.02, squared_errors(answers[0], scene), *answers

    batch = replayed(example)
    student(*batch(random, CALIBRATION)[:3])

    def lose(step: int, random: Generator) -> tuple[Tensor, Tensor]:
        trial, photo, contrast, errors, *wanted = batch(random, BATCH // 2)
        sharp, merit, *sizes = student(trial, photo, contrast)
        change = F.avg_pool2d((trial - photo).square(), 4) + 1e-5
        losses = [
            ((sharp - wanted[0]).square().mean((1, 2, 3)) / errors).mean(),
            ((merit - wanted[1]).square() * change / change.mean((2, 3), keepdim=True)).mean(),
            *(0.1 * _unlikeness(size, goal) for size, goal in zip(sizes, wanted[2:], strict=True)),
        ]
        return 4 * sum(losses), 100 * torch.stack(losses)

    return student, lose


def _unlikeness(sizes: Tensor, wanted: Tensor) -> Tensor:
    floor = 0.1 * wanted.mean((2, 3), keepdim=True) + 1e-7
    return ((sizes + floor) / (wanted + floor)).log().square().mean()


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--teacher", type=Path, required=True, help="the exported prior or critic")
    parser.add_argument("--kind", choices=list(KIND_OF), help="of the error, for a prior")
    options = parser.parse_args()
    scenes, random = Scenes(photos_in(options.photos, LOSSLESS), options.seed), np.random.default_rng(options.seed)
    start_from(options.teacher, teacher := (Prior() if options.kind else Critic()).eval())
    if options.kind:
        student, lose = prior_and_loss(teacher, KIND_OF[options.kind], scenes, random)
    else:
        student, lose = critic_and_loss(teacher, scenes, random)
    train(student, lose, options.checkpoint, options.steps, options.rate, options.seed)


if __name__ == "__main__":
    main()
