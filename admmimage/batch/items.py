"""One file's place in a run, and what became of it."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from .. import io
from ..tasks import Score


@dataclass(frozen=True)
class Item:
    """`outputs` holds a path for "image" and for any of "psf", "mask" and "plot".

    `suffix` gives the image's format where its name does not. An item with an `error` is known to fail.
    A `note` is told with its record. `psf` is a kernel of its own, and `unscored` says why it has no `truth`.
    """

    name: str
    source: Path
    outputs: dict[str, Path]
    mask: Path | None = None
    seed: int | None = None
    suffix: str | None = None
    error: str | None = None
    note: str | None = None
    psf: Path | None = None
    truth: Path | None = None
    unscored: str | None = None


class Fingerprint(NamedTuple):
    size: int
    modified: int
    sha256: str

    @classmethod
    def of(cls, path: Path) -> Self:
        with io.opened(path) as file:
            status = os.fstat(file.fileno())
            return cls(status.st_size, status.st_mtime_ns, hashlib.file_digest(file, "sha256").hexdigest())  # type: ignore[call-overload]

    def matches(self, path: Path) -> bool:
        """The file is read only if its size agrees and its time does not."""
        try:
            status = path.stat()
            return status.st_size == self.size and (
                status.st_mtime_ns == self.modified or self.of(path).sha256 == self.sha256
            )
        except OSError:
            return False


@dataclass
class Record:
    """`results` holds the findings for each page or volume. `kernel`, `kept` and the `views` are data URLs."""

    name: str
    status: Literal["done", "skipped", "failed"] = "done"
    error: str | None = None
    summary: str = ""
    notes: list[str] = field(default_factory=list)
    seconds: float = 0
    results: list[dict[str, Any]] = field(default_factory=list)
    kernel: str | None = None
    views: list[dict[str, Any]] = field(default_factory=list)
    fingerprints: dict[str, Fingerprint] = field(default_factory=dict)
    is_too_large: bool = False
    score: Score | None = None
    kept: str | None = None

    @classmethod
    def failure(cls, item: Item, error: str | BaseException) -> Self:
        return cls(item.name, "failed", str(error))

    def rename_paths(self, names: Mapping[Any, Any]) -> None:
        """Make the record speak of the user's files, not of the temporary ones that stood in for them."""
        for temporary, real in names.items():
            self.error = self.error and self.error.replace(str(temporary), str(real))
            self.summary = self.summary.replace(str(temporary), str(real))
            for found in self.results:
                found.update({key: str(real) for key, value in found.items() if value == str(temporary)})
