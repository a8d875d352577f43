"""Writing a result with its input's metadata."""

import copy
import os
from pathlib import Path
from typing import Any

import numpy as np

from ... import io
from ..inputs import converted
from .pieces import Provenance, place

_HOLD_FLOATS = ".tif", ".tiff", ".npy", ".fits", ".fit", ".fts", ".fz", ".gz"


def save(provenance: Provenance, summary: str, path: str | os.PathLike[str]) -> list[str]:
    """Returns a note for each loss."""
    io.check_output(path)
    given, suffix, notes = provenance.given, Path(path).suffix.lower(), []
    pixels = np.asarray(provenance.restored)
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
    return notes + write_picture(picture, f"admm-{provenance.task}: {summary}", path)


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
            own = piece.part.whole_of(pixels)[piece.part.within]
            own[piece.blanks] = piece.fills
            place(pixels, piece.part, own)
    return pixels
