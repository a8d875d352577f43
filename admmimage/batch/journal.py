"""What a folder's earlier runs finished: one line of JSON for each file, which is appended as it is done."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from ..io import FileError, file_error, opened
from .items import Fingerprint, Item, Record
from .job import Job

NAME, FORMAT = ".admmimage-journal.jsonl", 1
_KEPT = ("name", "summary", "notes", "seconds", "results", "kernel", "views", "kept")
_UNSTATED_VERSION = "0"  # the first release wrote none
_VIEWS, _NO_VIEWS = re.compile(rb'"views": \[\{[^\]\n]*\]?'), b'"views": []'


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def _creating(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT, 0o666)


class Written(NamedTuple):
    """An output of an earlier run. Its name is that of `path`, perhaps with a further extension."""

    path: Path
    role: str
    fingerprint: Fingerprint


def written_by(folder: Path) -> Iterator[Written]:
    """From all lines, since a run may have been cut off between its line and its renames. It takes no lock."""
    with suppress(OSError), opened(folder / NAME) as lines:
        for line in lines:
            with suppress(ValueError, TypeError, KeyError, AttributeError):
                entry = json.loads(line)
                # What was restored in place is all that is left of its original.
                for role in () if entry.get("in_place") else entry["files"].keys() - {"input"}:
                    yield Written(folder / entry["name"], role, Fingerprint(**entry["files"][role]))


class Journal:
    """Holds its folder against other runs until it is closed."""

    def __init__(self, folder: Path, job: Job, in_place: bool) -> None:
        self._path, self._in_place = folder / NAME, in_place
        self._digests: dict[Path, str] = {}
        self._job = {"task": job.task, **job.keywords, **{key: self._digest(path) for key, path in job.files.items()}}
        self._earlier: dict[str, tuple[str, Record]] = {}
        self._versions: dict[str, str] = {}
        self._is_torn = False
        self._keeps_views = job.task != "inpaint"  # they would show what was painted out
        try:
            self._file = open(self._path, "r+b", buffering=0, opener=_creating)  # noqa: SIM115
        except OSError as error:
            raise file_error("write", self._path, error) from error
        try:
            self._lock()
            self._load()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def _lock(self) -> None:
        from filelock import lock_descriptor

        try:
            is_ours = lock_descriptor(self._file.fileno(), blocking=False)
        except OSError:  # some network file systems have no locks
            return
        if not is_ours:
            raise file_error("write", self._path.parent, "another run is writing there")

    def _load(self) -> None:
        # Through the locked descriptor: on Windows and on SMB shares, a lock keeps any other from reading.
        with open(self._file.fileno(), "r+b", closefd=False) as lines:
            lines.seek(0)
            while line := lines.readline():
                if not self._keeps_views and _VIEWS.search(line):  # overwritten with spaces, so that no line moves
                    line = _VIEWS.sub(lambda views: _NO_VIEWS.ljust(len(views[0]))[: len(views[0])], line)
                    lines.seek(-len(line), os.SEEK_CUR)
                    lines.write(line)
                self._is_torn = not line.endswith(b"\n")
                with suppress(ValueError, TypeError, KeyError, AttributeError):  # a torn line costs only its file
                    self._remember(json.loads(line))

    def _remember(self, entry: dict[str, Any]) -> None:
        if entry["format"] > FORMAT:
            cause = f"it has format {entry['format']}, from a newer admmimage; upgrade, or delete it to start again"
            raise file_error("resume from", self._path, cause)
        entry.setdefault("kept", None)  # a release may not have written it
        record = Record(status="skipped", **{key: entry[key] for key in _KEPT})
        record.fingerprints = {role: Fingerprint(**fields) for role, fields in entry["files"].items()}
        self._earlier[record.name] = entry["settings"], record
        self._versions[record.name] = str(entry.get("version", _UNSTATED_VERSION))

    def is_from_older_release(self, name: str) -> bool:
        return _release(self._versions[name]) < _release(__version__)

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            self._digests[path] = Fingerprint.of(path).sha256
        return self._digests[path]

    def settings(self, item: Item) -> str:
        """Kernels, networks and masks count by their contents when first asked for, not by their names."""
        own = {"psf": self._digest(item.psf)} if item.psf else {}
        settings = [self._job | own, item.mask and self._digest(item.mask)]
        return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()

    def finished(self, item: Item) -> Record | None:
        """The earlier record, if doing the item again would change nothing."""
        settings, record = self._earlier.get(item.name, (None, None))
        try:
            if record is None or settings != self.settings(item):
                return None
        except FileError:
            return None
        # In place the input is gone, and what counts is that the file is our output.
        files = {"image": item.source} if self._in_place else {"input": item.source, **item.outputs}
        known = record.fingerprints
        return record if all(role in known and known[role].matches(path) for role, path in files.items()) else None

    def add(self, item: Item, record: Record) -> None:
        entry = {"format": FORMAT, **{key: getattr(record, key) for key in _KEPT}, "settings": self.settings(item)}
        entry |= {"version": __version__, "in_place": self._in_place}
        entry["views"] = record.views if self._keeps_views else []
        entry["files"] = {role: fingerprint._asdict() for role, fingerprint in record.fingerprints.items()}
        line = b"\n" * self._is_torn + json.dumps(entry, allow_nan=False).encode() + b"\n"
        self._is_torn = True
        try:
            self._file.seek(0, os.SEEK_END)
            while line:
                line = line[self._file.write(line) :]
            if self._in_place:  # elsewhere, a line lost in a power cut only repeats some work
                os.fsync(self._file.fileno())
        except OSError as error:
            raise FileError(f"{file_error('write', self._path, error)}, so {item.source} is not done") from error
        self._is_torn = False
