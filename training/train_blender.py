"""Train the blender on the mistakes of the package's search for kernels. Run the same command again to resume."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from fitting_loop import arguments, train
from network import Blender
from numpy.random import Generator
from scenes import LUMA
from sensor import GAMMA, log_uniform, smoothed
from shakes import blur_and_estimate
from shots import BLURRED, POINT, Shot, any_kind, pyramid_of, scene_for, shot
from torch import Tensor, fft
from torch.nn import functional as F

from admmimage.blind.choosing.candidate import Candidate
from admmimage.blind.choosing.proposals import Proposals
from admmimage.blind.paths import CameraPath
from admmimage.compute import thread_limit
from admmimage.tasks import plans
from admmimage.tasks.inputs import Settings
from admmimage.tasks.methods import solve_piece
from admmimage.tasks.methods.blending import grey_view
from examples import scenes_to_fit_on, supply

SEARCHED_SIDES, OTHER_SIDE = (192, 224, 256, 288), 176
SIDE, MARGIN, BLOCK, BATCH, STEPS_A_JOB = 112, 8, 24, 8, 16
HARM = 0.8  # how much more a block counts that came out worse than the photo
THRIFT = 1.0  # on the correction, so that it is the share which keeps the photo
FLOOR = 6e-5  # a squared error that no eye sees
REFUSED = 0.35  # the distance from the true kernel at which the gain predictor's chance is about 0.55
Example = tuple[np.ndarray, float]  # the photo, its restoration and the scene; and the kernel's error


def restored(taken: Shot, candidate: Candidate, random: Generator) -> list[Example]:
    """By the package, up to the blending. The gain predictor is slow and wants more pixels, so its confidence is
    imitated from the kernel's true error. Most of what it would refuse is dropped."""
    true = CameraPath.of(taken.kernel_at(np.zeros(2))).framed(60, candidate.path.scale)
    error = candidate.path.distance(true) * log_uniform(random, 0.25, 4)
    if error > REFUSED and random.random() < 0.75:
        return []
    blur = candidate.estimate(taken.photo.shape[:2], 1 - float(np.clip(0.45 * error / REFUSED, 0.005, 0.45)))
    photo = taken.photo @ LUMA if taken.photo.shape[2] == 3 else taken.photo[..., 0]
    wanted = taken.wanted @ LUMA if taken.wanted.shape[2] == 3 else taken.wanted[..., 0]
    plan = next(plans(photo, None, Settings("deblur", blur, strength=log_uniform(random, 0.4, 1.4))))
    if not plan.model.is_blended or np.isnan(photo).any():
        return []
    values, scene = (plan.units.to_model(x, None) for x in (photo, wanted))
    unblended = solve_piece(values, replace(plan.model, relative_kernel_error=0), plan.settings, plan.units).x
    views = [grey_view(plan.model.tones.shown(x), plan.model) for x in (values, unblended, scene)]
    lacking = [(0, 0), *((0, max(SIDE - side, 0)) for side in views[0].shape[1:])]
    return [(np.pad(np.concatenate(views), lacking, "symmetric").astype("f2"), plan.model.relative_kernel_error)]


def examples_from(number: int, folder: Path, seed: int) -> list[Example]:
    """A shot under the kernel that is found in it. Then, since a search is slow, other scenes under that same mistake,
    and under made-up ones. In some of those only a part is blurred, or none."""
    scenes, random = scenes_to_fit_on(folder, seed), np.random.default_rng([seed, number, 2])
    warnings.simplefilter("ignore")
    kind = any_kind(random, BLURRED)
    side = int(random.choice(SEARCHED_SIDES))
    taken = shot(scene_for(kind, *scenes, random, side), random, kind)
    with thread_limit(1):
        proposals = Proposals(pyramid_of(taken.photo), taken.gamma if random.random() < 0.85 else GAMMA)
        others = proposals.from_lamps() or (proposals.from_track(False) if random.random() < 0.2 else [])
        found = others[random.integers(len(others))] if others else proposals.free
        examples = restored(taken, found, random) * 2
        for turn in range(7):
            kernel, candidate = taken.kernel_at(side * random.uniform(-0.15, 0.15, 2)), found
            if turn:
                error, reach = 0.55 * random.random() ** 2, random.choice([6, 8, 10, 13, 18, 26])
                kernel, guess = blur_and_estimate(random, reach, error, 0.1)
                guess = smoothed(np.pad(guess, 3), random.uniform(0, 1.1) ** 2)  # as by a soft scene
                candidate = Candidate("shake", CameraPath.of(guess).pruned(0.03), GAMMA, source="edges")
            other = any_kind(random, {"shake": 8, "mild": 7, "linear": 3, "night": 1, "print": 1, "moved subject": 1})
            scene = scene_for(other, *scenes, random, OTHER_SIDE)
            again = shot(scene, random, other, POINT if random.random() < 0.06 else kernel)
            examples += restored(again, replace(candidate, gamma=again.gamma), random)
    return examples


