"""Large pictures, a tile at a time: here, on a cluster, or in a Dask array's own graph."""

import itertools
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...compute import Array, in_order, is_connected, run_all, stage, thread_count, thread_limit
from ...solvers import State
from ..inputs import Source, Survey, Tile, is_lazy, tiles_for
from .pieces import Facts, Recipe

_MOST_AT_ONCE = 3  # tiles, of up to 0.4 GB each


def restore_in_tiles(source: Source, survey: Survey, recipe: Recipe) -> tuple[Any, list[Facts]]:
    """The margins are wide enough for neighbours to agree, so the cores are simply laid side by side."""
    model = recipe.plan.model
    tiles, counts = tiles_for(source.grid.spatial, model.kernel_shape, model.tile_zoom)

    def call(index: int) -> tuple[Any, ...]:
        tile = tiles[index]
        return *source.part(tile.window), tile, survey.depths_in(tile.window), (index, len(tiles))

    calls = map(call, range(len(tiles)))
    callback, is_remote = recipe.plan.settings.callback, is_lazy(source.pixels) or is_connected()
    if is_remote:
        recipe = recipe.for_workers()
    if is_lazy(source.pixels):
        return _as_dask_array(source, recipe, tiles, counts, calls)

    image, advance, done = np.empty(source.grid.shape, recipe.dtype), stage("restoring"), itertools.count(1)

    def placed(index: int, core: Array, facts: Facts) -> Facts:
        image[source.index(tiles[index].core)] = core
        advance(next(done) / len(tiles))
        if callback and is_remote:
            view: Any = SimpleNamespace(answer=core.copy)
            callback(State(facts.iterations, 0, 0, (), 0, max(facts.iterations, 1), view, (index, len(tiles))))
        return facts

    def restored(index: int) -> Facts:
        return placed(index, *recipe.restore_tile(*call(index)))

    if is_remote or not _may_run_side_by_side(recipe, len(counts)):
        return image, [placed(index, *piece) for index, piece in enumerate(in_order(recipe.restore_tile, calls))]
    with thread_limit(min(thread_count(), _MOST_AT_ONCE)):
        return image, run_all([partial(restored, index) for index in range(len(tiles))])


def _may_run_side_by_side(recipe: Recipe, dimensions: int) -> bool:
    """Whole tiles keep a few cores busier than slabs do. A volume's are too large, and a user's code may be unsafe."""
    settings = recipe.plan.settings
    is_ours = settings.callback is None and not callable(settings.prior) and isinstance(settings.solver, str)
    return is_ours and dimensions < 3 and thread_count() <= 2 * _MOST_AT_ONCE


def _as_dask_array(
    source: Source, recipe: Recipe, tiles: list[Tile], counts: tuple[int, ...], calls: Iterator[tuple[Any, ...]]
) -> tuple[Any, list[Facts]]:
    """The tiles are solved now and stay on the workers; only their facts come back."""
    import dask
    import dask.array as da

    def restore_tile(pixels: Array, missing: Array | None, rest: SimpleNamespace) -> tuple[Array, Facts]:
        return recipe.restore_tile(pixels, missing, *rest.arguments)

    solved = dask.persist(
        *(dask.delayed(restore_tile)(*call[:2], SimpleNamespace(arguments=call[2:])) for call in calls)
    )
    axis = source.grid.channel_axis
    blocks = np.empty(len(tiles), object)
    for index, (tile, piece) in enumerate(zip(tiles, solved, strict=True)):
        blocks[index] = da.from_delayed(piece[0], source.part(tile.core)[0].shape, recipe.dtype)
    nested = blocks.reshape(counts) if axis is None else np.expand_dims(blocks.reshape(counts), axis)
    return da.block(nested.tolist()), list(dask.compute(*(piece[1] for piece in solved)))
