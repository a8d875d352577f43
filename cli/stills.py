"""What the still-image commands do with their arguments."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .command import FILE_FAILED, WrongCall
from .paths import check_distinct
from .request import Request

FOLDERS = (
    " INPUT and OUTPUT are both files or both folders; with folders, so are the further images and kernels."
    " A folder's run resumes where it stopped, unless --overwrite is given."
)


def run_stills(task: str, source: Path, target: Path, options: dict[str, Any]) -> int:
    request = Request.taken_from(options, source, target)
    limit = {"max_pixels": options.pop("max_pixels")} if "max_pixels" in options else {}
    named = [Path(options[key]) for key in ("psf", "prior", "region") if os.path.isfile(str(options.get(key)))]
    check_distinct(
        [source, *request.companions.values(), *named],
        [*request.outputs.values(), *request.reports],
        in_place=request.overwrite or request.explain,
    )

    from admmimage.batch import Job
    from admmimage.batch.report import Untouched
    from admmimage.compute import connected, core_count

    from .explaining import explain
    from .reports import write_reports
    from .runs import run_folder, run_one

    with ExitStack() as stack:
        try:
            core_count()
            job = Job(task, options, **limit)
            client = stack.enter_context(connected(request.scheduler)) if request.scheduler else None
        except (ValueError, TypeError) as error:
            raise WrongCall(error) from None
        if request.explain:
            return explain(job, request)
        items, records = run_folder(job, request, client) if request.is_folder else run_one(job, request)
    write_reports(job, request, items, records, Untouched(items.passed_over))
    return FILE_FAILED if any(record.error for record in records) else 0
