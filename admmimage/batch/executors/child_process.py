"""A worker process: pickled requests come in on standard input, and records go out on standard output."""

import os
import pickle
import signal
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO


def _listen(pipe: BinaryIO, requests: SimpleQueue[Any]) -> None:
    """The pipe closes however the parent ends, and the worker ends with it, even in the middle of a file."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take the pipes away from the standard streams, which libraries touch.

    What one prints would get among the replies. And on Windows, one that looks at standard input as it loads would
    wait for the listener's read to end, which it never does.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    pipe, replies = _private_pipes()
    requests = SimpleQueue[Any]()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    while True:
        call = pickle.loads(requests.get())  # unpickled here, so that the listener never waits for an import
        try:
            replies.write(pickle.dumps(call()))
            replies.flush()
        except OSError:  # the parent is gone: a broken pipe, or on Windows an invalid argument
            os._exit(0)


if __name__ == "__main__":
    serve()
