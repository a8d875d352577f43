"""Putting the restored parts together, with their findings."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..compute import Array
from ..operators import Grid
from ..warning_types import LossWarning, warn
from .inputs import Part, Settings, Source, is_lazy
from .outputs import Piece, Provenance, Restoration, place
from .plan import Layout, Plan
from .tiles import MAP_STEP, Facts, kept_map

_WORST_FIRST = "callback", "max_iter", "steps", "tolerance"
_MOSTLY, _DOUBTFUL = 0.5, 0.7  # a share of the frame, and a confidence


def restoration_of(restored: Any, pixels: Any, plan: Plan, facts: Sequence[Facts]) -> Restoration:
    """Of one part, from the facts of its tiles."""
    slowest, values = max(facts, key=lambda fact: fact.iterations), {name: c.value for name, c in plan.choices.items()}
    kept = kept_map(facts, plan.units.grid.spatial)
    return Restoration(
        image=restored,
        psf=plan.model.psf,
        blur=plan.blur.description,
        noise=values["noise"],
        noise_level=values["noise_level"],
        impulses=sum(fact.impulses for fact in facts) / pixels.size,
        weight=values["weight"],
        iterations=slowest.iterations,
        converged=all(fact.converged for fact in facts),
        history=slowest.history,
        before=pixels,
        grid=plan.units.grid,
        holes=sum(fact.holes for fact in facts) / pixels.size,
        prior="classic" if plan.settings.wants_texture else values["prior"],
        gamma=plan.model.tones.gamma,
        strength=float(plan.settings.strength),
        kernels=plan.blur.kernels,
        tidy=plan.tidied,
        stopped=min((fact.stopped for fact in facts), key=_WORST_FIRST.index),
        choices=plan.choices,
        kept=_mostly_kept(kept),
        kept_map=kept,
    )


def _mostly_kept(kept: Array | None) -> float | None:
    return None if kept is None else float(np.mean(kept > 0.5))


def merged(results: Sequence[Restoration], **fields: Any) -> Restoration:
    """The findings of the first, the shares of them all, and the run of the slowest."""
    slowest, sizes = max(results, key=lambda result: result.iterations), [result.before.size for result in results]
    return replace(
        results[0],
        impulses=float(np.average([result.impulses for result in results], weights=sizes)),
        holes=float(np.average([result.holes for result in results], weights=sizes)),
        iterations=slowest.iterations,
        history=slowest.history,
        converged=all(result.converged for result in results),
        stopped=min((result.stopped for result in results), key=_WORST_FIRST.index),
        **fields,
    )


def piece_of(part: Part, plan: Plan) -> Piece:
    return Piece(part, plan.model.psf, plan.blur.kernels, plan.model.tones.gamma, plan.units.shown, plan.model.boundary)


class Assembly:
    """Takes the parts as they are done, so that their pixels are held only once."""

    def __init__(self, layout: Layout, settings: Settings, on_part: Callable[[], object] = lambda: None) -> None:
        self._on_part = on_part
        self._layout, self._settings, self._given = layout, settings, layout.given
        self._restored: Any = None
        self._clipped = 0
        self._pieces: list[Piece] = []
        self._by_page: dict[str, list[Restoration]] = {}

    def add(self, part: Part, source: Source, plan: Plan, result: Restoration) -> None:
        piece, pixels = piece_of(part, plan), result.image
        if not is_lazy(pixels):
            if plan.blanks.are_kept and (blanks := plan.blanks.marks(source.pixels)) is not None and blanks.any():
                piece = replace(piece, blanks=blanks, fills=pixels[blanks])
            if part.region:
                part.region.fade(pixels, source)
            plan.blanks.put_back(pixels, source)
            self._clipped += _clipped_peaks(pixels, source.pixels, plan)
        if result.kept is not None and (result.kept > _MOSTLY or plan.blur.confidence < _DOUBTFUL):
            warn("the result is doubtful, since the blur was not found well: compare it with the photo")
        if part.region:
            kept = part.region.kept_map(result.kept_map, MAP_STEP)
            result = replace(result, kept=_mostly_kept(kept), kept_map=kept)
        if plan.settings.task == "inpaint" and not is_lazy(pixels) and not part.within:
            found = part.marks.found if part.marks else None
            result = replace(result, mask=source.holes if found is None else found)
        if (plan.choices["offsets"].value or part.marks) and not part.within:
            result = replace(result, before=part.whole_of(self._given.pixels))
        if source.hidden is not None:
            hidden = np.count_nonzero(source.hidden) / source.hidden.size
            result = replace(result, holes=max(round((result.holes - hidden) * pixels.size), 0) / pixels.size)
        if part.marks and part.marks.found is not None:
            result = replace(result, holes=float(part.marks.found.mean()))
        if part.index == () and not part.within and not part.region:
            self._restored = pixels
        else:
            if self._restored is None:
                self._restored = _copy(
                    self._given.pixels, pixels.dtype if pixels.dtype != source.pixels.dtype else None
                )
            place(self._restored, part, np.asarray(pixels))
        self._pieces.append(piece)
        self._by_page.setdefault(repr(part.index), []).append(replace(result, image=np.empty(0)))
        self._on_part()

    def result(self) -> Restoration:
        given, restored = self._given, self._restored
        if self._clipped:
            advice = "give dtype='float32' and bounds=(0, inf), or --dtype float32 --bounds 0,inf"
            warn(
                f"{self._clipped:,} values of sharpened peaks were clipped at the top of the range: {advice}",
                LossWarning,
            )
        if is_lazy(given.pixels) and not is_lazy(restored):  # it was small enough to be restored whole
            import dask.array

            restored = dask.array.from_array(restored, given.pixels.chunks)
        order = sorted((part for parts in self._layout.series for part in parts), key=_position)
        pages = [
            self._page(part) for part in {repr(p.index): p for p in order}.values() if repr(part.index) in self._by_page
        ]
        is_type_given = self._settings.dtype is not None
        origin = Provenance(self._settings.task, given, restored, self._pieces, self._layout.axes, is_type_given)
        whole = pages[0] if len(pages) == 1 else merged(pages, mask=_stacked([page.mask for page in pages]))
        return replace(whole, image=given.like_the_input(restored), pages=tuple(pages), provenance=origin)

    def _page(self, part: Part) -> Restoration:
        results, image = self._by_page[repr(part.index)], part.whole_of(self._restored)
        if len(results) == 1 and results[0].before.shape == image.shape:
            return replace(results[0], image=image)
        grid = Grid.of(image.shape, part.channel_axis)
        mask = replace(part, within=()).source(self._given).holes if self._settings.task == "inpaint" else None
        return merged(results, image=image, before=part.whole_of(self._given.pixels), grid=grid, mask=mask)


def _stacked(masks: list[Any]) -> Any:
    if any(mask is None for mask in masks):
        return None
    return np.stack(masks) if len({mask.shape for mask in masks}) == 1 else masks


def _clipped_peaks(restored: Array, pixels: Array, plan: Plan) -> int:
    """A photo's highlights are expected to reach white, and stars widen instead."""
    is_deep_grey = pixels.dtype.itemsize > 1 and plan.units.grid.channels == 1 and pixels.dtype.kind != "f"
    is_asked = not isinstance(plan.settings.bounds, str) or plan.settings.data_range is not None
    is_picture = plan.is_photo or (pixels.dtype.itemsize == 1 and plan.units.grid.channels == 3)
    if plan.model.psf.size == 1 or (is_picture and not is_deep_grey) or plan.model.is_star_field or is_asked:
        return 0
    top = plan.units.bounds[1]
    return 0 if np.nanmax(pixels) >= top else int(np.count_nonzero(restored >= top))


def _position(part: Part) -> tuple[Any, ...]:
    return part.page, *(step for step in (part.index if isinstance(part.index, tuple) else ()) if isinstance(step, int))


def _copy(pixels: Any, dtype: np.dtype[Any] | None) -> Array:
    """Of an array, or of an array of arrays. What no part covers stays as it was."""
    if pixels.dtype != object:
        with np.errstate(invalid="ignore"):
            return np.array(pixels, dtype)
    pages = np.empty(len(pixels), object)
    for index, page in enumerate(pixels):
        pages[index] = _copy(page, dtype)
    return pages
