"""Shots that are equally sharp: each pixel is followed from shot to shot, and their robust mean is taken."""

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...compute import Array, run_all, stage
from ...estimate.motion import Scales, cell_for
from ..inputs import Window
from ..methods import Mean, robust_mean
from ..plan import Plan
from .alignment import Aligned, Burst
from .cells import cores_of, widened, within

_FLOW_AREA = 1_000_000  # pixels
_CELL_VALUES, _MARGIN = 20_000_000, 16  # of all the shots together; and pixels


def averaged(burst: Burst, plan: Plan) -> Mean:
    """The values are (height, width, channels), in the shots' own units. The `plan` is the reference's."""
    shape, units, advance, done = burst.frame.shape, plan.units, stage("averaging"), itertools.count(1)
    scales = Scales(burst.frame, cell_for(shape, _FLOW_AREA))

    def followed(other: Aligned) -> Aligned:
        exposed = Scales(other.frame, scales.cell, float(other.gain.mean()), float(other.offset.mean()))
        return replace(other, motion=scales.motion_to(exposed, other.motion.view))

    others = run_all([partial(followed, other) for other in burst.others])
    values, noise = np.empty(shape, np.float32), np.empty((1, *((side + 1) // 2 for side in shape[:2])), np.float32)
    cores = cores_of(shape, max(math.sqrt(_CELL_VALUES / shape[2] / (len(others) + 1)), 8 * _MARGIN))

    def in_model(planes: Array) -> Array:
        return plan.cleaned((planes[:: units.copies] - np.float32(units.zero)) / np.float32(units.span))

    def average(core: Window) -> list[float]:
        window = widened(core, _MARGIN, shape)
        own, views = in_model(burst.own_in(window)), [in_model(other.seen_in(window)) for other in others]
        mean, inner = robust_mean(own, views, plan.model), within(core, window)
        values[core] = np.moveaxis(mean.values[:, *inner], 0, -1) * units.span + units.zero
        noise[:, *_halved(core)] = mean.noise[:, *_halved(inner)]
        advance(next(done) / len(cores))
        return mean.weights

    return Mean(values, noise, np.mean(run_all([partial(average, core) for core in cores]), axis=0).tolist())


def _halved(window: Window) -> Window:
    return tuple(slice(part.start // 2, (part.stop + 1) // 2) for part in window)
