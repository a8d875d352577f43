"""A run's facts, for scripts."""

import json
import math
from collections.abc import Sequence
from typing import Any

from ... import __version__
from ..items import Item, Record
from ..job import Job

FORMAT = 1


def counts(records: Sequence[Record]) -> dict[str, int]:
    return {status: sum(record.status == status for record in records) for status in ("done", "skipped", "failed")}


def tally(records: Sequence[Record], unfinished: Sequence[str] = ()) -> str:
    rest = f", {len(unfinished):,} left to do when the run was interrupted" if unfinished else ""
    return "{done:,} done, {skipped:,} done earlier, {failed:,} failed".format_map(counts(records)) + rest


def _setting(value: Any) -> Any:
    """JSON has no infinity, which is a fair bound."""
    if isinstance(value, tuple):
        return [_setting(part) for part in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _file(item: Item, record: Record) -> dict[str, Any]:
    output, mask = None if record.error else str(item.outputs["image"]), item.mask and str(item.mask)
    facts = {key: getattr(record, key) for key in ("status", "error", "summary", "notes", "seconds", "results")}
    return {"name": item.name, "input": str(item.source), "output": output, "mask": mask, "seed": item.seed, **facts}


def as_json(job: Job, items: Sequence[Item], records: Sequence[Record], unfinished: Sequence[str] = ()) -> str:
    facts = {
        "format": FORMAT,
        "version": __version__,
        "task": job.task,
        "settings": {name: _setting(value) for name, value in job.keywords.items()},
        "counts": counts(records),
        "files": [_file(item, record) for item, record in zip(items, records, strict=True)],
        "unfinished": list(unfinished),
    }
    return json.dumps(facts, indent=1, allow_nan=False) + "\n"
