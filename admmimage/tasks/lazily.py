"""A Dask array with named axes: the plan is made from a sample, and the rest is a graph for the user's scheduler."""

import math
import uuid
from dataclasses import dataclass, fields, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..compute import Array, open_client, precision, thread_limit
from ..operators import Grid
from ..warning_types import SettingWarning, warn
from .assembly import merged, piece_of, restoration_of
from .inputs import Settings, Source, Tile, extremes, is_lazy, tiles_for
from .one_part import restored_part
from .outputs import Piece, Provenance, Restoration
from .plan import Layout, Plan, is_tiled, make_plan
from .tiles import Facts, Recipe, with_light

_NOTHING_DONE = Facts(0, True, "tolerance", {}, 0, 0, np.zeros((2, 1)))


@dataclass(frozen=True, eq=False)
class _Blocks:
    """What is done to a block, which holds one tile of one part. `index` takes that out of its axes of length 1."""

    plans: list[Plan]
    pieces: list[Piece]
    index: tuple[Any, ...]
    dye_axis: int | None

    def restored(
        self, block: Array, marks: Array | None, tile: Tile | None, block_id: Any
    ) -> tuple[Array, Restoration]:
        """The tile's core, and its findings."""
        plan, pixels = self.plans[self._dye(block_id)], block[self.index]
        missing = None if marks is None or not marks.any() else marks[self.index]
        source = Source(pixels, missing, Grid(pixels.shape, plan.units.grid.channel_axis))
        core = source.index(tile.kept) if tile else ...
        with thread_limit(1):
            found = (
                None
                if _is_empty(source)
                else plan.prepared(source)
                if tile is None
                else (plan.blanks.left_out(source), None)
            )
            if found is None:
                result = restoration_of(pixels[core].astype(plan.dtype), pixels[core], plan, [_NOTHING_DONE])
            else:
                source = found[0]
                result = _restored_tile(plan, source, tile) if tile else restored_part(plan, source, None)
                hidden = None if source.hidden is None else np.broadcast_to(source.hidden, pixels.shape)[core]
                plan.blanks.put_back(result.image, replace(source, pixels=pixels[core], hidden=hidden))
                result = replace(result, holes=max(result.holes - (0 if hidden is None else hidden.mean()), 0))
        size = np.broadcast_to(np.uint8(0), result.image.shape)  # takes no memory
        return result.image, replace(result, image=None, before=size, psf=np.empty(0), choices={})

    def residual(self, block: Array, restored: Array, block_id: Any) -> Array:
        dye, dtype = self._dye(block_id), precision(block.dtype)
        grid, scene = self.plans[dye].units.grid, np.nan_to_num(restored[self.index].astype(dtype), posinf=0, neginf=0)
        return block - grid.from_channels_first(self.pieces[dye].prediction(grid.channels_first(scene))).reshape(
            block.shape
        )

    def _dye(self, block_id: tuple[int, ...]) -> int:
        return 0 if self.dye_axis is None else block_id[self.dye_axis]


def _is_empty(source: Source) -> bool:
    return not (np.isfinite(source.pixels) & ~(np.False_ if source.missing is None else source.missing)).any()


def _restored_tile(plan: Plan, source: Source, tile: Tile) -> Restoration:
    plan = plan.admitting(extremes(source.pixels, source.missing))
    core, facts = Recipe(plan).restore_tile(source.pixels, source.missing, tile, None, (0, 1))
    facts = replace(facts, kept=None)  # a chunk has no map of the whole
    return restoration_of(with_light(core, [facts], plan) if plan.keeps_light else core, core, plan, [facts])


def _solve(block: Array, marks: Array | None, held: Any, block_id: Any = None) -> Array:
    return _boxed(held.blocks.restored(block, marks, held.tile, block_id), block.ndim)


def _boxed(thing: Any, dimensions: int) -> Array:
    box = np.empty((1,) * dimensions, object)
    box.flat[0] = thing
    return box


def _pixels_in(box: Array, index: tuple[Any, ...]) -> Array:
    return box.flat[0][0][tuple(None if isinstance(step, int) else step for step in index)]


def _findings_in(box: Array) -> Array:
    return _boxed(box.flat[0][1], box.ndim)


def _residual(block: Array, restored: Array, held: Any, block_id: Any = None) -> Array:
    return held.blocks.residual(block, restored, block_id)


