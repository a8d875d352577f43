"""The figure behind `Restoration.plot`."""

import os
import textwrap
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from ...compute import Array
from ...io import check_extension, check_writable, whole_file
from ...operators import Grid
from ...solvers import History
from ..inputs import extremes

_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_LINE_LENGTH = 130  # characters


def check_figure_output(path: str | os.PathLike[str]) -> None:
    check_extension(path, _FORMATS, "a figure's name must end in one of")
    check_writable(path)


def viewable(
    pixels: Array, grid: Grid, limits: tuple[float, float], longest: int = 1200, is_ink: bool = False
) -> Array:
    """Values on [0, 1] of shape (length,), (height, width) or (height, width, 3). A volume gives its middle plane.
    If the values are CMYK, `limits` are no ink and full ink."""
    planes = grid.channels_first(pixels)
    if planes.ndim == 4:
        planes = planes[:, planes.shape[1] // 2]
    step = -(-max(planes.shape[1:]) // longest) if planes.ndim == 3 else 1
    planes = np.asarray(planes[:, ::step, ::step] if planes.ndim == 3 else planes, np.float64)
    if is_ink:
        light = (1 - planes / limits[1]).clip(0, 1)
        planes, limits = light[:3] * light[3], (0, 1)
    shown = np.moveaxis(planes[:3], 0, -1) if planes.ndim == 3 and len(planes) in (3, 4) else planes.mean(axis=0)
    return np.nan_to_num((shown - limits[0]) / (limits[1] - limits[0] or 1)).clip(0, 1)


def outlined(picture: Array, marks: Array | None) -> Array:
    """A viewable picture with a red line around the marks, which may be of a larger size."""
    from scipy import ndimage

    if marks is None or marks.ndim != 2:
        return picture
    small = np.zeros(picture.shape[:2], bool)
    rows, columns = np.nonzero(marks)
    small[rows * len(small) // len(marks), columns * picture.shape[1] // len(marks.T)] = True
    line = ndimage.binary_dilation(small, iterations=3) & ~ndimage.binary_dilation(small)
    return np.where(line[..., None], (1.0, 0.1, 0.1), np.atleast_3d(picture))


def kernel_chart(psf: Array, kernels: Array | None) -> Array:
    """The kernel; or, if it varies, nine from all over the frame, laid out as they are there."""
    if kernels is None:
        return psf
    rows, columns = (np.unique([0, count // 2, count - 1]) for count in kernels.shape[:2])
    return np.block([[kernel / kernel.max() for kernel in row[columns]] for row in kernels[rows]])


def summary_figure(
    before: tuple[Array, Array | None],
    after: Array,
    grid: Grid,
    charts: dict[str, Array | None],
    history: History,
    caption: str,
    path: str | os.PathLike[str] | None,
    ink_range: tuple[float, float] | None,
) -> Any:
    """`before` is the input, and the marks to outline on it."""
    if path is None:  # only pyplot's figures can be shown, but pyplot keeps them alive and may open a window
        from matplotlib.pyplot import figure as new_figure
    else:
        from matplotlib.figure import Figure as new_figure  # type: ignore[assignment]

        check_figure_output(path)
    is_ink = ink_range is not None
    limits = ink_range or extremes(np.asarray(after))
    pictures = {
        "Before": outlined(viewable(before[0], grid, limits, is_ink=is_ink), before[1]),
        "After": viewable(after, grid, limits, is_ink=is_ink),
    }
    pictures |= {title: viewable(x, Grid(x.shape, None), (0, 1)) for title, x in charts.items() if x is not None}
    # A line needs two points, and a logarithmic axis has no zero.
    residuals = {name: history[name] for name in ("primal", "dual") if (history[name] > 0).sum() > 1}
    small = [*list(pictures)[2:], *(["Residuals"] if residuals else [])]
    rows: Any = [["Before", "After", title] for title in small] or [["Before", "After"]]
    figure = new_figure(figsize=(13, 5.2), layout="constrained")
    panels = figure.subplot_mosaic(rows, width_ratios=[5, 5, 3][: len(rows[0])])
    for title, picture in pictures.items():
        if picture.ndim == 1:
            panels[title].plot(picture)
        else:
            panels[title].imshow(picture, cmap="gray", vmin=0, vmax=1)
            panels[title].set_axis_off()
        panels[title].set_title(title)
    for name, values in residuals.items():
        panels["Residuals"].plot(np.arange(1, len(values) + 1), np.where(values > 0, values, np.nan), label=name)
    if residuals:
        panels["Residuals"].set(title="Relative residuals", xlabel="iteration", yscale="log")
        panels["Residuals"].legend()
    is_svg = path is not None and os.fspath(path).lower().endswith(".svg")
    text, fonts = _drawable(caption, keeps_all=is_svg)
    figure.suptitle(textwrap.fill(text, _LINE_LENGTH), parse_math=False, usetex=False, fontfamily=fonts)
    if path is not None:
        from matplotlib import rc_context

        # In SVG the text stays text, and the viewer's fonts draw it.
        with whole_file(path) as temporary, rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure.savefig(temporary, dpi=110)
    return figure


def _drawable(text: str, keeps_all: bool) -> tuple[str, list[str]]:
    """The text, with escapes for control codes and for what no installed font has; and the fonts that it needs."""
    from matplotlib import font_manager

    lacking, fonts = {character for character in text if character.isprintable()}, list[str]()
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name != "DejaVu Sans"):
        if lacking and entry.style == "normal" and entry.weight in (400, "normal") and "Last Resort" not in entry.name:
            with suppress(OSError, RuntimeError):
                known = font_manager.get_font(entry.fname).get_charmap()
                if found := {character for character in lacking if ord(character) in known}:
                    lacking, fonts = lacking - found, [*fonts, entry.name]
    shown = (
        c if c.isprintable() and (keeps_all or c not in lacking) else c.encode("unicode_escape").decode() for c in text
    )
    return "".join(shown), fonts or ["DejaVu Sans"]
