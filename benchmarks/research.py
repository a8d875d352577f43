"""CT, MRI, super-resolution and TGV beside SCICO: seconds to within 0.1% of the best objective.

python benchmarks/research.py [--side 256] [--problems ct mri zoom tgv memory] [--search] [--cpu-time]

admmimage runs at its defaults, and its time includes all set-up. SCICO's leaves out its set-up and its compilation.
Its method and settings are read from research_settings.json, which --search rewrites. For CT each library has its own
projector, and is held to the minimum of its own problem. The time spent on measuring the objective is left out.
"""

import argparse
import inspect
import json
import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import research_problems as problems

import admmimage as ai

CLOSE, SETTINGS = 1e-3, Path(__file__).with_name("research_settings.json")


class Watch:
    """Called after each iteration. It says to stop when the objective is close, or the time is up."""

    def __init__(self, problem, best, patience, clock):
        self.problem, self.best, self.patience, self.clock = problem, best, patience, clock
        self.start, self.iterations, self.next_look, self.seconds, self.gap = clock(), 0, 1, 0.0, math.inf

    def __call__(self, get_x):
        self.seconds, self.iterations = self.clock() - self.start, self.iterations + 1
        if self.iterations >= self.next_look or self.seconds > self.patience:
            self.gap = self.problem.objective_at(get_x()) / self.best - 1
            self.next_look += 1 + self.iterations // (4 if self.gap > 3 * CLOSE else 50)
        self.start = self.clock() - self.seconds
        return not self.gap > CLOSE or self.seconds > self.patience

    def rank(self):
        return (0, self.seconds) if self.gap <= CLOSE else (1, np.nan_to_num(self.gap, nan=math.inf))


def least(case):
    return ai.solve(case.problem, tol=1e-5, max_iter=400).objective


def ours(name, side, best, clock):
    watch = Watch(getattr(problems, name)(side).problem, best, math.inf, clock)
    problem = getattr(problems, name)(side).problem  # new operators, which have measured nothing yet
    watch.start = clock()
    ai.solve(problem, callback=lambda state: watch(lambda: state.x))
    return watch


def theirs(method, settings, case, best, patience, clock):
    solver = method(case, **settings)
    start = dict(vars(solver))
    start |= {name: list(value) for name, value in start.items() if isinstance(value, list)}
    for _ in range(2):  # compiles
        solver.step()
    vars(solver).update(start)
    solver.x.block_until_ready()
    watch, low = Watch(case.problem, best, patience, clock), 0 if method.__name__.startswith("ct") else None
    while True:
        solver.step()
        solver.x.block_until_ready()
        if watch(lambda: np.asarray(solver.x) if low is None else np.asarray(solver.x).clip(low)):
            return watch


def searched(method, settings, trial, patience):
    """Doubles or halves one setting at a time while that helps. A run is cut off when it falls behind the best."""
    best = trial(method, settings, patience=patience)
    seen, moves = [settings], [(name, factor) for name in settings for factor in (2, 0.5)]
    while candidates := [c for name, factor in moves if (c := settings | {name: factor * settings[name]}) not in seen]:
        seen.append(candidates[0])
        watch = trial(method, candidates[0], patience=min(patience, best.seconds))
        print(f"  {method.__name__} {candidates[0]}: {watch.seconds:.2f} s, gap {watch.gap:.1e}", flush=True)
        if watch.rank() < best.rank():
            best, settings = watch, candidates[0]
    return best.rank(), method.__name__, settings


def peak_gigabytes():
    import resource

    ai.solve(problems.ct(512, views=180).problem, tol=1e-3)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def compare(name, stored, options):
    import research_scico as scico

    clock, side = time.process_time if options.cpu_time else time.perf_counter, options.side
    case = getattr(problems, name)(side)
    best = least(case)
    mine = min((ours(name, side, best, clock) for _ in range(3)), key=Watch.rank)
    if name == "ct":
        A = scico.x_ray(side)
        case = problems.ct(side, scico.as_operator(A))._replace(extra=A)
        best = least(case)
    trial, known = partial(theirs, case=case, best=best, clock=clock), stored.get(name, {})
    if options.search:
        ends = []
        for method in scico.METHODS[name]:
            first = {p.name: p.default for p in list(inspect.signature(method).parameters.values())[1:]}
            ends.append(searched(method, known.get(method.__name__, first), trial, options.patience))
        known = stored[name] = {method: settings for _, method, settings in sorted(ends)}  # the fastest first
        SETTINGS.write_text(json.dumps(stored, indent=2) + "\n")
    method, settings = next(iter(known.items()))
    runs = [trial(getattr(scico, method), settings, patience=options.patience)]
    runs += [
        trial(getattr(scico, method), settings, patience=options.patience) for _ in range(2 * (runs[0].seconds < 5))
    ]
    peer = min(runs, key=Watch.rank)
    ratio = f"{'' if peer.gap <= CLOSE else '>'}{peer.seconds / mine.seconds:.1f}" if mine.gap <= CLOSE else "missed"
    figures = f"{mine.iterations:10} {mine.seconds:8.3f} {peer.iterations:10} {peer.seconds:8.3f} {ratio:>6}"
    print(f"{name:7} {figures}  {method} {settings}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--side", type=int, default=256)
    parser.add_argument("--problems", nargs="+", default=["ct", "mri", "zoom", "tgv", "memory"])
    parser.add_argument("--search", action="store_true", help="search SCICO's settings, from the stored ones")
    parser.add_argument("--cpu-time", action="store_true", help="count processor time, for a busy machine")
    parser.add_argument("--patience", type=float, default=60, help="the most seconds for one run of SCICO")
    options, stored = parser.parse_args(), json.loads(SETTINGS.read_text())
    print(f"{'':7} {'admmimage':>19} {'SCICO':>19}\nproblem {'iterations  seconds ' * 2} ratio  SCICO's settings")
    for name in (name for name in options.problems if name != "memory"):
        compare(name, stored, options)
    if "memory" in options.problems:
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            print(f"CT at 512² with 180 views: a peak of {pool.submit(peak_gigabytes).result():.2f} GB")


if __name__ == "__main__":
    main()
