"""Train the prior. Run the same command again to resume."""

from pathlib import Path

import numpy as np
import torch
from fitting_loop import arguments, squared_errors, train
from growing import start_from
from iterates import Class, deblurring, inpainting
from lessons import Lesson, camera_noise, compression, white_noise
from network import FILLED, KINDS, WHITE, Prior
from numpy.random import Generator
from photos import LOSSLESS, photos_in
from scenes import Scenes
from torch import Tensor

SIDE = 64
PLAIN = [white_noise] * 5 + [camera_noise] * 2 + [compression]
ITERATED = {deblurring: 3, inpainting: 2}  # lessons in each batch
# A plain logarithm lets flat crops, whose noise is easy to remove, outweigh the textured ones that hold most error.
EASY_SHARE, WHITE_BONUS = 0.1, 1.5  # the bonus makes up for what that takes from white noise


def as_batch(lessons: list[Lesson]) -> tuple[Tensor, ...]:
    """The network's inputs, and the clean images."""
    whole = [(*lesson[:4], 0 * lesson.clean if lesson.guide is None else lesson.guide) for lesson in lessons]
    damaged, clean, sigma, kind, guide = (np.stack(column) for column in zip(*whole, strict=True))
    damaged, clean, guide = (torch.tensor(x, dtype=torch.float32).permute(0, 3, 1, 2) for x in (damaged, clean, guide))
    sigma = torch.tensor(sigma, dtype=torch.float32).view(-1, 1, 1, 1)
    return damaged, sigma, torch.eye(len(KINDS))[kind][..., None, None], guide, clean


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--plain-steps", type=int, default=0, help="for this many steps, teach denoising alone")
    parser.add_argument("--large", action="store_true", help="train the prior for small pictures")
    parser.add_argument("--start", type=Path, help="an exported prior, of this size or smaller, to start from")
    options = parser.parse_args()
    scenes, random = (
        Scenes(photos_in(options.photos, LOSSLESS), options.seed),
        np.random.default_rng([options.seed, options.steps]),
    )
    prior = Prior(options.large)
    if options.start:
        start_from(options.start, prior)
    classes = {Class(course, scenes, random, SIDE): count for course, count in ITERATED.items()}

    def lose(step: int, random: Generator) -> tuple[Tensor, Tensor]:
        seats = [
            (group, seat)
            for group, count in (classes.items() if step > options.plain_steps else ())
            for seat in random.choice(len(group.lessons), count, replace=False)
        ]
        lessons = [group.lessons[seat] for group, seat in seats] + [make(scenes, random, SIDE) for make in PLAIN]
        damaged, sigma, kind, guide, clean = as_batch(lessons)
        answers = prior(damaged, sigma, kind, guide)
        is_kept = (kind[:, FILLED, None] > 0) & (sigma == 0) & (guide == 0)  # the loop puts exact pixels back
        answers = torch.where(is_kept, damaged, answers)
        for (group, seat), answer in zip(seats, answers.detach().numpy(), strict=False):
            group.answer(seat, np.ascontiguousarray(answer))
        before, after = squared_errors(damaged, clean), squared_errors(answers, clean)
        losses = (after + EASY_SHARE * before).log() * (1 + WHITE_BONUS * kind[:, WHITE, 0, 0])
        return losses.mean(), 10 * torch.log10(before / after)

    train(prior, lose, options.checkpoint, options.steps, options.rate, options.seed)


if __name__ == "__main__":
    main()
