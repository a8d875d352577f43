"""Filling strokes and spots in a photo whose other pixels are exact: only around them, and with grain."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compute import Array
from ...solvers import Solution
from ..inputs import Settings
from .engine import showing
from .model import Model
from .texture import Mosaic, with_grain

_WORTH_PACKING = 0.5  # of the picture's area


def retouched(values: Array, model: Model, settings: Settings, solve: Callable[..., Solution]) -> Solution:
    mosaic, plain = Mosaic.of(np.isnan(values.sum(axis=0))), replace(model, copies_grain=False)
    if mosaic.window.size < _WORTH_PACKING * values[0].size and model.boundary == "open":
        packed = solve(mosaic.gathered(values), plain, showing(settings, lambda x: mosaic.scattered(x, values)))
        solution = replace(packed, x=mosaic.scattered(packed.x, values))
    else:
        solution = solve(values, plain, settings)
    once, quiet = replace(plain, views=1, boundary="open"), replace(settings, callback=None)
    return replace(solution, x=with_grain(values, solution.x, mosaic, lambda cut: solve(cut, once, quiet).x))
