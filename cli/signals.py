"""A request to end, from a job scheduler or a closing terminal, stops a command as tidily as Ctrl-C does."""

import signal
from typing import NoReturn

_REQUESTS = "SIGTERM", "SIGHUP", "SIGBREAK"  # no system has them all


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


def _stop(number: int, _: object) -> NoReturn:
    raise Stopped(number)


def stop_tidily_on_request() -> None:
    for name in _REQUESTS:
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:  # what nohup ignores stays ignored
            signal.signal(number, _stop)


def exit_status(interruption: KeyboardInterrupt) -> int:
    """As shells report a signal."""
    return 128 + (interruption.number if isinstance(interruption, Stopped) else signal.SIGINT)
