"""A home folder for users who have none, as under a container's arbitrary user id."""

import atexit
import os


def lend_home_if_missing() -> None:
    """A temporary one, until the process ends.

    Libraries look there for their caches and settings. With no home, astropy fails to load, and Numba makes a folder
    named ~ in the working one.
    """
    if os.path.expanduser("~") != "~":
        return
    import shutil
    import tempfile

    try:
        home = tempfile.mkdtemp(prefix="admmimage-home-")
        atexit.register(shutil.rmtree, home, ignore_errors=True)
    except OSError:
        home = os.devnull  # which they take for a home that cannot be written
    os.environ["USERPROFILE" if os.name == "nt" else "HOME"] = home
