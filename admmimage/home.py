"""A home folder for users who have none, as under a container's arbitrary user id."""

import atexit
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_VARIABLE = "USERPROFILE" if os.name == "nt" else "HOME"


@contextmanager
def lent_home() -> Iterator[None]:
    """Meanwhile there is one. Without, astropy fails to load, and Numba makes a folder named ~ in the working one."""
    if os.path.expanduser("~") != "~":
        yield
        return
    os.environ[_VARIABLE] = _temporary_home()
    try:
        yield
    finally:
        os.environ.pop(_VARIABLE, None)


@cache
def _temporary_home() -> str:
    """It lasts until the process ends."""
    import shutil
    import tempfile

    try:
        home = tempfile.mkdtemp(prefix="admmimage-home-")
    except OSError:
        return os.devnull  # which libraries take for a home that cannot be written
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    return home
