"""What the still-image tasks return."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...compute import Array
from ...operators import Grid
from ...solvers import History
from ...warning_types import LossWarning, warn
from ..inputs import Given
from .choice import Choice
from .pieces import Provenance
from .plotting import kernel_chart, summary_figure
from .saving import save
from .scores import Score, mean_score, score_of

_IN_WORDS = {
    "average": "a square average",
    "gaussian": "soft focus",
    "disk": "out of focus",
    "motion": "a straight streak",
}
_IMPULSES = {"impulse": "outliers", "salt-pepper": "salt and pepper", "poisson": "impulses"}


@dataclass(frozen=True, eq=False)
class Restoration:
    """What `deblur`, `denoise` and `inpaint` return. `str(result)` is its summary line.

    If pages, time points or dyes were restored apart, the findings are those of the first.

    Args:
        image: The restored image, with the input's shape and scale. It is a DataArray or a Dask array if that was one.
            For a file it is shaped like `Picture.pixels`, or is a list if the pages differ.
        psf: The kernel that was given or found. If it varies over the frame, this is the one at the centre.
        blur: That kernel's string form, or words for it, or the reason why none was used.
        noise: The kind of noise that was given or found.
        noise_level: Its standard deviation, in the image's units.
        impulses: The fraction of values that were replaced as impulses, hot or dead pixels, or specks.
        weight: The prior's weight, or one for each prior of a sum.
        iterations: The solver's, in the tile that took most.
        converged: Whether the solver met its tolerance, or took all of a denoiser's fixed steps.
        history: The solver's residuals, penalties and times.
        prior: The name of the prior that was used: "learned", "classic", "texture", "custom" for a function, or what
            was given. "texture+learned" means patches in the large holes and the network elsewhere.
        gamma: The transfer curve under which the blur was undone. 1 is none.
        strength: The factor on the weight, as given.
        kernels: If the blur varies, the (rows, columns, height, width) that `VaryingBlur` takes; else None.
        tidy: What was done to a measured kernel, in words. It is empty if the kernel was used as given.
        stopped: Why the run ended: "tolerance", "steps" (a fixed number of them), "max_iter" or "callback".
        kept: The fraction of the frame that was left mostly as it was, where a found kernel did not fit or outside a
            region. None if all of it was restored alike.
        kept_map: The photo's own share in the result, from 0 to 1, at every eighth pixel; or None.
        mask: For `inpaint`, true where a pixel was repaired, without the axis of colour. That of several pages, time
            points or dyes has a first axis that runs over them. None for a Dask array.
        choices: A `Choice` for each decision, with its value, its source and the reason.

    >>> from admmimage import denoise
    >>> print(denoise([[0.5, 0.5], [0.5, 0.5]]))
    left unchanged
    """

    image: Any = field(repr=False)
    psf: Array = field(repr=False)
    blur: str
    noise: str | None
    noise_level: float | None
    impulses: float
    weight: float | tuple[float, ...]
    iterations: int
    converged: bool
    history: History = field(repr=False)
    before: Array = field(repr=False)
    grid: Grid = field(repr=False)
    holes: float = field(repr=False)
    prior: str = "classic"
    gamma: float = 1.0
    strength: float = 1.0
    kernels: Array | None = field(default=None, repr=False)
    tidy: str = ""
    stopped: str = "tolerance"
    choices: dict[str, Choice] = field(default_factory=dict, repr=False)
    pages: tuple["Restoration", ...] = field(default=(), repr=False)  # one for each page or volume
    provenance: Provenance | None = field(default=None, repr=False)
    kept: float | None = None
    kept_map: Array | None = field(default=None, repr=False)
    mask: Any = field(default=None, repr=False)

    @cached_property
    def residual(self) -> Any:
        """The data less the model's prediction, b − k ∗ x, as floats. It is NaN where there are no data."""
        return self._provenance().residual()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write what the command would, with the input's metadata. Each loss gets a `LossWarning`.

        Args:
            path: The file, whose extension gives the format. It is replaced if it exists.
        """
        for note in self.write(path):
            warn(f"{os.fspath(path)}: {note}", LossWarning)

    def score(self, truth: Any) -> Score:
        """The PSNR and SSIM of the result and of the input. Of several pages or time points, their means.

        Args:
            truth: The undamaged image, in any form that the task takes.

        Returns:
            A `Score`.
        """
        given, pixels = self._provenance().given, Given.of(truth).pixels
        if pixels.dtype != object and pixels.size == given.pixels.size and self._provenance().axes:
            pixels = pixels.reshape(given.pixels.shape)  # a file's pages, along the axes that were named
        if pixels.shape != given.pixels.shape:
            raise ValueError(f"the truth has shape {pixels.shape}, but the picture has shape {given.pixels.shape}")
        parts = {repr(piece.part.index): piece.part for piece in self._provenance().pieces}.values()
        arrays = self._provenance().restored, given.pixels, pixels
        scores = []
        for part in parts:
            after, before, true = (np.asarray(part.whole_of(array)) for array in arrays)
            scores.append(score_of(after, before, true, Grid.of(after.shape, part.channel_axis).channel_axis))
        return mean_score(scores)

    def write(self, path: str | os.PathLike[str]) -> list[str]:
        """`save`, which returns its losses."""
        settings = {name: f"{choice.value} ({choice.source})" for name, choice in self.choices.items()}
        return save(self._provenance(), lambda: str(self.pages[0]), settings, path)

    def _provenance(self) -> Provenance:
        if self.provenance is None:
            raise ValueError("this result was not made by deblur, denoise or inpaint, so its input is unknown")
        return self.provenance

    def __str__(self) -> str:
        words = _IN_WORDS.get(self.blur.partition(":")[0]) if ":" in self.blur else None
        parts = [f"{words} ({self.blur})" if words else self.blur]
        if "merging" in self.choices:
            count, name = (self.choices[name].value for name in ("frames", "reference"))
            parts = (
                [f"{count} {self.choices['merging'].value} frames merged onto {name}"] if count > 1 else [name, *parts]
            )
        parts += [f"tidied ({self.tidy})"] if self.tidy else []
        parts += [f"undone in linear light (gamma {self.gamma:g})"] if self.gamma != 1 else []
        parts += [f"{self.kept:.0%} of the frame left as it was"] if self.kept is not None else []
        kind = _IMPULSES.get(self.noise or "", "hot or dead pixels") if self.iterations else "specks"
        parts += [f"{100 * self.impulses:.2g}% {kind}"] if self.impulses else []
        is_dust = "mask" in self.choices and self.choices["mask"].value == "dust"
        repaired = f"{100 * self.holes:.2g}% {'was dust or scratches' if is_dust else 'filled in'}"
        parts += [repaired] if self.holes else ["no dust found"] * is_dust
        source = {"poisson": "photon ", "camera": "camera "}.get(self.noise or "", "")
        parts += [f"{source}noise {self.noise_level:.3g}"] if self.noise_level else []
        parts += ["with neighbouring frames"] * ("temporal" in self.choices and self.choices["temporal"].value)
        weights = self.weight if isinstance(self.weight, tuple) else (self.weight,)
        if self.iterations:
            parts += [f"{self.prior} prior"]
            parts += ["weight " + " and ".join(f"{weight:.2g}" for weight in weights)] if any(weights) else []
            parts += [
                f"{self.iterations} iteration{'s' * (self.iterations > 1)}"
                + ("" if self.converged else ", not converged")
            ]
        return ", ".join(
            filter(None, [*parts, "" if self.iterations or self.impulses or self.holes else "left unchanged"])
        )

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of before, after, the kernel or kernels, what was left as it was, and the convergence.

        Args:
            path: Where to save it, as .png, .pdf, .svg or .jpg. With None it is only returned.

        Returns:
            The figure.
        """
        return figure_of(self, path)


def figure_of(
    result: Restoration, path: str | os.PathLike[str] | None, ink_range: tuple[float, float] | None = None
) -> Any:
    """`result.plot(path)`. If the values are CMYK, `ink_range` holds no ink and full ink."""
    result = result.pages[0] if result.pages else result
    psf = kernel_chart(result.psf, result.kernels)
    charts = {"Kernel": psf / psf.max() if psf.size > 1 else None, "Left as it was (white)": result.kept_map}
    before = result.before, outline_of(result)
    return summary_figure(before, result.image, result.grid, charts, result.history, str(result), path, ink_range)


def outline_of(result: Restoration) -> Array | None:
    """The mask, if the user did not draw it as such and so should see it."""
    is_found = "mask" in result.choices and result.choices["mask"].value in ("dust", "copy")
    return result.mask if is_found else None
