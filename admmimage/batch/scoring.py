"""Scores against a truth. They are taken from the files once those are written, so the truth cannot affect them."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import io
from ..compute import Array
from ..operators import Grid
from ..tasks import Score, mean_score, score_of
from ..tasks.inputs import colour_axis, type_range
from .items import Item, Record
from .job import Job


def add_scores(job: Job, item: Item, record: Record) -> None:
    """To the summary and to each result. What goes wrong becomes a note."""
    if record.error or not (item.truth or item.unscored):
        return
    try:
        if not item.truth:
            raise ValueError(item.unscored)
        scores = _scores_of_pages(job, item, item.truth)
    except (OSError, ValueError, MemoryError) as error:
        cause = f"{item.truth}: {error}" if item.truth and not isinstance(error, io.FileError) else error
        record.notes = [*record.notes, f"not scored: {cause}"]
        return
    each = scores if len(scores) == len(record.results) else [mean_score(scores)] * len(record.results)
    record.results = [found | as_plain(score) for found, score in zip(record.results, each, strict=True)]
    record.score = mean_score(scores)
    record.summary += f"; {record.score}"


def _scores_of_pages(job: Job, item: Item, truth: Path) -> list[Score]:
    after, true = (io.read(path, job.max_pixels).pages for path in (item.outputs["image"], truth))
    is_gone = item.source.samefile(item.outputs["image"])
    before = [None] * len(after) if is_gone else [page.pixels for page in io.read(item.source, job.max_pixels).pages]
    if not len(after) == len(true) == len(before):
        raise ValueError(f"the truth has {len(true)} pages, but the picture has {len(after)}")
    scores = []
    for page, given, known in zip(after, before, true, strict=True):
        axis = Grid.of(page.pixels.shape, colour_axis(page)).channel_axis if page.pixels.ndim < 4 else None
        if given is not None and page.pixels.dtype != given.dtype and "dtype" not in job.keywords:
            given = _on_the_scale_of(page.pixels, given)
        scores.append(score_of(page.pixels, given, known.pixels, axis))
    return scores


def _on_the_scale_of(written: Array, given: Array) -> Array:
    """A format with fewer bits holds the picture on its own scale."""
    if written.dtype.kind != "u":
        return given
    white = np.iinfo(written.dtype).max
    return np.rint(given / type_range(given.dtype)[1] * white).clip(0, white).astype(written.dtype)


def overall_score(records: Sequence[Record]) -> Score | None:
    """The mean over the files that have one."""
    scores = [record.score for record in records if record.score]
    return mean_score(scores) if scores else None


def as_plain(score: Score) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in score._asdict().items()}
