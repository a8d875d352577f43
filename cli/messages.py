"""Lines and progress bars on standard error."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from admmimage.batch import printable

Advance = Callable[[float], None]

COMPILING = "compiling the numerical code; it is kept, so later runs start quickly"


def say(text: str) -> None:
    with suppress(OSError):  # a log on a full disk, or a closed terminal, must not stop the work
        print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str, quiet: bool) -> Iterator[Advance]:
    """Yields a function that takes the fraction done. Nothing is drawn unless standard error is a terminal."""
    from admmimage.compute import on_first_compilation

    with on_first_compilation(lambda: None if quiet else say(COMPILING)), ExitStack() as stack:
        yield (lambda fraction: None) if quiet or not sys.stderr.isatty() else stack.enter_context(_bar(label))


@contextmanager
def _bar(label: str) -> Iterator[Advance]:
    from rich import progress
    from rich.console import Console

    title = progress.TextColumn("{task.description}", markup=False)
    columns = title, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(label), total=None)
        yield lambda fraction: bar.update(task, total=1, completed=fraction)


def solver_progress(advance: Advance) -> Callable[[Any], None]:
    """A solver's callback. Residuals fall about as a power of the iteration, which tells how far along it is."""
    done = 0.0

    def callback(state: Any) -> None:
        residual = max(state.primal, state.dual, state.tol, 1e-30)
        share = max(math.sqrt(state.tol / residual), state.iteration / state.max_iter)
        nonlocal done
        done = max(done, (state.tile[0] + min(share, 1)) / state.tile[1])  # a second stage starts its count again
        advance(done)

    return callback
