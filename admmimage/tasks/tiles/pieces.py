"""Restoring one piece of a picture, by the plan for the whole."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...compute import Array, thread_count, thread_limit
from ...solvers import History, State
from ..inputs import Tile, Window, converted, pin_depths
from ..methods import BlendedSolution, solve_piece
from ..plan import Plan

MAP_STEP = 8  # pixels


@dataclass(frozen=True, eq=False)
class Facts:
    """`light` holds each channel's sums above the dark level, of the data and of the result; it is only for counts.

    `kept` is the photo's own share in the result, at every `MAP_STEP`th pixel of the picture within the `core`."""

    iterations: int
    converged: bool
    stopped: str
    history: History
    holes: int
    impulses: int
    light: Array
    core: Window = ()
    kept: Array | None = None


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that the pieces of one picture share."""

    plan: Plan
    threads: int | None = None

    @property
    def dtype(self) -> np.dtype[Any]:
        """Of a restored piece. Counts stay floats until their light has been restored."""
        return self.plan.working_type if self.plan.keeps_light else self.plan.dtype

    def for_workers(self) -> "Recipe":
        """A worker has one core to give, cannot call back, and may not understand our paths."""
        return Recipe(replace(self.plan, settings=replace(self.plan.settings, callback=None, psf=None)), threads=1)

    def restore_tile(
        self, pixels: Array, missing: Array | None, tile: Tile, depths: Any, place: tuple[int, int]
    ) -> tuple[Array, Facts]:
        with thread_limit(self.threads or thread_count()):
            given = self.plan.units.to_model(pixels, missing)
            values = self.plan.cleaned(given)
            if depths:
                thumbnail = (depths[0][:: self.plan.units.copies] - self.plan.units.zero) / self.plan.units.span
                values = pin_depths(values, thumbnail, depths[1])
            return self.restore(pixels, given, values, tile, place)

    def restore(
        self,
        pixels: Array,
        given: Array,
        values: Array,
        tile: Tile,
        place: tuple[int, int] = (0, 1),
        scene: Array | None = None,
    ) -> tuple[Array, Facts]:
        """`given` is the pixels in the models' units, and `values` is that without its impulses. A `scene` is
        solved for in the place of the values."""
        model, units, core = self.plan.model, self.plan.units, (slice(None), *tile.kept)
        if model.field:
            model = replace(model, field=model.field.within(tile.window))
        if model.relative_noise is not None:
            halves = (
                slice(part.start // 2, part.start // 2 + (part.stop - part.start + 1) // 2) for part in tile.window
            )
            model = replace(model, relative_noise=model.relative_noise[:, *halves])
        overlay = self.plan.overlay(values, tile.window, units.grid.spatial)
        if scene is None:
            scene = values if overlay is None else np.where(overlay, np.nan, values)
        settings = replace(self.plan.settings, callback=self._callback(values.shape, place))
        solution = solve_piece(scene, model, settings, units)
        kept = 1 - _on_map(solution.share, tile) if isinstance(solution, BlendedSolution) else None
        x, is_cleaned, holes = solution.x[core], values is not given, np.isnan(given[core])
        unseen = values[core] != given[core] if is_cleaned else holes  # NaN differs from everything
        restored = converted(units.from_model(x), self.dtype)
        infinite = 0
        if model.fidelity == "exact":
            self._put_back(restored, pixels, tile, ~unseen)
        elif overlay is not None:
            self._put_back(restored, pixels, tile, ~unseen & overlay[tile.kept])
        if pixels.dtype.kind == restored.dtype.kind == "f" and self.plan.settings.task != "inpaint" and holes.any():
            is_infinite = np.isinf(units.distinct(pixels)[core])
            self._put_back(restored, pixels, tile, is_infinite)
            holes = holes & ~is_infinite
            infinite = units.copies * int(np.count_nonzero(is_infinite))
        light = np.zeros((2, len(x)))
        if self.plan.keeps_light and not model.is_star_field:  # which keeps each star's own light
            light[:] = [(v - model.dark).sum(tuple(range(1, x.ndim)), float, where=~unseen) for v in (values[core], x)]
        filled, replaced = (units.copies * int(np.count_nonzero(marks)) for marks in (holes, unseen))
        return restored, Facts(
            solution.iterations,
            solution.converged,
            solution.stopped,
            solution.history,
            filled,
            replaced - filled - infinite,
            light,
            tile.core,
            kept,
        )

    def _put_back(self, restored: Array, pixels: Array, tile: Tile, kept: Array) -> None:
        """The pixels that were not to change, bit for bit."""
        before, after = (
            self.plan.units.grid.channels_first(pixels)[:, *tile.kept],
            self.plan.units.grid.channels_first(restored),
        )
        if before.dtype == after.dtype:
            np.copyto(after, before, where=kept)
        elif kept.any():
            kept = np.broadcast_to(kept, after.shape)
            after[kept] = before[kept] if after.dtype.kind == "f" else converted(before[kept], self.dtype)

    def _callback(self, shape: tuple[int, ...], place: tuple[int, int]) -> Any:
        """The user's, shown one count of iterations over all stages, and x in the image's layout and units."""
        callback, counter = self.plan.settings.callback, itertools.count(1)
        if callback is None:
            return None

        def shown(state: State) -> Any:
            view: Any = SimpleNamespace(answer=lambda: self.plan.units.from_model(state.x[tuple(map(slice, shape))]))
            return callback(replace(state, iteration=next(counter), tile=place, running_solver=view))

        return shown


def _on_map(plane: Array, tile: Tile) -> Array:
    """At every `MAP_STEP`th pixel of the picture within the core. The plane covers the window, at any size."""
    lines = (
        (np.arange(core.start + -core.start % MAP_STEP, core.stop, MAP_STEP) - part.start)
        * n
        // (part.stop - part.start)
        for core, part, n in zip(tile.core, tile.window, plane.shape, strict=True)
    )
    return plane[np.ix_(*lines)]


def with_light(image: Any, facts: Sequence[Facts], plan: Plan) -> Any:
    """Scale each channel's light above the offset to the data's. A prior takes a little of it away."""
    light, offset, grid = np.sum([fact.light for fact in facts], axis=0), float(plan.settings.offset), plan.units.grid
    gain = np.divide(light[0], light[1], out=np.ones(light.shape[1]), where=(light > 0).all(axis=0)).astype(image.dtype)
    scaled = offset + (image - offset) * grid.from_channels_first(gain.reshape(-1, *[1] * len(grid.spatial)))
    return converted(scaled.clip(*plan.units.bounds), plan.dtype)


def kept_map(facts: Sequence[Facts], shape: tuple[int, ...]) -> Array | None:
    """The tiles' maps as one."""
    if facts[0].kept is None:
        return None
    whole = np.empty([-(-side // MAP_STEP) for side in shape], np.float32)
    for fact in facts:
        whole[tuple(slice(-(-part.start // MAP_STEP), -(-part.stop // MAP_STEP)) for part in fact.core)] = fact.kept
    return whole
