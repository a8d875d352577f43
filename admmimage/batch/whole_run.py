"""A whole run, of one file or of a folder.

Outputs are written under hidden names, entered in the journal, and only then renamed. So whenever a run is cut off,
the journal knows every output that can be seen, and a file restored in place is never taken for an original.
"""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

from ..compute import off_cluster, run_all
from ..io import FileError, check_writable, file_error, is_store, partial_name, publish, remove_partials
from .items import Item, Record
from .job import Job
from .journal import Journal
from .one_file import add_views, process

Spread: TypeAlias = Callable[[Job, Sequence[Item], int | None], Generator[Record, None, None]]


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise file_error("make the folder", folder, error) from error


def _staged(item: Item) -> Item:
    for path in item.outputs.values():
        check_writable(path)
    suffixes = {"image": item.suffix}
    return replace(item, outputs={role: partial_name(path, suffixes.get(role)) for role, path in item.outputs.items()})


def _discard(staged: Item) -> None:
    for path in staged.outputs.values():
        with suppress(OSError):
            path.unlink()


def _published(item: Item, staged: Item, record: Record, journal: Journal | None = None) -> Record:
    record.rename_paths({staged.outputs[role]: path for role, path in item.outputs.items()})
    if record.is_too_large:
        record.error = f"{record.error}, which --max-pixels raises"
    try:
        if not record.error:
            if journal:
                journal.add(item, record)
            for role in sorted(item.outputs, key="image".__eq__):  # the image last, as it marks the file as done
                if role != "plot" or role in record.fingerprints:
                    publish(staged.outputs[role], item.outputs[role])
    except FileError as error:
        record = Record.failure(item, error)
    if record.error:
        _discard(staged)
    return record


def run_file(job: Job, item: Item, side: int | None) -> Record:
    if item.error:
        return Record.failure(item, item.error)
    if is_store(item.outputs["image"]):  # a store is put in its place by its writer
        with off_cluster("prior" in job.files):
            return process(job, item, None)
    staged = _staged(item)
    try:
        with off_cluster("prior" in job.files):  # a tile travels without the user's network
            return _published(item, staged, process(job, staged, side))
    finally:
        _discard(staged)


class FolderRun:
    """Sorts the items into those `to_do` and those that have their record already."""

    def __init__(self, job: Job, items: Sequence[Item], folder: Path, in_place: bool, redo: bool) -> None:
        self._job, self._in_place = job, in_place
        self._items = {item.name: item for item in items}
        self._folders = {path.parent for item in items for path in item.outputs.values()}
        self.records: dict[str, Record] = {}
        self.to_do: dict[str, Item] = {}
        self._journal = Journal(folder, job, in_place)
        try:
            self._sweep()
            for item in items:
                self._sort(item, redo and not in_place)
        except BaseException:
            self._journal.close()
            raise

    @property
    def from_older_release(self) -> int:
        """How many of the skipped files an older release wrote."""
        skipped = (name for name, record in self.records.items() if record.status == "skipped")
        return sum(map(self._journal.is_from_older_release, skipped))

    def _sort(self, item: Item, redo: bool) -> None:
        if item.error:
            self.records[item.name] = Record.failure(item, item.error)
        elif not redo and (earlier := self._journal.finished(item)):
            self.records[item.name] = earlier
        else:
            try:
                self._journal.settings(item)  # reads the mask now, so that an edit during the run shows later
                for path in item.outputs.values():
                    make_folder(path.parent)
                self.to_do[item.name] = _staged(item)
            except FileError as error:
                self.records[item.name] = Record.failure(item, f"{item.source} is not done: {error}")

    def _sweep(self) -> None:
        for folder in self._folders:
            remove_partials(folder)

    def _settle(self, item: Item, record: Record) -> None:
        staged = self.to_do[item.name]
        try:
            self.records[item.name] = _published(item, staged, record, self._journal)
        except KeyboardInterrupt:
            if not record.error and not staged.outputs["image"].exists():  # it came just after the last rename
                self.records[item.name] = record
            raise

    def work(self, spread: Spread, side: int | None, on_record: Callable[[Item, Record], None]) -> None:
        with closing(spread(self._job, list(self.to_do.values()), side)) as records:
            for record in records:
                item = self._items[record.name]
                self._settle(item, record)
                on_record(item, self.records[item.name])
        if side and not self._in_place:  # files that were done by a run with no report
            bare = [record for record in self.records.values() if record.status == "skipped" and not record.views]
            run_all([partial(add_views, self._job, self._items[record.name], side, record) for record in bare])

    def close(self) -> None:
        self._sweep()
        self._journal.close()
