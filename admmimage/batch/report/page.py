"""A run's facts, for people: one page that needs no other file."""

import base64
import hashlib
import html
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..items import Record
from ..job import Job
from ..text import printable
from .summary import Untouched, tally
from .template import CHART, COMPARISON, PAGE, SCRIPT, STYLE

_NARROWEST = 240  # pixels: room for the slider and its caption


def _text(value: Any) -> str:
    return html.escape(printable(str(value)))


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_value, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.3g}" if isinstance(value, float) else _text(value)


def _comparison(view: dict[str, Any]) -> str:
    return COMPARISON.format(shown=max(view["width"], _NARROWEST), **{key: _text(part) for key, part in view.items()})


def _article(record: Record) -> str:
    earlier = " <small>done earlier</small>" if record.status == "skipped" else ""
    parts = [f"<h2><bdi>{_text(record.name)}</bdi>{earlier}</h2><p>{_text(record.error or record.summary)}</p>"]
    parts += [f'<p class="note">{_text(note)}</p>' for note in record.notes]
    if not record.error:
        facts = (record.results[0] if record.results else {}) | {"seconds": record.seconds}
        rows = "".join(
            f"<dt>{_text(name.replace('_', ' '))}</dt><dd>{_value(value)}</dd>"
            for name, value in facts.items()
            if value not in (None, "") and name != "choices"
        )
        pictures = {"Kernel": record.kernel, "Left as it was (white)": record.kept}
        charts = "".join(CHART.format(title, _text(url)) for title, url in pictures.items() if url)
        parts.append(f'<div class="row">{"".join(map(_comparison, record.views))}{charts}<dl>{rows}</dl></div>')
    return f'<article class="{record.status}">{"".join(parts)}</article>'


def as_page(job: Job, records: Sequence[Record], rest: Untouched) -> str:
    settings = "; ".join(f"{name.replace('_', ' ')} {_value(value)}" for name, value in job.keywords.items())
    return PAGE.format(
        title=f"admm-{job.task}",
        tally=_text(tally(records, rest)),
        settings=f"Settings: {settings or 'the defaults'}",
        files="\n".join(map(_article, sorted(records, key=lambda record: record.status != "failed"))),
        style=STYLE,
        script=SCRIPT,
        script_hash=base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode(),
    )


def is_report(path: Path) -> bool:
    """Whether a file is empty, or the page or the JSON of an earlier run."""
    with open(path, "rb") as file:
        start = file.read(1000)
    return not start or b"<title>admm-" in start or bool(re.match(rb'\{\s*"format": \d+,\s*"version"', start))
