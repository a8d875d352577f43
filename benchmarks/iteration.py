"""An iteration at 1024² beside its bare FFTs, on one core and on two; and start-up: python benchmarks/iteration.py"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyfftw
from textbook import KERNEL, MODEL, WEIGHT, best_seconds, photo

import admmimage as ai
from admmimage.compute import RealFFT, aligned_zeros, empty_spectrum, thread_limit
from admmimage.functions import L1, L21, Box
from admmimage.operators import Blur, Gradient

# Numba loads the last two with its first kernel.
LIBRARIES = "typer, imagecodecs, PIL.Image, scipy.fft, numba, numba.np.arraymath, numba.np.random.generator_methods"


def iteration_seconds(run):
    return float(np.median(np.diff(run(tol=0, max_iter=25).history["time"])))


def own_transforms(array):
    transform = RealFFT(array, empty_spectrum(array.shape, np.float32))
    return transform.forward, transform.inverse


def fftw_transforms(array):
    """Measured plans for the whole array, on FFTW's own two threads."""
    spectrum = aligned_zeros((*array.shape[:-1], array.shape[-1] // 2 + 1), np.complex64)
    plan = partial(pyfftw.FFTW, axes=(-2, -1), threads=2)
    return plan(array, spectrum).execute, plan(spectrum, array, direction="FFTW_BACKWARD").execute


def bare_fft_seconds(transforms, shape):
    """Two forward and two inverse transforms, on two arrays, as in an iteration."""
    forward, inverse = zip(*(transforms(aligned_zeros((1, 1, *shape), np.float32)) for _ in range(2)), strict=True)
    steps = forward + inverse
    return float(np.median([best_seconds(lambda: [step() for step in steps], 1) for _ in range(25)]))


def iterations():
    b = photo(1024)
    problem = L1(center=b) @ Blur(KERNEL, b.shape) + WEIGHT * L21() @ Gradient(b.shape) + Box(0, 1)
    task = partial(ai.deblur, b, KERNEL, **MODEL)
    rounds = []
    for _ in range(14):  # in turns, so that a busy spell falls on all alike
        with thread_limit(1):
            one = iteration_seconds(task)
        with thread_limit(2):
            two, by_hand = map(iteration_seconds, (task, partial(ai.solve, problem)))
            fftw, own = (bare_fft_seconds(transforms, b.shape) for transforms in (fftw_transforms, own_transforms))
        rounds.append((two, two / fftw, two / own, one / two, by_hand / two))
    seconds, over_fftw, over_own, speed_up, by_hand = np.median(rounds[2:], axis=0)
    print(f"an iteration: {1e3 * seconds:.1f} ms")
    print(f"over its bare FFTs: {over_fftw:.2f} as pyFFTW does them, {over_own:.2f} as the package does")
    print(f"two cores over one: {speed_up:.2f}")
    print(f"a problem composed by hand over deblur: {by_hand:.2f}")


def start_up():
    def seconds(*command):
        return best_seconds(lambda: subprocess.run(command, check=True, capture_output=True))

    program = Path(sys.executable).with_name("admm-deblur")
    print(
        f"--help over importing NumPy: {seconds(program, '--help') / seconds(sys.executable, '-c', 'import numpy'):.2f}"
    )
    with tempfile.TemporaryDirectory() as folder:
        ai.io.write(f"{folder}/in.png", photo(256))
        run = seconds(program, f"{folder}/in.png", f"{folder}/out.png", "--psf", "gaussian:3")
    imports = seconds(sys.executable, "-c", f"import {LIBRARIES}")
    print(f"a 256² photo with its kernel: {run:.2f} s, {run / imports:.2f} times importing the libraries")


if __name__ == "__main__":
    iterations()
    start_up()
