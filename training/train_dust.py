"""Train the network that finds dust, on drawn damage. Run the same command again to resume."""

import numpy as np
import torch
from fitting_loop import arguments, train
from network import DustFinder
from numpy.random import Generator
from photos import CAMERA, LOSSLESS, photos_in
from scans import Views, any_scan
from torch import Tensor
from torch.nn import functional as F

SIDE, NEW, REPLAYED = 96, 2, 6  # a scan costs as much to make as to learn from, so each serves four times
REMEMBERED = 20_000
VISIBLE = 0.06  # the opacity from which a pixel counts as damaged
USUAL_CROWDING = 0.35  # the damaged share of the 9 × 9 pixels around a damaged one
LEAST_COST, FALSE_FIND = 0.03, 1.5  # of any wrong pixel; and a factor on the detail that a false find would erase


def box_mean(planes: Tensor, size: tuple[int, int]) -> Tensor:
    return F.avg_pool2d(planes, size, 1, (size[0] // 2, size[1] // 2), count_include_pad=False)


def main() -> None:
    options, network = arguments(__doc__).parse_args(), DustFinder()
    views = Views(photos_in(options.photos, LOSSLESS | CAMERA), options.seed)
    pool: list[np.ndarray] = []

    def lose(step: int, random: Generator) -> tuple[Tensor, Tensor]:
        scans = [np.float16(np.concatenate(any_scan(views, random, SIDE), 2)) for _ in range(NEW)]
        pool[:] = pool[-REMEMBERED:] + scans
        for index, turns in random.integers([len(pool), 4], size=(REPLAYED, 2)):
            scans.append(np.rot90(pool[index][:, :: random.choice([-1, 1])], turns))
        picture, clean, cover = torch.from_numpy(np.stack(scans)).float().permute(0, 3, 1, 2).split(3, 1)
        picture = picture.contiguous(memory_format=torch.channels_last)
        odds, opacity, tone = network(picture)
        is_damaged = (cover > VISIBLE).float()
        # Each mistake counts by what it would cost in the picture, so that even odds are the place to decide.
        harm = (picture - clean).abs().mean(1, keepdim=True)
        grey = clean.mean(1, keepdim=True)
        detail = (grey - box_mean(box_mean(grey, (7, 1)), (1, 7))).abs()
        cost = LEAST_COST + torch.where(is_damaged > 0, harm, FALSE_FIND * detail)
        # A wide mark has many pixels, but is one decision.
        crowding = box_mean(box_mean(is_damaged, (9, 1)), (1, 9))
        cost = cost * torch.where(is_damaged > 0, (USUAL_CROWDING / crowding.clip(0.01)).clip(0.5, 2.5), 1)
        finding = F.binary_cross_entropy_with_logits(odds, is_damaged, cost)
        near = (box_mean(is_damaged, (3, 3)) > 0).float()
        unexplained = (clean + opacity * (tone - clean) - picture).abs().mean(1, keepdim=True)
        describing = (near * (unexplained + 0.15 * (opacity - cover).abs())).mean()
        missed, erased = (harm**2 * (odds < 0)).sum(), (detail**2 * (odds > 0) * (1 - near)).sum()
        figures = [
            1e4 * finding,
            1e4 * describing,
            1e5 * (harm**2).mean(),
            *(1e5 * x / odds.numel() for x in (missed, erased)),
        ]
        return 200 * (finding + 0.5 * describing), torch.stack(figures)

    train(network, lose, options.checkpoint, options.steps, options.rate, options.seed)


if __name__ == "__main__":
    main()