def batch_of(examples: list[Example], random: Generator) -> tuple[Tensor, ...]:
    crops = []
    for planes, _ in examples:
        top, left = random.integers(np.array(planes.shape[1:]) - SIDE + 1)
        crop = planes[:, top : top + SIDE, left : left + SIDE][:, :: random.choice([-1, 1])]
        crops.append(np.rot90(crop, random.integers(4), (1, 2)))
    errors = torch.tensor([error for _, error in examples]).reshape(-1, 1, 1, 1)
    return *torch.tensor(np.array(crops, "f4")).split(1, 1), errors


def peak(likeness: Tensor) -> list[Tensor]:
    """Its row and column, to a part of a pixel."""
    batch, top = torch.arange(len(likeness)), likeness.flatten(1).argmax(1)
    row, column, places = top // SIDE, top % SIDE, []
    for whole, (a, b) in (row, (1, 0)), (column, (0, 1)):
        low, middle, high = (likeness[batch, 0, (row + k * a) % SIDE, (column + k * b) % SIDE] for k in (-1, 0, 1))
        places.append((whole + 0.5 * (low - high) / (low + high - 2 * middle - 1e-20)).reshape(-1, 1, 1, 1))
    return places


def block_errors(picture: Tensor, scene: Tensor) -> Tensor:
    """With the scene moved onto the picture, since nothing in a photo tells where that was."""
    with torch.no_grad():
        window, down, right = torch.hann_window(SIDE).sqrt(), fft.fftfreq(SIDE)[:, None], fft.rfftfreq(SIDE)
        a, b = (fft.rfft2((x - x.mean((2, 3), keepdim=True)) * window * window[:, None]) for x in (picture, scene))
        shifts = peak(fft.irfft2(a * b.conj() * (down**2 + right**2).sqrt() * torch.exp(-20 * (down**2 + right**2))))
        rows, columns = (((shift + SIDE / 2) % SIDE - SIDE / 2).clip(-MARGIN / 2, MARGIN / 2) for shift in shifts)
        wide = F.pad(scene, (MARGIN,) * 4, "reflect")
        down, right = fft.fftfreq(wide.shape[-1])[:, None], fft.rfftfreq(wide.shape[-1])
        moved = fft.irfft2(fft.rfft2(wide) * torch.exp(-2j * torch.pi * (rows * down + columns * right)))
    inside, wide_inside = slice(MARGIN, -MARGIN), slice(2 * MARGIN, -2 * MARGIN)
    return F.avg_pool2d((picture[..., inside, inside] - moved[..., wide_inside, wide_inside]).square(), BLOCK) + FLOOR


def main() -> None:
    options, network, pool = arguments(__doc__).parse_args(), Blender(), []
    with supply(examples_from, STEPS_A_JOB, options.steps) as new_examples:

        def lose(step: int, random: Generator) -> tuple[Tensor, Tensor]:
            pool.extend(new_examples(step, lambda: (options.photos, options.seed)))
            ages = len(pool) * random.random(BATCH) ** 1.4  # mostly newer ones
            photo, restoration, scene, error = batch_of([pool[-1 - int(age)] for age in ages], random)
            share, correction = network(photo, restoration, error)
            before, plain, after = (
                block_errors(x, scene) for x in (photo, restoration, photo + share * (restoration + correction - photo))
            )
            spent = correction.square().mean((1, 2, 3)) / ((restoration - photo).square().mean((1, 2, 3)) + FLOOR)
            loss = after.mean((1, 2, 3)).log().mean() + HARM * (after / before).log().relu().mean()
            gains = [10 * torch.log10(before.sum((1, 2, 3)) / x.sum((1, 2, 3))).mean() for x in (plain, after)]
            harms = [100 * (x > 1.26 * before).float().mean() for x in (plain, after)]
            return loss + THRIFT * spent.square().mean() / 4, torch.stack([*gains, *harms, share.mean()])

        train(network, lose, options.checkpoint, options.steps, options.rate, options.seed)


if __name__ == "__main__":
    main()
