"""The figure behind `Restoration.plot`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..compute.arrays import Array
from ..io.atomic import FileError, check_writable, whole_file
from ..operators.grid import Grid

if TYPE_CHECKING:
    from .result import Restoration

_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_figure_output(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise FileError(f"cannot write {os.fspath(path)}: a figure's name must end in one of {', '.join(_FORMATS)}")
    check_writable(path)


def viewable(pixels: Array, grid: Grid, limits: tuple[float, float], longest: int = 1200) -> Array:
    """Values on [0, 1] of shape (length,), (height, width) or (height, width, 3). A volume gives its middle plane."""
    planes = grid.channels_first(pixels)
    if planes.ndim == 4:
        planes = planes[:, planes.shape[1] // 2]
    step = -(-max(planes.shape[1:]) // longest) if planes.ndim == 3 else 1
    planes = np.asarray(planes[:, ::step, ::step] if planes.ndim == 3 else planes, np.float64)
    shown = np.moveaxis(planes[:3], 0, -1) if planes.ndim == 3 and len(planes) in (3, 4) else planes.mean(axis=0)
    return np.nan_to_num((shown - limits[0]) / (limits[1] - limits[0] or 1)).clip(0, 1)


def summary_figure(result: "Restoration", path: str | os.PathLike[str] | None) -> Any:
    if path is None:  # only pyplot's figures can be shown, but pyplot keeps them alive and may open a window
        from matplotlib.pyplot import figure as new_figure
    else:
        from matplotlib.figure import Figure as new_figure  # type: ignore[assignment]

        check_figure_output(path)
    figure = new_figure(figsize=(13, 5.2), layout="constrained")
    panels = figure.subplot_mosaic(
        [["Before", "After", "Kernel"], ["Before", "After", "Residuals"]], width_ratios=[5, 5, 3]
    )
    limits = float(np.nanmin(result.image)), float(np.nanmax(result.image))
    pictures = {
        "Before": viewable(result._before, result._grid, limits),
        "After": viewable(result.image, result._grid, limits),
        "Kernel": viewable(result.psf, Grid(result.psf.shape, None), (0, result.psf.max())),
    }
    for title, picture in pictures.items():
        if picture.ndim == 1:
            panels[title].plot(picture)
        else:
            panels[title].imshow(picture, cmap="gray", vmin=0, vmax=1)
            panels[title].set_axis_off()
        panels[title].set_title(title)
    for name in ("primal", "dual"):
        values = result.history[name]
        panels["Residuals"].plot(np.arange(1, len(values) + 1), np.where(values > 0, values, np.nan), label=name)
    panels["Residuals"].set(
        title="Relative residuals", xlabel="iteration", yscale="log" if result.iterations else "linear"
    )
    panels["Residuals"].legend()
    figure.suptitle(str(result), parse_math=False)
    if path is not None:
        with whole_file(path) as temporary:
            figure.savefig(temporary, dpi=110)
    return figure
