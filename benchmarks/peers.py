"""Quality against time, and peak memory, beside SCICO, SPORCO, PyProximal and scikit-image.

python benchmarks/peers.py [--sides 256 512 1024 2048 4096] [--patience 60]

Each peer's settings are the best of a search on the smallest size. Each run has a process of its own and a warm-up.
A run ends 45 dB from the minimiser, or after `patience` seconds. SPORCO has no bounds, and is held to its own
problem's minimiser. scikit-image solves another problem, so it appears in the figure only.
"""

import argparse
import itertools
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from textbook import KERNEL, MODEL, RESULTS, WEIGHT, photo, psnr, scene

import admmimage as ai

CLOSE = 45


# Each method calls `watch(get_x)` after an iteration, and stops when that returns true.


def admmimage(b, watch):
    ai.deblur(b, KERNEL, **MODEL, tol=0, callback=lambda state: watch(lambda: state.x))


def scico(b, watch, data, tv):
    import jax.numpy as jnp
    from scico import functional, linop, loss, optimize
    from scico.optimize.admm import CircularConvolveSolver

    class Clip(functional.Functional):
        has_prox = True

        def prox(self, v, lam=1.0, **_):
            return v.clip(0, 1)

    terms = {
        "g_list": [loss.Loss(jnp.asarray(b), f=functional.L1Norm()), WEIGHT * functional.L21Norm(), Clip()],
        "C_list": [
            linop.CircularConvolve(jnp.asarray(KERNEL), b.shape, h_center=np.array(KERNEL.shape) // 2),
            linop.FiniteDifference(b.shape, circular=True),
            linop.Identity(b.shape),
        ],
    }
    steps = {"rho_list": [data, tv, tv / 10], "alpha": 1.7, "subproblem_solver": CircularConvolveSolver()}
    solver = optimize.ADMM(f=None, x0=jnp.full(b.shape, 0.5, "float32"), **terms, **steps)
    while solver.x.block_until_ready() is not None and not watch(lambda: np.asarray(solver.x)):
        solver.step()


def sporco(b, watch, rho):
    from sporco.admm.tvl1 import TVL1Deconv

    def centred(solver):  # its kernels start at the corner, and its differences run backwards
        return watch(lambda: np.flip(np.roll(solver.X, np.array(KERNEL.shape) // 2, (0, 1))))

    options = {"rho": rho, "RelaxParam": 1.8, "RelStopTol": 0, "MaxMainIter": 10**6, "FastSolve": True}
    options |= {"Callback": centred, "AutoRho": {"Enabled": False}}
    TVL1Deconv(np.flip(KERNEL), np.flip(b).copy(), WEIGHT, TVL1Deconv.Options(options)).solve()


def pyproximal(b, watch, tau, share):
    import pylops
    import pyproximal as pp

    from admmimage.operators import Blur, Gradient

    def wrapped(A, scale):  # PyLops has no periodic operators, so it is lent these
        forward, adjoint = (lambda x, B=B: scale * B(x.reshape(B.in_shape)).ravel() for B in (A, A.T))
        return pylops.FunctionOperator(forward, adjoint, int(np.prod(A.out_shape)), b.size, dtype="float32")

    def callback(x):
        if watch(lambda: x.reshape(b.shape)):
            raise StopIteration

    A = pylops.VStack([wrapped(Blur(KERNEL, b.shape), 1), wrapped(Gradient(b.shape), share)])
    g = pp.VStack([pp.L1(g=b.ravel()), pp.L21(2, WEIGHT / share)], nn=[b.size, 2 * b.size])
    start, mu = np.full(b.size, 0.5, np.float32), 0.99 / (tau * max(1, 8 * share**2))
    try:
        pp.optimization.primaldual.PrimalDual(pp.Box(0, 1), g, A, start, tau, mu, niter=10**6, callback=callback)
    except StopIteration:
        return


def skimage(b, watch, size, balance):
    from scipy.ndimage import median_filter
    from skimage.restoration import wiener

    restored = wiener(median_filter(b, size), KERNEL, balance)
    watch(lambda: restored)


SEARCHES = {
    admmimage: [()],
    scico: list(itertools.product((15.0, 30.0, 60.0), (0.15, 0.3, 0.6))),
    sporco: [(0.5,), (1.5,), (5.0,), (15.0,)],
    pyproximal: list(itertools.product((0.05, 0.15, 0.4), (0.07, 0.15, 0.3))),
    skimage: list(itertools.product((5, 7, 9), (0.03, 0.3, 3))),
}


def minimisers(side):
    """With the bounds, and without."""
    return [
        ai.deblur(photo(side), KERNEL, **MODEL, bounds=b, tol=0, max_iter=300).image.clip(0, 1) for b in ("auto", None)
    ]


def trace(method, settings, b, goal, patience):
    """Rows of (seconds, dB from the minimiser, dB from the scene); the time spent on measuring is left out."""
    rows, truth, start = [], scene(len(b)), time.perf_counter()

    def watch(get_x):
        nonlocal start
        seconds, x = time.perf_counter() - start, get_x()
        rows.append((seconds, psnr(x, goal), psnr(x, truth)))
        start = time.perf_counter() - seconds
        return rows[-1][1] >= CLOSE or seconds > patience

    method(b, watch, *settings)
    return np.array(rows)


def searched(method, b, goal):
    def rank(settings):
        _seconds, closeness, quality = (rows := trace(method, settings, b, goal, 1.0))[-1]
        return -quality if method is skimage else len(rows) if closeness >= CLOSE else 1e6 - closeness

    trace(method, SEARCHES[method][0], b, goal, 0.3)
    return min(SEARCHES[method], key=rank)


def measured(method, settings, b, goal, patience):
    for _ in range(2):
        trace(method, settings, b, goal, 0.7)
    return trace(method, settings, b, goal, patience), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    from matplotlib.figure import Figure

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sides", type=int, nargs="+", default=[256, 512, 1024, 2048, 4096])
    parser.add_argument("--patience", type=float, default=60)
    options, settings, first_times = parser.parse_args(), {}, {}
    figure = Figure(figsize=(3.6 * len(options.sides), 3.4), layout="constrained")
    print("side  method      settings       iterations  seconds  over ours  dB from minimiser  peak GB")
    for side, axes in zip(options.sides, figure.subplots(1, len(options.sides), squeeze=False)[0], strict=True):
        b, goals = photo(side), alone(minimisers, side)
        for method in SEARCHES:
            goal = goals[method is sporco]
            settings[method] = settings[method] if method in settings else alone(searched, method, b, goal)
            rows, memory = alone(measured, method, settings[method], b, goal, options.patience)
            seconds, closeness, _ = rows[-1]
            ours = first_times.setdefault(side, seconds)
            ratio = f"{seconds / ours:.1f}" if closeness >= CLOSE or method is skimage else "unfinished"
            line = f"{len(rows):10} {seconds:8.2f} {ratio:>10} {closeness:18.1f} {memory:8.2f}"
            print(f"{side:4}  {method.__name__:11} {settings[method]!s:14} {line}", flush=True)
            axes.semilogx(rows[:, 0], rows[:, 2], marker="o", markevery=[-1], label=method.__name__)
        axes.set(title=f"{side}²", xlabel="seconds", ylabel="PSNR against the scene, dB", ylim=(15, None))
    figure.axes[0].legend()
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / "peers.png", dpi=90)


if __name__ == "__main__":
    main()
