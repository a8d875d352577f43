"""Which holes are filled with patches of their surroundings, and whether the prior's fills get grain."""

from dataclasses import dataclass

import numpy as np

from ...compute import Array
from ...estimate import is_clustered
from ..inputs import Settings, Source, is_lazy
from ..methods import Hole, Model, large_holes
from ..outputs import Choice

# In pixels. The other priors carry edges and texture across about ten, and leave a visible smear at twice that.
_WIDTH_IF_ASKED, _WIDTH_IF_AUTO = 9, 21
_LEAST_AREA_FOR_A_HOLE = 110  # pixels. Grain costs a window of 21² for each hole, which is then four times the picture


def choose_patch_width(settings: Settings, is_photo: bool, dimensions: int) -> Choice:
    if settings.wants_texture and dimensions != 2:
        raise ValueError(f"prior='texture' needs an image with 2 dimensions in space, not {dimensions}")
    if settings.wants_texture:
        return Choice(_WIDTH_IF_ASKED, "user", "holes of this width get patches, as prior='texture' asks")
    if is_photo and settings.may_learn:
        return Choice(_WIDTH_IF_AUTO, "pixels", "in a photo, holes of this width get patches of their surroundings")
    return Choice(None, "default", "texture is invented only in photos, and only if the prior is left open")


def choose_grain(source: Source, patches: Choice, model: Model) -> Choice:
    if not patches.value:
        return Choice(False, patches.source, patches.reason)
    if model.fidelity != "exact":
        return Choice(False, "user", "the noise is removed from the whole picture")
    if is_lazy(source.pixels) or not is_clustered(holes := source.holes):
        return Choice(False, "pixels", "there are no strokes or spots to fill")
    if _count_of_holes(holes) * _LEAST_AREA_FOR_A_HOLE > holes.size:
        return Choice(False, "pixels", "the holes lie so close together that no like place nearby is whole")
    return Choice(True, "pixels", "strokes and spots get the grain that a fill loses in a like place nearby")


def _count_of_holes(holes: Array) -> int:
    from scipy import ndimage

    return int(ndimage.label(holes, np.ones((3, 3)))[1])


@dataclass(frozen=True, eq=False)
class Patches:
    """The large `holes` of one part. `unfilled` marks them and what is hidden, and `missing` all its holes."""

    holes: list[Hole]
    unfilled: Array
    missing: Array

    @classmethod
    def of(cls, source: Source, width: int) -> "Patches":
        grid, missing = source.grid, np.zeros((1, *source.grid.spatial), bool)
        if source.missing is not None:
            missing = grid.channels_first(source.missing)
        if source.pixels.dtype.kind == "f":
            missing = missing | grid.channels_first(np.asarray(~np.isfinite(source.pixels)))
        unfilled = np.zeros(grid.spatial, bool)
        if source.hidden is not None:
            unfilled |= grid.channels_first(source.hidden).any(axis=0)
        holes = large_holes(~unfilled & missing.all(axis=0), unfilled, width)
        for hole in holes:
            unfilled[hole.window] |= hole.pixels
        return cls(holes, unfilled, missing)

    @property
    def leave_holes(self) -> bool:
        return bool((self.missing.any(axis=0) & ~self.unfilled).any())
