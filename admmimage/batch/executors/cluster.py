"""Files spread over a Dask cluster. They travel as bytes, so its workers need no shared file system."""

import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any, NamedTuple

from ... import io
from ...compute import off_cluster
from ...io import file_error, plain_cause, whole_file
from ..items import Fingerprint, Item, Record
from ..job import Job
from ..one_file import process
from .parcels import packed

# A file beyond either limit is restored from here, so that its tiles spread.
LARGEST_BYTES, LARGEST_PIXELS = 2**25, 16_000_000
_SET_NOT_WHOLE = "one file of an OME set"  # the reader's words, when it needs a file that was not sent


class _Sent(NamedTuple):
    future: Any
    item: Item
    fingerprint: Fingerprint
    paths: dict[str, Path]


def _submit(client: Any, job: Job, item: Item, side: int | None) -> _Sent | None:
    """None if the file is to be done here: it cannot be packed, or is unreadable, which `process` puts into words."""
    try:
        if item.source.stat().st_size > LARGEST_BYTES:  # before it is hashed
            return None
        fingerprint = Fingerprint.of(item.source)
        found = packed(job, item, side, LARGEST_BYTES, LARGEST_PIXELS)
    except OSError:
        return None
    if found is None:
        return None
    with warnings.catch_warnings():
        # Dask advises scattering, but scattered data is lost with the worker that holds it.
        warnings.filterwarnings("ignore", "Sending large graph")
        return _Sent(client.submit(found[0].process, pure=False), item, fingerprint, found[1])


def _received(job: Job, sent: _Sent) -> Record:
    from distributed import KilledWorker

    future, item, fingerprint, our_paths = sent
    try:
        record, outputs, their_paths = future.result()
        record.rename_paths({their_paths[name]: path for name, path in our_paths.items()})
        for role, contents in outputs.items():
            with whole_file(item.outputs[role]) as temporary:
                temporary.write_bytes(contents)
        record.fingerprints = {"input": fingerprint} | {role: Fingerprint.of(item.outputs[role]) for role in outputs}
    except CancelledError:
        raise ConnectionError("the Dask scheduler was lost; the same command resumes") from None
    except io.FileError as error:
        return Record.failure(item, error)
    except Exception as error:
        cause = f"on the cluster, {plain_cause(error) or repr(error)}"
        if isinstance(error, KilledWorker):
            cause = "each worker that tried it died"
        return Record.failure(item, file_error(job.task, item.source, cause))
    return record


def on_cluster(job: Job, items: Sequence[Item], side: int | None, client: Any) -> Generator[Record, None, None]:
    """A record for each item, as they finish. Only a few files for each thread are in memory at a time."""
    from distributed import as_completed

    pending, kept_here = iter(items), []
    running: dict[Any, _Sent] = {}
    arrivals = as_completed(loop=client.loop)
    while True:
        room = 2 * max(sum(client.nthreads().values()), 1)  # asked each time, as workers come and go
        while len(running) < room and (item := next(pending, None)):
            if sent := _submit(client, job, item, side):
                running[sent.future] = sent
                arrivals.add(sent.future)
            else:
                kept_here.append(item)
        if not running:
            break
        sent = running.pop(next(arrivals))
        record = _received(job, sent)
        if record.is_too_large or _SET_NOT_WHOLE in (record.error or ""):
            kept_here.append(sent.item)
        else:
            yield record
    for item in kept_here:
        with off_cluster("prior" in job.files):  # a tile travels without the user's network
            record = process(job, item, side)
        yield record
