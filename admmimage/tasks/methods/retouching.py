"""Filling strokes and spots in a photo whose other pixels are exact: only around them, and with grain."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compute import Array
from ...solvers import Solution
from ..inputs import Settings
from .engine import showing
from .model import Model, Schedule
from .texture import Mosaic, with_grain

_WORTH_PACKING = 0.5  # of the picture's area
_STEPS_IN_A_LARGE_SCAN = 6, 2  # for the holes, which loses 0.5 dB in them against all 24; and for their donors


def retouched(values: Array, model: Model, settings: Settings, solve: Callable[..., Solution]) -> Solution:
    plain, for_donors = (
        replace(model, copies_grain=False, schedule=Schedule(filling_steps=steps if model.is_large else None))
        for steps in _STEPS_IN_A_LARGE_SCAN
    )
    mosaic = Mosaic.of(np.isnan(values.sum(axis=0)), model.is_large)
    if mosaic.window.size < _WORTH_PACKING * values[0].size and model.boundary == "open":
        packed = solve(mosaic.gathered(values), plain, showing(settings, lambda x: mosaic.scattered(x, values)))
        solution = replace(packed, x=mosaic.scattered(packed.x, values))
    else:
        solution = solve(values, plain, settings)
    once, quiet = replace(for_donors, views=1, boundary="open"), replace(settings, callback=None)
    return replace(solution, x=with_grain(values, solution.x, mosaic, lambda cut: solve(cut, once, quiet).x))
