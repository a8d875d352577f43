"""Lines and progress bars on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from admmimage.batch import printable

Advance = Callable[[float], None]

COMPILING = "compiling the numerical code; it is kept, so later runs start quickly"


def say(text: str) -> None:
    with suppress(OSError):  # a log on a full disk, or a closed terminal, must not stop the work
        print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str, quiet: bool, follows_stages: bool = False) -> Iterator[Advance]:
    """Yields a function that takes the fraction done. Nothing is drawn unless standard error is a terminal."""
    from admmimage.compute import on_first_compilation

    with on_first_compilation(lambda: None if quiet else say(COMPILING)), ExitStack() as stack:
        is_drawn = not quiet and sys.stderr.isatty()
        yield stack.enter_context(_bar(label, follows_stages)) if is_drawn else lambda fraction: None


@contextmanager
def _bar(label: str, follows_stages: bool) -> Iterator[Advance]:
    from rich import progress
    from rich.console import Console

    from admmimage.compute import watched

    title = progress.TextColumn("{task.description}", markup=False)
    columns = title, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(label), total=None)

        def show(stage: str, fraction: float) -> None:
            if not fraction:
                bar.reset(task, total=1, description=printable(f"{label}: {stage}"))
            bar.update(task, completed=fraction)

        with watched(show if follows_stages else None):
            yield lambda fraction: bar.update(task, total=1, completed=fraction)
