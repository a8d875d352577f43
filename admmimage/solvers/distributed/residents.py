"""Objects that stay where they are built, in this process or on a Dask cluster, and are called side by side."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from typing import Any

from ...compute import run_all

Builder = Callable[[], Callable[..., Any]]


class Residents:
    """Each builder makes one callable. With a client it is a Dask actor, so only arguments and results travel."""

    def __init__(self, builders: Sequence[Builder], client: Any = None) -> None:
        self._client = client
        self._futures: list[Any] = []
        self._members: list[Any] = []
        try:
            self._members = run_all(builders) if client is None else self._settle(builders)
        except BaseException:
            self.close()
            raise

    def _settle(self, builders: Sequence[Builder]) -> list[Any]:
        client = self._client
        if not all(hasattr(client, name) for name in ("submit", "scatter", "nthreads")):
            raise TypeError(f"client must be a dask.distributed.Client, not {client!r}")
        if not (addresses := sorted(client.nthreads())):
            raise ValueError("the client's cluster has no workers: start some, or call client.wait_for_workers(1)")
        actors = []
        for builder, address in zip(builders, cycle(addresses)):
            # Scattered, because the scheduler would keep a copy of data that is part of a task.
            [sent] = client.scatter([builder], workers=[address], hash=False)
            actors.append(client.submit(_Actor, sent, actor=True, workers=[address], pure=False))
            self._futures += [sent, actors[-1]]
        with client.as_current():  # an actor's handle looks for its client, which need not be the default one
            return [actor.result() for actor in actors]

    def call(self, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Call each member with its own arguments, and return the results in order."""
        calls = list(zip(self._members, arguments, strict=True))
        if self._client is None:
            return run_all([partial(member, *given) for member, given in calls])
        replies = [member.call(*given) for member, given in calls]
        return [reply.result() for reply in replies]

    def close(self) -> None:
        futures, self._futures, self._members = self._futures, [], []
        if futures and self._client.status == "running":
            self._client.cancel(futures)


class _Actor:
    def __init__(self, builder: Builder) -> None:
        self._member = builder()

    def call(self, *arguments: Any) -> Any:
        return self._member(*arguments)
