"""Carrying a plan out on a frame, with the help of its neighbours in time."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..compute import Array, run_all
from ..estimate.motion import Scales, cell_for
from .assembly import restoration_of
from .inputs import Given, Part, Source, Tile, extremes
from .methods import robust_mean
from .outputs import Restoration
from .plan import Plan
from .tiles import Recipe, with_light

_FLOW_AREA = 300_000  # pixels: motion is found in a copy of about this size


class _Frame(NamedTuple):
    values: Array
    scales: Scales


class Neighbourhood:
    """Holds what the frames around the present one have been made into, so that each is prepared once."""

    def __init__(self, given: Given, plan: Plan) -> None:
        self._given, self._plan, self._frames = given, plan, dict[str, _Frame | None]()

    def restored(self, part: Part, source: Source) -> Restoration:
        plan, parts = self._plan.admitting(extremes(source.pixels, source.missing)), (part, *part.neighbours)
        known = self._frames
        self._frames = {repr(each.index): known.get(repr(each.index)) or self._prepared(each) for each in parts}
        own, *others = filter(None, self._frames.values())

        def aligned(other: _Frame) -> Array:
            return own.scales.motion_to(other.scales).aligned(other.values)

        views = run_all([partial(aligned, other) for other in others])
        mean = robust_mean(own.values, views, plan.model)
        del views
        given, whole = (
            plan.units.to_model(source.pixels, source.missing),
            tuple(map(partial(slice, 0), source.grid.spatial)),
        )
        recipe = Recipe(plan.after_averaging(mean.noise))
        restored, *facts = recipe.restore(source.pixels, given, own.values, Tile(whole, whole), scene=mean.values)
        return restoration_of(
            with_light(restored, facts, plan) if plan.keeps_light else restored, source.pixels, plan, facts
        )

    def _prepared(self, part: Part) -> _Frame | None:
        if not (found := self._plan.prepared(part.source(self._given), may_tile=False)):
            return None
        values = self._plan.cleaned(self._plan.units.to_model(found[0].pixels, found[0].missing))
        frame = np.ascontiguousarray(values.mean(axis=0, dtype=np.float32)[..., None])
        return _Frame(values, Scales(frame, cell_for(frame.shape, _FLOW_AREA)))
