"""Train the network that finds dust, on drawn damage. Run the same command again to resume."""

from collections import deque

import numpy as np
import torch
from fitting_loop import arguments, train
from network import DustFinder
from numpy.random import Generator
from photos import CAMERA, LOSSLESS, photos_in
from scans import Views, any_scan
from torch import Tensor
from torch.nn import functional as F

SIDE, NEW, REPLAYED = 96, 4, 4  # a scan costs half as much to make as to learn from, so each serves twice
VISIBLE = 0.06  # the opacity from which a pixel counts as damaged
LEAST_COST, FALSE_FIND = 0.03, 1.5  # of any wrong pixel; and a factor on the detail that a false find would erase


def main() -> None:
    options, network = arguments(__doc__).parse_args(), DustFinder()
    views = Views(photos_in(options.photos, LOSSLESS | CAMERA), options.seed)
    pool = deque(maxlen=1500)

    def lose(step: int, random: Generator) -> tuple[Tensor, Tensor]:
        scans = [any_scan(views, random, SIDE) for _ in range(NEW)]
        pool.extend(scans)
        scans += [[x[:, ::-1] for x in pool[index]] for index in random.integers(len(pool), size=REPLAYED)]
        picture, clean, cover = (torch.from_numpy(np.stack(x)).permute(0, 3, 1, 2) for x in zip(*scans, strict=True))
        odds, opacity, tone = network(picture)
        is_damaged = (cover > VISIBLE).float()
        # Each mistake counts by what it would cost in the picture, so that even odds are the place to decide.
        harm = (picture - clean).abs().mean(1, keepdim=True)
        detail = (clean - F.avg_pool2d(clean, 7, 1, 3, count_include_pad=False)).abs().mean(1, keepdim=True)
        cost = LEAST_COST + torch.where(is_damaged > 0, harm, FALSE_FIND * detail)
        finding = F.binary_cross_entropy_with_logits(odds, is_damaged, cost)
        near = F.max_pool2d(is_damaged, 3, 1, 1)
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
