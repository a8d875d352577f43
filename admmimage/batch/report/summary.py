"""A run's facts, for scripts."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ... import __version__
from ..items import Item, Record
from ..job import Job
from ..scoring import as_plain, overall_score

FORMAT = 1


@dataclass(frozen=True)
class Untouched:
    """A folder's files that have no record: those passed over, with the reasons, and those a run did not get to."""

    passed_over: Mapping[str, str] = field(default_factory=dict)
    unfinished: Sequence[str] = ()


def counts(records: Sequence[Record]) -> dict[str, int]:
    return {status: sum(record.status == status for record in records) for status in ("done", "skipped", "failed")}


def passed_over_count(reasons: Mapping[str, str]) -> str:
    """Such as "3 passed over (video: 2; not an image: 1)"."""
    kinds = "; ".join(f"{reason}: {count:,}" for reason, count in Counter(reasons.values()).most_common())
    return f"{len(reasons):,} passed over ({kinds})"


def tally(records: Sequence[Record], rest: Untouched) -> str:
    parts = ["{done:,} done, {skipped:,} done earlier, {failed:,} failed".format_map(counts(records))]
    parts += [f"{len(rest.unfinished):,} left to do when the run was interrupted"] * bool(rest.unfinished)
    parts += [passed_over_count(rest.passed_over)] * bool(rest.passed_over)
    score, scored = overall_score(records), sum(record.score is not None for record in records)
    return ", ".join(parts) + (f"; the mean of {scored:,}: {score}" if score else "")


def _setting(value: Any) -> Any:
    """JSON has no infinity, which is a fair bound."""
    if isinstance(value, tuple):
        return [_setting(part) for part in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _file(item: Item, record: Record) -> dict[str, Any]:
    output, mask = None if record.error else str(item.outputs["image"]), item.mask and str(item.mask)
    facts = {key: getattr(record, key) for key in ("status", "error", "summary", "notes", "seconds", "results")}
    return {"name": item.name, "input": str(item.source), "output": output, "mask": mask, "seed": item.seed, **facts}


def as_json(job: Job, items: Sequence[Item], records: Sequence[Record], rest: Untouched) -> str:
    facts = {
        "format": FORMAT,
        "version": __version__,
        "task": job.task,
        "settings": {name: _setting(value) for name, value in job.keywords.items()},
        "counts": counts(records),
        **({"means": as_plain(score)} if (score := overall_score(records)) else {}),
        "files": [_file(item, record) for item, record in zip(items, records, strict=True)],
        "passed_over": [{"name": name, "reason": reason} for name, reason in rest.passed_over.items()],
        "unfinished": list(rest.unfinished),
    }
    return json.dumps(facts, indent=1, allow_nan=False) + "\n"
