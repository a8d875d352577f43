"""The arguments of a still-image command that concern files, not the restoration."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from .command import WrongCall

STANDARD_OUTPUT = Path("-")
_ROLES = {"save_psf": "psf", "save_mask": "mask", "plot": "plot"}


@dataclass(frozen=True)
class Request:
    source: Path
    outputs: dict[str, Path]
    mask: Path | None = None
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
        return cls(source, {"image": target, **further}, **taken)

    @property
    def accounts(self) -> list[Path]:
        """The files that describe the whole run."""
        return [*filter(None, [self.report, None if self.json == STANDARD_OUTPUT else self.json])]
