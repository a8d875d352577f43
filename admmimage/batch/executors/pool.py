"""Files spread over processes on this machine.

The standard pools fail all their work when one process dies, and cannot say which file it held.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue

from ...compute import core_count
from ...io import file_error
from ..items import Item, Record
from ..job import Job
from ..one_file import process

_THREAD_VARIABLES = (
    "ADMMIMAGE_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "TIFFFILE_NUM_THREADS",
)
_SECONDS_BETWEEN_LOOKS = 0.2  # too short to notice after Ctrl-C


def shares(workers: int | None, files: int, cores: int) -> tuple[int, int]:
    """The number of processes, and of threads in each. Cores that have no file of their own go to the others."""
    processes = max(min(workers or cores, files), 1)
    return processes, max(min(workers or cores, cores) // processes, 1)


def _exit_cause(status: int) -> str:
    cause = str(signal.strsignal(-status)).lower() if status < 0 else f"exit status {status}"
    is_killed = -status == getattr(signal, "SIGKILL", None)  # which is how the system frees memory
    return f"its worker died ({cause})" + (", perhaps for lack of memory" if is_killed else "")


def _next(finished: SimpleQueue[Record]) -> Record:
    while True:
        with suppress(Empty):  # on Windows, Ctrl-C does not break into an endless wait
            return finished.get(timeout=_SECONDS_BETWEEN_LOOKS)


class _Worker:
    """A process that is started when it is needed, and so again after it has died."""

    def __init__(self, threads: int) -> None:
        self._environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads))
        self._environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._is_stopped = threading.Lock(), False

    def _running(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_stopped:
                raise InterruptedError("the run has ended")
            # In its own session, or on Windows its own group, it gets no Ctrl-C, which is the parent's to handle.
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.child_process"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=self._environment,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            return self._process

    def run(self, job: Job, item: Item, side: int | None) -> Record:
        child = self._running()
        assert child.stdin
        assert child.stdout
        try:
            pickle.dump(pickle.dumps(partial(process, job, item, side)), child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.release()
            raise ChildProcessError(_exit_cause(child.returncode)) from None

    def release(self) -> None:
        with self._lock:
            child, self._process = self._process, None
        if child:
            with suppress(OSError), child:  # closes the pipes, which ends the process, and waits for it
                pass
            child.wait()

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
            if self._process:
                self._process.kill()


def in_processes(
    job: Job, items: Sequence[Item], side: int | None, workers: int | None
) -> Generator[Record, None, None]:
    """A record for each item, as they finish. Closing the generator ends the processes."""
    count, threads = shares(workers, len(items), core_count())
    pending, finished = iter(list(items)), SimpleQueue[Record]()

    def feed(worker: _Worker) -> None:
        for item in pending:
            try:
                finished.put(worker.run(job, item, side))
            except Exception as error:  # every item must get a record, or the run would wait for ever
                finished.put(Record.failure(item, file_error(job.task, item.source, error)))
        worker.release()

    team = [_Worker(threads) for _ in range(count)]
    feeders = [threading.Thread(target=feed, args=(worker,), daemon=True) for worker in team]
    try:
        for feeder in feeders:
            feeder.start()
        for _ in items:
            yield _next(finished)
    finally:
        for _ in pending:  # start nothing more
            pass
        for worker in team:
            worker.stop()
        for feeder in filter(threading.Thread.is_alive, feeders):
            feeder.join()
