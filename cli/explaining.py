"""--explain"""

from typing import Any

from admmimage.batch import Item, Job, explain_job, plan, printable, with_companions
from admmimage.io import FileError
from admmimage.tasks import Choice

from .command import FILE_FAILED
from .messages import progress_bar, say
from .request import Request


def explain(job: Job, request: Request) -> int:
    """Prints the plans of a file, or of all in a folder."""
    status = 0
    for item in _items(job, request):
        try:
            if item.error:
                raise FileError(item.error)
            with progress_bar(item.name, request.quiet, follows_stages=True):
                plans, notes = explain_job(job.with_kernel(item.psf), item.source, item.mask)
        except FileError as error:
            say(f"admm-{job.task}: {error}")
            status = FILE_FAILED
            continue
        for number, choices in enumerate(plans, 1):
            print(printable(f"{item.source}" + f", plan {number} of {len(plans)}" * (len(plans) > 1)))
            print(*map(printable, _table(choices)), sep="\n", flush=True)
        for note in notes:
            say(f"{item.source}: {note}")
    return status


def _items(job: Job, request: Request) -> list[Item]:
    if request.is_folder:
        return plan(request.source, request.outputs, request.companions, None, job.files.values(), overwrite=True)
    return with_companions([Item(request.source.name, request.source, request.outputs)], request.companions)


def _table(choices: dict[str, Choice]) -> list[str]:
    rows = [(name, _in_words(choice.value), choice.source, choice.reason) for name, choice in choices.items()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _in_words(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_in_words, value))
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e6 else f"{value:.3g}"
    return "none" if value is None else ("no", "yes")[value] if isinstance(value, bool) else str(value)