def restored_lazily(layout: Layout, settings: Settings) -> Restoration:
    import dask.array as da

    given, axes, first = layout.given, layout.axes or "", layout.series[0][0]
    if settings.callback:
        warn("callback has no effect: a Dask array is restored when it is computed", SettingWarning)
    plans = [Recipe(planned.plan).for_workers().plan for planned in make_plan(layout, replace(settings, callback=None))]
    pieces = [piece_of(parts[0], plan) for parts, plan in zip(layout.series, plans, strict=True)]
    index = tuple(0 if isinstance(step, int) else step for step in first.index)
    blocks, grid = _Blocks(plans, pieces, index, axes.index("C") if len(plans) > 1 else None), plans[0].units.grid
    one_part = tuple(1 if isinstance(step, int) else -1 for step in index)
    spatial = [place for place, step in enumerate(index) if not isinstance(step, int) and axes[place] != "C"]
    reach = tuple(np.max([plan.model.kernel_shape for plan in plans], axis=0).tolist())
    tiles: list[Any] = [None]
    counts = (1,) * len(spatial)
    if is_tiled(math.prod(grid.shape), settings):
        tiles, counts = tiles_for(grid.spatial, reach, min(1, *(plan.model.tile_zoom for plan in plans)))

    marks, cores, findings = _as_dask(given.mask), np.empty(len(tiles), object), []
    for number, tile in enumerate(tiles):
        window, core = (_over_all_axes(tile and getattr(tile, name), spatial, len(axes)) for name in ("window", "core"))
        inputs = (None if array is None else array[window].rechunk(one_part) for array in (given.pixels, marks))
        options = {"chunks": (1,) * len(axes), "meta": np.empty((0,) * len(axes), object)}
        held, name = SimpleNamespace(blocks=blocks, tile=tile), f"admm-{settings.task}-{uuid.uuid4().hex}"
        boxes = da.map_blocks(_solve, *inputs, held, name=name, **options)
        chunks = given.pixels[core].rechunk(one_part).chunks
        cores[number] = boxes.map_blocks(
            _pixels_in, index, chunks=chunks, meta=np.empty((0,) * len(axes), plans[0].dtype)
        )
        findings.append(boxes.map_blocks(_findings_in, **options))
    image = da.block(np.expand_dims(cores.reshape(counts), sorted(set(range(len(axes))) - set(spatial))).tolist())
    return _Deferred.of(layout, settings, blocks, image, da.stack(findings, -1))


def _over_all_axes(window: Any, spatial: list[int], dimensions: int) -> tuple[slice, ...]:
    parts = dict(zip(spatial, window, strict=True)) if window else {}
    return tuple(parts.get(axis, slice(None)) for axis in range(dimensions))


def _as_dask(mask: Any) -> Any:
    """A mask that is only repeated over some axes is held once."""
    import dask.array as da

    if mask is None or is_lazy(mask):
        return mask
    return da.broadcast_to(da.from_array(mask[tuple(slice(None if step else 1) for step in mask.strides)]), mask.shape)


def _when_read(name: str) -> Any:
    return cached_property(lambda self: getattr(self.finished, name))


class _Deferred(Restoration):
    """The facts of the run are computed when one of them is first read, or along with `save`."""

    iterations, converged, history = _when_read("iterations"), _when_read("converged"), _when_read("history")
    impulses, holes, stopped, pages = map(_when_read, ("impulses", "holes", "stopped", "pages"))
    _work: SimpleNamespace

    @classmethod
    def of(cls, layout: Layout, settings: Settings, blocks: _Blocks, image: Any, findings: Any) -> "_Deferred":
        result, given = object.__new__(cls), layout.given
        planned = restoration_of(given.like_the_input(image), given.pixels, blocks.plans[0], [_NOTHING_DONE])
        pieces = [
            replace(piece, part=part)
            for piece, parts in zip(blocks.pieces, layout.series, strict=True)
            for part in parts
        ]
        origin = Provenance(
            settings.task, given, image, pieces, layout.axes, settings.dtype is not None, result._computed
        )
        known = {field.name: getattr(planned, field.name) for field in fields(planned) if field.name not in vars(cls)}
        vars(result).update(known, provenance=origin, _work=SimpleNamespace(blocks=blocks, findings=findings))
        return result

    def _computed(self, graph: Any) -> Any:
        """Without optimising, which would give the graph and the findings a copy of the work each."""
        import dask

        value, self._work.findings = dask.compute(
            graph, self._work.findings, optimize_graph=False, scheduler=open_client()
        )
        return value

    @cached_property
    def finished(self) -> Restoration:
        self._computed(None)
        origin, blocks, pages = self._provenance(), self._work.blocks, []
        for place in np.ndindex(self._work.findings.shape[:-1]):
            plan = blocks.plans[0 if blocks.dye_axis is None else place[blocks.dye_axis]]
            pages.append(merged(list(self._work.findings[place]), psf=plan.model.psf, choices=plan.choices))
        index = next(piece.part.index for piece in origin.pieces)
        first = replace(pages[0], image=origin.restored[index], before=origin.given.pixels[index])
        return merged(pages, pages=(first, *pages[1:]))

    @cached_property
    def residual(self) -> Any:
        import dask.array as da

        origin, blocks = self._provenance(), self._work.blocks
        one_part = tuple(1 if isinstance(step, int) else -1 for step in blocks.index)
        arrays = (array.rechunk(one_part) for array in (origin.given.pixels, origin.restored))
        meta, name = (
            np.empty((0,) * len(one_part), precision(origin.given.pixels.dtype)),
            f"residual-{uuid.uuid4().hex}",
        )
        residual = da.map_blocks(_residual, *arrays, SimpleNamespace(blocks=blocks), meta=meta, name=name)
        marks = _as_dask(origin.given.mask)
        return origin.given.like_the_input(residual if marks is None else da.where(marks, np.nan, residual))

    def __repr__(self) -> str:
        return (
            f"Restoration(lazy, blur={self.blur!r}, noise={self.noise!r}, weight={self.weight!r}, prior={self.prior!r})"
        )
