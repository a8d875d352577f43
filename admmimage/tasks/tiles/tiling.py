"""Large pictures, a tile at a time: here, on a cluster, or in a Dask array's own graph."""

from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...compute import Array, in_order, is_connected
from ...solvers import State
from ..inputs import Source, is_lazy
from .pieces import Facts, Recipe
from .survey import Survey
from .windows import Tile, tiles_for


def restore_in_tiles(source: Source, survey: Survey, recipe: Recipe) -> tuple[Any, list[Facts]]:
    """The margins are wide enough for neighbours to agree, so the cores are simply laid side by side."""
    tiles, counts = tiles_for(source.grid.spatial, recipe.found.model.kernel_shape)
    calls = (
        (*source.part(tile.window), tile, survey.depths_in(tile.window), (index, len(tiles)))
        for index, tile in enumerate(tiles)
    )
    callback, is_remote = recipe.settings.callback, is_lazy(source.pixels) or is_connected()
    if is_remote:  # a worker has one core to give, cannot call back, and may not understand our paths
        recipe = replace(recipe, settings=replace(recipe.settings, callback=None, psf=None), threads=1)
    if is_lazy(source.pixels):
        return _as_dask_array(source, recipe, tiles, counts, calls)

    image, facts = np.empty(source.grid.shape, recipe.dtype), list[Facts]()
    for tile, (core, fact) in zip(tiles, in_order(recipe.restore_tile, calls), strict=True):
        image[source.index(tile.core)] = core
        if callback and is_remote:
            view: Any = SimpleNamespace(answer=core.copy)
            callback(State(fact.iterations, 0, 0, (), 0, max(fact.iterations, 1), view, (len(facts), len(tiles))))
        facts.append(fact)
    return image, facts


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
