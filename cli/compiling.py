"""On a first run, a second process compiles the loops that the first will need last. They meet in the cache."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from admmimage.compute import RealFFT, cache_folder, core_count, empty_spectrum, is_cached
from admmimage.compute.compiled import resized, solve_spectra
from admmimage.functions import L1
from admmimage.operators import Gradient, Identity


@contextmanager
def compiling_ahead() -> Iterator[None]:
    with ExitStack() as stack:
        if core_count() > 1 and cache_folder(solve_spectra) and not is_cached(solve_spectra):
            nothing = subprocess.DEVNULL
            with suppress(OSError):  # it only saves time
                helper = subprocess.Popen([sys.executable, __file__], stdin=nothing, stdout=nothing, stderr=nothing)
                stack.enter_context(helper)
                stack.callback(helper.kill)
        yield


def use_later_loops() -> None:
    """In the order of a deblurring, from after the pass over the terms, which the first process needs at once."""
    planes = np.zeros((1, 1, 512, 512), np.float32)
    picture, nothing = planes[0, 0], np.zeros(0, np.float32)
    Gradient(picture.shape).adjoint(np.array([picture, picture]))
    solve_spectra(planes, planes[0], nothing, planes[0], nothing, nothing, 0, 0)
    RealFFT(planes, empty_spectrum(planes.shape, np.float32)).forward()
    Identity(picture.shape).adjoint_to_buffer(picture, picture.copy())
    L1().prox(picture, 1.0)
    resized(planes[0], (8, 8))


if __name__ == "__main__":
    use_later_loops()
