"""Plots of solvers' histories."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..compute import Array
from ..io import check_extension, whole_file


@contextmanager
def figure_with(panels: int, path: str | os.PathLike[str] | None) -> Iterator[tuple[Any, list[Any]]]:
    """A row of panels, which is saved afterwards if there is a path."""
    if path is None:  # only pyplot's figures can be shown, but pyplot keeps them alive and may open a window
        from matplotlib.pyplot import figure as new_figure
    else:
        from matplotlib.figure import Figure as new_figure  # type: ignore[assignment]

        check_extension(path, (".png", ".pdf", ".svg", ".jpg", ".jpeg"), "a figure's name must end in one of")
    figure = new_figure(figsize=(3.8 * panels, 3), layout="constrained")
    yield figure, list(figure.subplots(1, panels, squeeze=False)[0])
    if path is not None:
        with whole_file(path) as temporary:
            figure.savefig(temporary, dpi=100)


def draw(ax: Any, curves: Mapping[str, tuple[Array, Array]], across: str, up: str, is_logarithmic: bool) -> None:
    shown = [np.where(np.isfinite(y) & ((y > 0) | (not is_logarithmic)), y, np.nan) for _, y in curves.values()]
    lines = [ax.plot(x, y)[0] for (x, _), y in zip(curves.values(), shown, strict=True)]
    has_values = any(np.isfinite(y).any() for y in shown)
    ax.set(xlabel=across, ylabel=up, yscale="log" if is_logarithmic and has_values else "linear")
    for label in ax.legend(lines, list(curves)).get_texts() if len(lines) > 1 else ():
        label.set_parse_math(False)
