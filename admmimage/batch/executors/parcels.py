"""One file's work, packed for a machine that shares neither our disk nor our kind of path.

A parcel holds only text and bytes. Windows cannot unpickle another system's `Path`, nor they its.
"""

import re
import tempfile
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from ... import io
from ...compute import thread_limit
from ..items import Item, Record
from ..job import Job
from ..one_file import process

_PATH_FIELDS = "source", "mask", "psf", "truth", "outputs"


class Reply(NamedTuple):
    """`paths` tells where each of the parcel's names lay, as the record speaks of those places."""

    record: Record
    outputs: dict[str, bytes]
    paths: dict[str, str]


@dataclass(frozen=True)
class Parcel:
    """`inputs` and `outputs` give a relative name for each role, and `contents` the bytes for each input name."""

    task: str
    keywords: dict[str, Any]
    max_pixels: int
    item: dict[str, Any]
    inputs: dict[str, str]
    outputs: dict[str, str]
    contents: dict[str, bytes]
    side: int | None

    def process(self) -> Reply:
        """Runs on the cluster, which has a task for each of its threads."""
        with tempfile.TemporaryDirectory() as folder, thread_limit(1):
            paths = {name: Path(folder, name) for name in (*self.contents, *self.outputs.values())}
            for name, data in self.contents.items():
                paths[name].parent.mkdir(exist_ok=True)
                paths[name].write_bytes(data)
            given = {role: paths[name] for role, name in self.inputs.items()}
            outputs = {role: paths[name] for role, name in self.outputs.items()}
            item = Item(source=given.pop("source"), mask=given.pop("mask", None), outputs=outputs, **self.item)
            job = Job(self.task, self.keywords | {key: str(path) for key, path in given.items()}, self.max_pixels)
            record = process(job, item, self.side)
            written = (
                {} if record.error else {role: path.read_bytes() for role, path in outputs.items() if path.exists()}
            )
            return Reply(record, written, {name: str(path) for name, path in paths.items()})


def _plain_name(role: str, path: Path) -> str:
    """One that any system allows, with the extension that tells the format."""
    return role + (path.suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", path.suffix) else ".file")


def _names(role: str, path: Path) -> dict[Path, str]:
    """For `path` and the files that are read with it. Those of a set find each other by name, and so keep theirs."""
    files = io.files_read_with(path)
    if len(files) == 1:
        return {path: f"given-{_plain_name(role, path)}"}
    return {file: f"given-{role}/{file.name}" for file in (path, *files)}


def _suit_any_system(names: list[str]) -> bool:
    return len(set(map(str.casefold, names))) == len(names) and not re.search(r'[<>:"\\|?*\0-\x1f]', "".join(names))


def _contents(path: Path) -> bytes:
    with io.opened(path) as file:
        return file.read()


def packed(
    job: Job, item: Item, side: int | None, max_bytes: int, max_pixels: int
) -> tuple[Parcel, dict[str, Path]] | None:
    """The parcel, and our path for each name in it. None if the image is too large or its files' names cannot go."""
    files = {"source": item.source, "mask": item.mask, "psf": item.psf, **job.files}
    given = {role: path for role, path in files.items() if path}
    names = {role: _names(role, path) for role, path in given.items()}
    sent = {name: file for files in names.values() for file, name in files.items()}
    if sum(file.stat().st_size for file in names["source"]) > max_bytes or not _suit_any_system(list(sent)):
        return None
    outputs = {role: _plain_name(role, path) for role, path in item.outputs.items()}
    parcel = Parcel(
        job.task,
        job.keywords,
        min(job.max_pixels, max_pixels),
        {field.name: getattr(item, field.name) for field in fields(item) if field.name not in _PATH_FIELDS},
        {role: names[role][path] for role, path in given.items()},
        outputs,
        {name: _contents(file) for name, file in sent.items()},
        side,
    )
    return parcel, sent | {name: item.outputs[role] for role, name in outputs.items()}
