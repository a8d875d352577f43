"""A still-image command on one file or on a folder, and what it says meanwhile."""

from contextlib import closing, nullcontext
from functools import partial
from typing import Any

from admmimage import io
from admmimage.batch import (
    FolderRun,
    Item,
    Job,
    Plan,
    Record,
    add_scores,
    is_within,
    make_folder,
    plan,
    run_file,
    with_companions,
)
from admmimage.batch.executors import in_processes, on_cluster
from admmimage.batch.report import Untouched, passed_over_count, preview_side, tally
from admmimage.compute import is_cached
from admmimage.compute.compiled import advance_rows
from admmimage.io import file_error
from admmimage.io.kernels import check_kernel_output
from admmimage.io.video import VIDEO_SUFFIXES, check_clip_output, is_video
from admmimage.tasks import check_figure_output

from .command import WrongCall
from .compiling import compiling_ahead
from .messages import COMPILING, progress_bar, say
from .paths import is_same
from .reports import check_reports, write_reports
from .request import Request

_CHECKS = {"psf": check_kernel_output, "mask": io.check_output, "plot": check_figure_output}


def _tell(job: Job, request: Request, item: Item, record: Record) -> None:
    if record.error:
        say(f"admm-{job.task}: {record.error}")
    if record.summary and not request.quiet:
        say(f"{item.source}: {record.summary}")
    for note in record.notes:  # a loss is reported even under --quiet
        say(f"{item.outputs['image']}: {note}")


def run_one(job: Job, request: Request) -> tuple[Plan, list[Record]]:
    source, target = request.source, request.outputs["image"]
    if target.suffix.lower() not in io.IMAGE_SUFFIXES and not source.exists():
        raise file_error("read", source, "no such file or folder")  # more likely a mistyped folder than extension
    if io.is_store(target) and not is_same(source, target) and (is_within(source, target) or is_within(target, source)):
        raise WrongCall(f"of {source} and {target}, one lies in the other: give another name")
    if is_video(source):
        io.check_extension(target, (*VIDEO_SUFFIXES, ".tif", ".tiff", ".npy"), "a video needs one of the extensions")
    check_image = (
        io.check_store_output if io.is_store(target) else check_clip_output if is_video(source) else io.check_output
    )
    for role, path in request.outputs.items():
        _CHECKS.get(role, check_image)(path)
    (item,) = with_companions([Item(source.name, source, request.outputs)], request.companions)
    for given in filter(None, (item.mask, item.psf, item.truth)):
        if any(is_same(given, path) for path in request.outputs.values()):
            raise WrongCall(f"the output {given} is also an input: give another name")
    check_reports(request, [item])
    with (
        progress_bar(source.name, request.quiet, follows_stages=True),
        compiling_ahead() if job.task == "deblur" else nullcontext(),
    ):
        record = run_file(job, item, preview_side(1) if request.report else None)
    add_scores(job, item, record)
    _tell(job, request, item, record)
    return Plan([item], {}), [record]


def _planned(job: Job, request: Request) -> Plan:
    for folder in request.outputs.values():
        if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in io.IMAGE_SUFFIXES):
            raise WrongCall(f"{request.source} is a folder, so {folder} must be a folder too")
    if request.mask and not request.mask.is_dir():
        io.read(request.mask, job.max_pixels)  # one error now, not one for each file
    seed = job.keywords.get("seed", 0) if job.task == "degrade" else None
    items = plan(request.source, request.outputs, request.companions, seed, job.files.values(), request.overwrite)
    if not items:
        others = f" to restore, with {passed_over_count(items.passed_over)}" if items.passed_over else ""
        raise file_error(job.task, request.source, f"it holds no images{others}")
    make_folder(request.outputs["image"])
    check_reports(request, items)
    return items


def _work(job: Job, request: Request, client: Any, items: list[Item], run: FolderRun) -> None:
    spread = partial(on_cluster, client=client) if client else partial(in_processes, workers=request.workers)
    settled = len(run.records)
    for item in items:
        if item.name in run.records and run.records[item.name].error:
            _tell(job, request, item, run.records[item.name])
        elif item.name in run.records:
            known = len(run.records[item.name].notes)
            add_scores(job, item, run.records[item.name])
            for note in run.records[item.name].notes[known:]:
                say(f"{item.outputs['image']}: {note}")
    if run.to_do and job.task != "degrade" and not (request.quiet or client or is_cached(advance_rows)):
        say(COMPILING)  # the workers do it, unheard
    with progress_bar(f"{request.source}: {len(run.to_do):,} to do", request.quiet) as advance:

        def on_record(item: Item, record: Record) -> None:
            add_scores(job, item, record)
            _tell(job, request, item, record)
            advance((len(run.records) - settled) / len(run.to_do))

        run.work(spread, preview_side(len(items)) if request.report else None, on_record)


def _report_part(job: Job, request: Request, items: Plan, run: FolderRun) -> None:
    reached = [item for item in items if item.name in run.records]
    records = [run.records[item.name] for item in reached]
    rest = Untouched(items.passed_over, [item.name for item in items if item.name not in run.records])
    say(f"{request.source}: {tally(records, rest)}")
    try:
        write_reports(job, request, reached, records, rest)
    except OSError as error:  # which must not hide the interruption
        say(f"admm-{job.task}: {error}")


def _tell_of_older_release(request: Request, count: int, in_place: bool) -> None:
    # In place, a second restoration would start from the first.
    advice = "restore the originals again" if in_place else "give --overwrite to redo such files"
    files = "1 skipped file was" if count == 1 else f"{count:,} skipped files were"
    say(f"{request.source}: {files} restored by an older release; for this one's better results, {advice}")


def run_folder(job: Job, request: Request, client: Any) -> tuple[Plan, list[Record]]:
    items, target = _planned(job, request), request.outputs["image"]
    in_place = is_same(request.source, target)
    with closing(FolderRun(job, items, target, in_place, request.overwrite)) as run:
        try:
            _work(job, request, client, items, run)
        except (KeyboardInterrupt, OSError, MemoryError):  # such as a lost scheduler
            _report_part(job, request, items, run)
            raise
    records = [run.records[item.name] for item in items]
    if not request.quiet or any(record.error for record in records):
        say(f"{request.source}: {tally(records, Untouched(items.passed_over))}")
    if run.from_older_release and job.task != "degrade" and not request.quiet:
        _tell_of_older_release(request, run.from_older_release, in_place)
    return items, records
