"""One problem under several solvers or settings."""

import math
import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .figures import draw, figure_with
from .registry import solve
from .solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Printing it gives a table.

    Args:
        solutions: Each run's `Solution`, by its label.
        seconds: Each run's time, with its set-up, and without the objectives that were recorded.
        optimum: The least objective that a run ended with. It is NaN if the problem has no value.

    >>> from admmimage.functions import L1, SquaredL2
    >>> round(compare(SquaredL2([3.0]) + L1(), ["admm"]).optimum, 3)
    2.5
    """

    solutions: dict[str, Solution]
    seconds: dict[str, float]
    optimum: float

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The table, as `pandas.DataFrame` and `csv.DictWriter` take it. The excess is relative to the optimum."""
        rows = []
        for label, solution in self.solutions.items():
            last = {name: float(curve[-1]) for name, curve in solution.history.items() if name in ("objective", "psnr")}
            row = {"run": label, "iterations": solution.iterations, "seconds": self.seconds[label]}
            rows.append(
                row | last | {"excess": self._excess(last.get("objective", math.nan)), "stopped": solution.stopped}
            )
        return rows

    def _excess(self, objective: Any) -> Any:
        return (objective - self.optimum) / (abs(self.optimum) or 1.0)

    def __repr__(self) -> str:
        formats = {"seconds": ".3f", "objective": ".7g", "psnr": ".2f", "excess": ".1e"}
        names = list(dict.fromkeys(name for row in self.rows for name in row))
        cells = [
            names,
            *([format(row.get(name, math.nan), formats.get(name, "")) for name in names] for row in self.rows),
        ]
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        return "\n".join("  ".join([label.ljust(first), *map(str.rjust, rest, widths)]) for label, *rest in cells)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of the excess over the optimum, by iteration and by time, and of any PSNR.

        Args:
            path: Where to save it, as .png, .pdf, .svg or .jpg. With None it is only returned.

        Returns:
            The figure. Without an objective it shows the residuals.
        """
        histories = {label: solution.history for label, solution in self.solutions.items()}
        if math.isnan(self.optimum):
            title, curves = "residual", {label: np.maximum(h["primal"], h["dual"]) for label, h in histories.items()}
        else:
            title, curves = (
                "relative excess",
                {label: abs(self._excess(h["objective"])) for label, h in histories.items()},
            )
        times = {label: h["time"] + self.seconds[label] - h["time"][-1] for label, h in histories.items()}
        psnr = {label: (times[label], h["psnr"]) for label, h in histories.items() if "psnr" in h}
        with figure_with(2 + bool(psnr), path) as (figure, axes):
            draw(
                axes[0], {label: (np.arange(1, len(y) + 1), y) for label, y in curves.items()}, "iteration", title, True
            )
            draw(axes[1], {label: (times[label], y) for label, y in curves.items()}, "seconds", title, True)
            if psnr:
                draw(axes[2], psnr, "seconds", "PSNR, dB", False)
        return figure


def compare(problem: Any, runs: Iterable[Any] | Mapping[str, Any], **common: Any) -> Comparison:
    """Solve one problem in several ways, and measure each against the best: (f(x) − f*) / |f*|.

    Each run is warmed up by one iteration first, so that compilation is not timed.

    Args:
        problem: Whatever `solve` takes.
        runs: Solvers' names or classes, or dicts of `solve`'s keywords; in a list, or in a dict by their labels.
        **common: Keywords of `solve` for all runs, such as `tol` and `truth`. A run's own outrank them.

    Returns:
        A `Comparison`: a table when printed, with `plot()` and the `solutions`.

    >>> from admmimage.functions import L1, SquaredL2
    >>> found = compare(SquaredL2([3.0, 0.5]) + L1(), ["admm", "fista", {"solver": "admm", "rho": 5}])
    >>> [row["run"] for row in found.rows]
    ['admm', 'fista', 'admm, rho=5']
    """
    solutions, seconds = {}, {}
    for label, own in _labelled(runs).items():
        options: dict[str, Any] = {"record_objective": _has_value(problem, common | own)} | common | own
        start = time.perf_counter()
        first = _one_step(problem, options, record_objective=False)
        set_up = time.perf_counter() - start - first.history["time"][-1]
        solutions[label] = solve(problem, **options)
        seconds[label] = float(set_up + solutions[label].history["time"][-1])
    ends = {label: s.history["objective"][-1] for label, s in solutions.items() if "objective" in s.history}
    # A run that is cut short may break a constraint, and so seem better than the optimum.
    trusted = [end for label, end in ends.items() if solutions[label].converged] or list(ends.values())
    return Comparison(solutions, seconds, float(min(filter(math.isfinite, trusted), default=math.nan)))


def _one_step(problem: Any, options: dict[str, Any], record_objective: bool) -> Solution:
    quiet: dict[str, Any] = {"max_iter": 1, "callback": None, "verbose": False, "record_objective": record_objective}
    return solve(problem, **options | quiet)


def _has_value(problem: Any, options: dict[str, Any]) -> bool:
    """By a trial, which also compiles what the run needs."""
    try:
        _one_step(problem, options, record_objective=True)
    except NotImplementedError:
        return False
    return True


def _labelled(runs: Iterable[Any] | Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    listed = [runs] if isinstance(runs, str) else list(runs.values() if isinstance(runs, Mapping) else runs)
    options = [dict(run) if isinstance(run, Mapping) else {"solver": run} for run in listed]
    labels = list(map(str, runs)) if isinstance(runs, Mapping) else list(map(_label_of, options))
    if not labels or len(set(labels)) < len(labels):
        raise ValueError(f"runs must be one or more with different labels, not {labels}: give them in a dict")
    return dict(zip(labels, options, strict=True))


def _label_of(options: dict[str, Any]) -> str:
    solver = options.get("solver", "admm")
    settings = (
        f"{name}={value!s}" if np.isscalar(value) else name for name, value in options.items() if name != "solver"
    )
    return ", ".join([getattr(solver, "__name__", solver), *settings])
