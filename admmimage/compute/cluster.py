"""Work on a Dask cluster."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

_T = TypeVar("_T")
_SECONDS_TO_CONNECT = 10

_client: ContextVar[Any] = ContextVar("client", default=None)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`. While it is open, `in_order` sends its work there."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask: install admmimage with its extra, [cluster]") from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from error
    except ValueError as error:
        raise ValueError(f"{address!r} is not a scheduler's address, such as tcp://127.0.0.1:8786") from error
    token = _client.set(client)
    try:
        with client:
            yield client
    finally:
        _client.reset(token)


@contextmanager
def off_cluster(is_needed: bool) -> Iterator[None]:
    """If `is_needed`, `in_order` works here meanwhile, though a client is open."""
    token = _client.set(None if is_needed else _client.get())
    try:
        yield
    finally:
        _client.reset(token)


def open_client() -> Any:
    """None if there is none."""
    return _client.get()


def is_connected() -> bool:
    return _client.get() is not None


def in_order(function: Callable[..., _T], calls: Iterable[tuple[Any, ...]]) -> Iterator[_T]:
    """`function(*call)` for each call, here or on the cluster. Only a few calls are in memory at a time."""
    client, pending = _client.get(), iter(calls)
    if client is None:
        yield from itertools.starmap(function, pending)
        return
    # Arguments travel with their task and are not scattered, so the scheduler can rerun it if a worker dies.
    futures = (client.submit(function, *call, pure=False) for call in pending)
    ahead = deque(itertools.islice(futures, 2 * max(sum(client.nthreads().values()), 1)))
    while ahead:
        result = ahead.popleft().result()
        ahead.extend(itertools.islice(futures, 1))
        yield result
