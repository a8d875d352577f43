"""The one thread pool that FFTs and kernels share."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar

_T = TypeVar("_T")

# Waking a thread costs as much as a pass over this many elements.
_ELEMENTS_PER_THREAD = 100_000

_local = threading.local()


def core_count() -> int:
    """The cores that this process may use, or ADMMIMAGE_THREADS."""
    if setting := os.environ.get("ADMMIMAGE_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise ValueError(f"ADMMIMAGE_THREADS must be a positive whole number, not {setting!r}")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    return getattr(_local, "limit", None) or _pool()[1]


@contextmanager
def thread_limit(limit: int) -> Iterator[None]:
    """Limit the threads that work started from this thread may use."""
    previous = getattr(_local, "limit", None)
    _local.limit = limit
    try:
        yield
    finally:
        _local.limit = previous


@cache
def _pool() -> tuple[ThreadPoolExecutor, int]:
    cores = core_count()
    # A pool thread runs nested work itself, so it never waits for the pool.
    return ThreadPoolExecutor(max(cores - 1, 1), "admmimage", lambda: setattr(_local, "limit", 1)), cores


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork


class _BlasLimit:
    """One limit for the process, which holds from the first thread's entry to the last one's exit."""

    lock, holders, undo = threading.Lock(), 0, ExitStack()


@contextmanager
def serial_blas() -> Iterator[None]:
    """BLAS uses no threads meanwhile. They would spin after each small product, on the cores that our own need."""
    import scipy.special  # noqa: F401  (it loads SciPy's own BLAS, which can only be limited once it is there)
    from threadpoolctl import threadpool_limits

    with _BlasLimit.lock:
        if not _BlasLimit.holders:
            _BlasLimit.undo.enter_context(threadpool_limits(1, "blas"))
        _BlasLimit.holders += 1
    try:
        yield
    finally:
        with _BlasLimit.lock:
            _BlasLimit.holders -= 1
            if not _BlasLimit.holders:
                _BlasLimit.undo.close()


def run_all(tasks: Sequence[Callable[[], _T]]) -> list[_T]:
    """Run tasks side by side, and return their results in order."""
    lanes = min(len(tasks), thread_count())
    if lanes <= 1:
        return [task() for task in tasks]
    results: list[Any] = [None] * len(tasks)
    queue = iter(list(enumerate(tasks)))

    def drain() -> None:
        for index, task in queue:
            results[index] = task()

    helpers = [_pool()[0].submit(drain) for _ in range(lanes - 1)]
    try:
        with thread_limit(1):
            drain()
    finally:
        for _ in queue:  # after an error, start nothing more
            pass
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return results


def slabs(length: int, elements: int, multiple: int = 1) -> list[tuple[int, int]]:
    """Cut range(length) into as many pieces as a job of `elements` elements can keep threads busy."""
    pieces = max(1, min(thread_count(), elements // _ELEMENTS_PER_THREAD))
    if pieces == 1:
        return [(0, length)]
    cuts = [round(length * piece / pieces / multiple) * multiple for piece in range(pieces)] + [length]
    return [(first, min(last, length)) for first, last in pairwise(cuts) if first < min(last, length)]


def over_slabs(function: Callable[..., _T], length: int, elements: int, *arguments: Any) -> list[_T]:
    """Call `function(*arguments, first, last)` on each slab of range(length), side by side."""
    if elements < 2 * _ELEMENTS_PER_THREAD:
        return [function(*arguments, 0, length)]
    return run_all([partial(function, *arguments, *slab) for slab in slabs(length, elements)])
