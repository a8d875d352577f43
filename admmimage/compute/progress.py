"""Telling whoever waits how far the work has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def watched(listener: Listener | None) -> Iterator[None]:
    """Meanwhile, work started from this thread calls `listener(stage, fraction of it done)`, from any thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def stage(name: str) -> Callable[[float], None]:
    """Starts one, and returns the function that takes its fraction done."""
    listener = _listener.get()

    def advance(fraction: float) -> None:
        if listener:
            listener(name, fraction)

    advance(0)
    return advance


def is_watched() -> bool:
    return _listener.get() is not None
