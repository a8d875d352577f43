"""Everything that is done for one file, wherever it runs."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import io, psf
from ..compute import Array
from ..io import file_error
from ..tasks import Choice, Restoration, figure_of, kernel_chart
from ..tasks.inputs import type_range
from ..tasks.outputs import outline_of
from .items import Fingerprint, Item, Record
from .job import Job, Outcome, run_job
from .report import kernel_picture, map_picture, views


def process(job: Job, item: Item, side: int | None) -> Record:
    """Write the item's outputs, with previews of this `side`. Any error becomes a failed record."""
    started, marks = time.perf_counter(), None
    try:
        fingerprints = _fingerprints({"input": item.source})  # first, so that an edit during the work shows later
        if item.seed is not None:
            job = replace(job, keywords=job.keywords | {"seed": item.seed})
        outcome = run_job(job.with_kernel(item.psf), item.source, item.outputs["image"], item.mask)
        _write_further_outputs(item, outcome)
        record, marks = _described(item, outcome), outline_of(outcome.results[0]) if outcome.results else None
        record.fingerprints = fingerprints | _fingerprints(item.outputs)
    except io.FileError as error:
        record = Record.failure(item, error)
        record.is_too_large = isinstance(error.__cause__, io.TooLarge)
    except Exception as error:  # one file's surprise must not end the run
        cause = io.plain_cause(error) or f"{type(error).__name__}: {error}"
        record = Record.failure(item, file_error(job.task, item.source, cause))
    if side and not record.error:
        add_views(job, item, side, record, marks)
    record.seconds = round(time.perf_counter() - started, 3)
    return record


def _fingerprints(paths: Mapping[str, Path]) -> dict[str, Fingerprint]:
    return {
        role: Fingerprint.of(path)
        for role, path in paths.items()
        if not io.is_store(path) and (role != "plot" or path.exists())
    }


def add_views(job: Job, item: Item, side: int, record: Record, marks: Array | None = None) -> None:
    with suppress(OSError, ValueError, MemoryError):  # a good output is not failed for want of its preview
        record.views = views(job, item.source, item.outputs["image"], side, marks)


def _write_further_outputs(item: Item, outcome: Outcome) -> None:
    if path := item.outputs.get("psf"):
        psf.save(path, outcome.results[0])
    if (path := item.outputs.get("mask")) and not outcome.holes:
        raise file_error("write", path, "the mask of an image that is read in chunks is not kept")
    if path:
        io.write(path, io.Picture(tuple(io.Page(255 * holes.astype("uint8")) for holes in outcome.holes)))
    if path := item.outputs.get("plot"):
        first = outcome.results[0]
        try:
            figure_of(first, path, type_range(first.before.dtype) if outcome.is_ink else None)
        except Exception as error:  # a figure is not worth the restored picture
            outcome.notes.append(f"the plot was not written: {io.plain_cause(error) or error}")


def _described(item: Item, outcome: Outcome) -> Record:
    notes = [*filter(None, [item.note]), *outcome.notes]
    record = Record(item.name, notes=notes, results=[findings(result) for result in outcome.results])
    if outcome.results:
        first, count = outcome.results[0], len(outcome.results)
        record.summary = f"{first}" + (f" (the first of {count} pages or volumes)" if count > 1 else "")
        record.kernel = kernel_picture(kernel_chart(first.psf, first.kernels))
        record.kept = map_picture(first.kept_map)
    return record


def findings(result: Restoration) -> dict[str, Any]:
    """Every field that the result shows, if JSON can hold it, and the choices."""
    values = {field.name: getattr(result, field.name) for field in fields(result) if field.repr}
    plain = {name: _plain(value) for name, value in values.items() if _is_plain(value)}
    return plain | {"choices": plain_choices(result.choices)}


def plain_choices(choices: Mapping[str, Choice]) -> dict[str, dict[str, Any]]:
    return {name: vars(choice) | {"value": _plain(choice.value)} for name, choice in choices.items()}


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float | np.integer | np.floating | np.bool_)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
