"""--report and --json"""

import sys
from collections.abc import Sequence
from pathlib import Path

from admmimage.batch import Item, Job, Record, is_within, real
from admmimage.batch.report import Untouched, as_json, as_page, is_report
from admmimage.io import IMAGE_SUFFIXES, check_writable, whole_file

from .command import WrongCall
from .request import STANDARD_OUTPUT, Request


def check_reports(request: Request, items: Sequence[Item]) -> None:
    """Before the work, so that a night's run does not end in a wrong name."""
    for report in request.reports:
        if report.suffix.lower() in IMAGE_SUFFIXES or any(
            real(report) == real(path)
            for item in items
            for path in (item.source, *item.outputs.values())
            if path.name == report.name
        ):
            raise WrongCall(f"{report} is an image's name: give the report or the JSON another")
        check_writable(report)
        if not request.overwrite and report.is_file() and is_within(report, request.source) and not is_report(report):
            raise WrongCall(f"{report} is one of the input folder's own files: give another name, or --overwrite")


def _write(path: Path, text: str) -> None:
    with whole_file(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_reports(
    job: Job, request: Request, items: Sequence[Item], records: Sequence[Record], rest: Untouched
) -> None:
    if request.json == STANDARD_OUTPUT:
        sys.stdout.write(as_json(job, items, records, rest))
        sys.stdout.flush()
    elif request.json:
        _write(request.json, as_json(job, items, records, rest))
    if request.report:
        _write(request.report, as_page(job, records, rest))
