"""One task on one file."""

import itertools
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks, io, tasks
from ..compute import Array, stage, watched
from ..io import file_error
from ..io.video import Clip, is_video, open_clip, write_like
from ..tasks.inputs import Settings, dust_sensitivity, output_type, stated_kernel
from ..warning_types import RestorationWarning


@dataclass(frozen=True)
class Job:
    """A task's name and its keywords, which are checked once for all files."""

    task: str
    keywords: dict[str, Any]
    max_pixels: int = 10**9

    def __post_init__(self) -> None:
        checks.count("max_pixels", self.max_pixels)
        stated_kernel(self.keywords.get("psf"))
        if self.task == "degrade":
            dot = io.Picture((io.Page(np.zeros((1, 1))),))
            tasks.degraded_pages(dot, None, self.keywords | {"psf": None, "channel_axis": None})
        else:
            dust_sensitivity(self.keywords.get("mask"))
            output_type(self.settings.dtype, np.dtype(float))
            if self.settings.bounds not in (None, "auto"):
                checks.interval("bounds", self.settings.bounds)

    @property
    def settings(self) -> Settings:
        keywords: dict[str, Any] = {"noise": None} if self.task == "inpaint" else {}
        return Settings(
            self.task, **keywords | {name: value for name, value in self.keywords.items() if name != "mask"}
        )

    def with_kernel(self, psf: Path | None) -> "Job":
        """For a file that has a kernel of its own."""
        return self if psf is None else replace(self, keywords=self.keywords | {"psf": os.fspath(psf)})

    @property
    def files(self) -> dict[str, Path]:
        """The keywords that name a file: a kernel, a network, or the mask of a region."""
        prior = self.keywords.get("prior")
        named = {"psf": self.keywords.get("psf"), "prior": prior if str(prior).lower().endswith(".onnx") else None}
        named["region"] = region if isinstance(region := self.keywords.get("region"), str) else None
        return {keyword: Path(name) for keyword, name in named.items() if name and os.path.isfile(name)}


@dataclass
class Outcome:
    """The restorations of a file's pages or volumes, the holes cut or filled in them, and notes for the user."""

    results: list[tasks.Restoration] = field(default_factory=list)
    holes: list[Array] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_ink: bool = False  # whether the first page is CMYK


def run_job(job: Job, source: Path, target: Path, mask: Path | None = None) -> Outcome:
    """Every failure is a FileError that names the file."""
    if is_video(source):
        return _run_on_video(job, source, target, mask)
    has_store = io.is_store(source) or io.is_store(target)
    if has_store and job.task == "degrade":
        raise file_error("degrade", source, "OME-Zarr is only for the commands that restore")
    (io.check_store_output if io.is_store(target) else io.check_output)(target)
    picture, marks = _read(job, source, mask)
    outcome = Outcome(is_ink=isinstance(picture, io.Picture) and picture.pages[0].details.colour == "cmyk")
    with _noted(job.task, source, outcome.notes):
        if job.task == "degrade":
            damaged, outcome.holes = tasks.degraded_pages(picture, marks, job.keywords)
            settings = ", ".join(f"{name} {value}" for name, value in job.keywords.items()) or "copied"
            losses = tasks.write_picture(damaged, f"admm-degrade: {settings}", target)
        else:
            result = getattr(tasks, job.task)(picture, **job.keywords | {"mask": marks})
            losses, outcome.results = result.write(target), list(result.pages)
            outcome.holes = [page.mask for page in outcome.results if page.mask is not None]
    if job.task == "inpaint" and marks is None and not any(result.holes for result in outcome.results):
        advice = "mark them with --mask FILE, or have specks and scratches found with --mask dust"
        outcome.notes.append(f"no pixel is transparent or NaN, so there are no holes to fill: {advice}")
    outcome.notes += losses
    return outcome


def _run_on_video(job: Job, source: Path, target: Path, mask: Path | None) -> Outcome:
    """The outcome holds the result of its first frame."""
    clip, outcome = _opened_video(job, source), Outcome()
    advance, done = stage("restoring"), itertools.count(1)

    def frames() -> Iterator[Array]:
        for run in tasks.runs_of(clip, io.read(mask, job.max_pixels) if mask else None):
            with watched(None):
                result = tasks.restore(
                    run, None, job.settings, lambda: advance(min(next(done) / (clip.length or inf), 1))
                )
            first = result.pages[0]
            outcome.results = outcome.results or [replace(first, image=first.image.copy(), before=first.before.copy())]
            yield from (result.image[time].copy() for time in run.wanted or ())
            del result, first, run

    with _noted(job.task, source, outcome.notes):
        losses = write_like(clip, frames(), target)
    outcome.notes += [*losses, *clip.remarks, *filter(None, [clip.damage])]
    return outcome


def _opened_video(job: Job, source: Path) -> Clip:
    if job.task != "denoise":
        raise file_error(
            job.task, source, "it is a video, and those are for admm-denoise, admm-merge and admm-background"
        )
    return open_clip(source, job.max_pixels)


def run_merge(job: Job, frames: Any, reference: Any, source: Path, target: Path, plot: Path | None) -> Outcome:
    """The job holds the settings. `source` is the name for the frames in an error."""
    io.check_output(target)
    if plot:
        tasks.check_figure_output(plot)
    outcome = Outcome()
    with _noted("merge", source, outcome.notes):
        outcome.results = [result := tasks.merged_shots(frames, reference, job.settings, job.max_pixels)]
        losses = result.write(target)
        if plot:
            result.plot(plot)
    outcome.notes += losses
    return outcome


def explain_job(job: Job, source: Path, mask: Path | None) -> tuple[list[dict[str, tasks.Choice]], list[str]]:
    """The choices of each plan, and the warnings that came with them."""
    notes: list[str] = []
    with _noted(job.task, source, notes):
        return [plan.choices for plan in tasks.plans(*_read(job, source, mask), job.settings)], notes


def _read(job: Job, source: Path, mask: Path | None) -> tuple[Any, Any]:
    """The image, and the mask or its word. A store stays a path, since it is read as it is restored."""
    word = job.keywords.get("mask")
    if is_video(source):
        return next(tasks.runs_of(_opened_video(job, source), mask)), None
    if io.is_store(source):
        return source, io.read(mask, job.max_pixels) if mask else word
    picture, marks = io.read(source, job.max_pixels), io.read(mask, job.max_pixels) if mask else None
    if mask and marks and len(marks.pages) not in (1, len(picture.pages)):
        raise file_error(
            "use the mask", mask, f"it has {len(marks.pages)} pages, but the image has {len(picture.pages)}"
        )
    return picture, marks or word


@contextmanager
def _noted(task: str, source: Path, notes: list[str]) -> Iterator[None]:
    """Warnings become notes, and errors name the file."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    except io.FileError:
        raise
    except (ValueError, TypeError, ArithmeticError, MemoryError) as error:
        raise file_error(task, source, error) from error
    notes += dict.fromkeys(
        str(warning.message) for warning in caught if issubclass(warning.category, RestorationWarning)
    )
