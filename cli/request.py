"""The arguments of a still-image command that concern files, not the restoration."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from .command import WrongCall

STANDARD_OUTPUT = Path("-")
# They keep their meaning beside a folder of that name, which ./NAME gives.
_PSF_WORDS = "gaussian", "disk", "motion", "shake", "turning", "stars", "widefield", "confocal"
_ROLES = {"save_psf": "psf", "save_mask": "mask", "plot": "plot"}


@dataclass(frozen=True)
class Request:
    source: Path
    outputs: dict[str, Path]
    mask: Path | None = None
    truth: Path | None = None
    kernels: Path | None = None
    report: Path | None = None
    json: Path | None = None
    workers: int | None = None
    scheduler: str | None = None
    overwrite: bool = False
    quiet: bool = False
    explain: bool = False

    def __post_init__(self) -> None:
        if self.workers and self.scheduler:
            raise WrongCall("give --workers or --scheduler, not both: a cluster has its own workers")

    @classmethod
    def taken_from(cls, options: dict[str, Any], source: Path, target: Path) -> Self:
        """Removes what it takes from `options`."""
        further = {role: options.pop(name) for name, role in _ROLES.items() if name in options}
        taken = {name: options.pop(name) for name in cls.__dataclass_fields__ if name in options}
        if isinstance(taken.get("mask"), str):  # a word, which is the task's to read
            options["mask"] = taken.pop("mask")
        if os.path.isdir(options.get("psf", "")) and options["psf"] not in _PSF_WORDS:
            taken["kernels"] = Path(options.pop("psf"))
        return cls(source, {"image": target, **further}, **taken)

    @property
    def is_folder(self) -> bool:
        """A Zarr store is one image."""
        from admmimage.io import is_store

        return os.path.isdir(self.source) and not is_store(self.source)

    @property
    def companions(self) -> dict[str, Path]:
        """The files or folders that go with the images, by their role."""
        places = {"mask": self.mask, "psf": self.kernels, "truth": self.truth}
        return {role: place for role, place in places.items() if place}

    @property
    def reports(self) -> list[Path]:
        """The files that describe the whole run."""
        return [*filter(None, [self.report, None if self.json == STANDARD_OUTPUT else self.json])]
