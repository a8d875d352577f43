"""Writing a result with its input's metadata."""

import copy
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import io
from ...io.video import is_clip_output, write_like
from ...operators import Grid
from ...version import __version__
from ..inputs import converted
from .pieces import Provenance, place

_HOLD_FLOATS = ".tif", ".tiff", ".npy", ".fits", ".fit", ".fts", ".fz", ".gz"


def save(
    provenance: Provenance, summary: Callable[[], str], settings: dict[str, str], path: str | os.PathLike[str]
) -> list[str]:
    """Returns a note for each loss. OME's formats record the `settings`."""
    settings = {"command": f"admm-{provenance.task}", "version": __version__, **settings}
    if Path(path).suffix.lower() == ".zarr":
        return _saved_as_store(provenance, settings, path)
    if provenance.given.clip and is_clip_output(path):
        return write_like(provenance.given.clip, provenance.restored, path)
    io.check_output(path)
    given, suffix, notes = provenance.given, Path(path).suffix.lower(), []
    pixels = (provenance.compute or np.asarray)(provenance.restored)
    notes += ["written without the store's voxel size, channel names and labels"] * bool(
        given.store and given.store.path
    )
    stored = given.picture.pages[0].pixels.dtype if given.picture else given.pixels.dtype
    is_shallow = stored.kind == "u" and stored.itemsize <= 2
    if suffix not in _HOLD_FLOATS and not is_shallow and any(piece.blanks is not None for piece in provenance.pieces):
        pixels = _with_blanks_filled(pixels, provenance)
        notes.append(f"{suffix} cannot mark pixels as blank, so they were filled in")
    if given.picture is None:
        picture = io.picture_of_array(_retyped(pixels, stored, suffix, provenance), provenance.axes)
    else:
        pages = pixels if pixels.dtype == object else pixels.reshape(-1, *given.picture.pages[0].pixels.shape)
        pairs = zip(pages, given.picture.pages, strict=True)
        retyped = [_retyped(new, old.pixels.dtype, suffix, provenance) for new, old in pairs]
        picture = given.picture.with_pixels(retyped, opaque=given.fills_transparency)
        if provenance.task == "inpaint":
            pages = [replace(page, details=replace(page.details, is_retouched=True)) for page in picture.pages]
            picture = replace(picture, pages=tuple(pages))
    picture = io.with_ome_settings(io.as_ome(picture), settings) if io.is_ome_name(path) else picture
    return notes + write_picture(picture, f"admm-{provenance.task}: {summary()}", path)


def _saved_as_store(provenance: Provenance, settings: dict[str, str], path: str | os.PathLike[str]) -> list[str]:
    given, pixels, axes = provenance.given, provenance.restored, provenance.axes
    if pixels.dtype == object:
        raise io.file_error("write", path, "the pages differ in size or type, so they are no one array")
    if axes is None:
        grid = Grid.of(provenance.pieces[0].part.whole_of(pixels).shape, provenance.pieces[0].part.channel_axis)
        axes = grid.letters
        if given.picture and len(pages := given.picture.pages) > 1:
            sizes = io.page_axes(given.picture)
            sizes = sizes if sizes and set(sizes) <= set("TZC") else {"Z": len(pages)}
            pixels = pixels.reshape(*sizes.values(), *pages[0].pixels.shape)
            axes = "".join(sizes) + "YXC"[: pages[0].pixels.ndim]
    is_same = given.store and given.store.axes == axes
    store = replace(given.store, pixels=pixels) if given.store and is_same else io.Store(pixels, axes)
    io.write_store(path, store, settings, provenance.compute or (lambda graph: graph.compute()))
    return (
        ["written without the input's metadata, but for its axes"]
        if given.picture or (given.store and given.store.path and not is_same)
        else []
    )


def write_picture(picture: io.Picture, history: str, path: str | os.PathLike[str]) -> list[str]:
    """Returns what another format might have kept, and what none would."""
    picture = io.without_old_pictures(picture.with_history(history))
    dropped, never = io.write(path, picture), {phrase for page in picture.pages for phrase in page.details.left_out}
    parts = {
        f"{Path(path).suffix} cannot hold": [phrase for phrase in dropped if phrase not in never],
        "written without": [phrase for phrase in dropped if phrase in never],
    }
    return [f"{opening} {', '.join(phrases)}" for opening, phrases in parts.items() if phrases]


def _retyped(pixels: Any, stored: np.dtype[Any], suffix: str, provenance: Provenance) -> Any:
    """Photon counts come out as floats, which most formats do not hold."""
    return pixels if suffix in _HOLD_FLOATS or provenance.is_type_given else converted(pixels, stored)


def _with_blanks_filled(pixels: Any, provenance: Provenance) -> Any:
    pixels = copy.deepcopy(pixels)
    for piece in provenance.pieces:
        if piece.blanks is not None:
            own = piece.part.view_of(pixels)
            own[piece.blanks] = piece.fills
            place(pixels, piece.part, own)
    return pixels
