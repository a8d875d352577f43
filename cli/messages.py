"""Lines and progress bars on standard error."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from admmimage.batch.text import printable

Advance = Callable[[float], None]


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str, quiet: bool) -> Iterator[Advance]:
    """Yields a function that takes the fraction done. Nothing is drawn unless standard error is a terminal."""
    if quiet or not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich import progress
    from rich.console import Console

    title = progress.TextColumn("{task.description}", markup=False)
    columns = title, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(label), total=None)
        yield lambda fraction: bar.update(task, total=1, completed=fraction)


def solver_progress(advance: Advance) -> Callable[[Any], None]:
    """A solver's callback. Residuals fall about as a power of the iteration, which tells how far along it is."""

    def callback(state: Any) -> None:
        residual = max(state.primal, state.dual, state.tol, 1e-30)
        advance(max(math.sqrt(state.tol / residual), state.iteration / state.max_iter))

    return callback
