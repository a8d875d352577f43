"""Telling the user's own files from what earlier runs wrote, where the input and output folders overlap."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from .finding import real, walk
from .items import Item
from .journal import Written, written_by


class EarlierOutputs:
    """The files that the journals of some folders know, and that have not changed since."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self._by_size = defaultdict[int, list[Written]](list)
        for folder in folders:
            for written in written_by(folder):
                self._by_size[written.fingerprint.size].append(written)

    def __contains__(self, path: Path) -> bool:
        with suppress(OSError):
            return any(self._is_at(path, written) for written in self._by_size.get(path.stat().st_size, ()))
        return False

    @staticmethod
    def _is_at(path: Path, written: Written) -> bool:
        # An image may equal its original, so its place counts too. The journal has no folder for the other outputs.
        if written.role == "image":
            is_named_so = str(real(path)).startswith(str(real(written.path)))
        else:
            is_named_so = path.name.startswith(written.path.name)
        return is_named_so and written.fingerprint.matches(path)


def is_within(path: Path, folder: Path) -> bool:
    """By whatever links, mounts or letter case either is reached."""
    place = real(path)
    with suppress(OSError):
        return any(folder.samefile(step) for step in (place, *place.parents) if os.path.exists(step))
    return False


def earlier_outputs(source: Path, names: Iterable[str], target: Path) -> set[str]:
    """Those of the names under `source` that a run wrote, to `target` or to a folder inside `source`."""
    paths = {name: source / name for name in names}
    inner = {source / folder for name in paths for folder in Path(name).parents[:-1]}
    known = EarlierOutputs([*inner, target])
    outputs = {name for name, path in paths.items() if path in known}
    return set() if len(outputs) == len(paths) else outputs  # with nothing else there, they are what the user means


def sparing_originals(items: Iterable[Item], source: Path, folders: Mapping[str, Path]) -> list[Item]:
    """An item fails if it would replace a file that no run wrote, in a folder that overlaps the input."""

    @cache
    def places_read() -> set[Path]:
        return {source, *(real(path).parent for path, _ in walk(source))}

    @cache
    def overlaps(folder: Path) -> bool:
        return is_within(folder, source) or any(is_within(place, folder) for place in places_read())

    known = cache(lambda: EarlierOutputs([folders["image"]]))

    def is_original(role: str, path: Path) -> bool:
        return os.path.isfile(path) and (overlaps(folders[role]) or overlaps(real(path).parent)) and path not in known()

    spared = []
    for item in items:
        if not item.error and (paths := [path for role, path in item.outputs.items() if is_original(role, path)]):
            cause = "it may be an original, since no earlier run wrote it; give another folder, or --overwrite"
            item = replace(item, error=f"cannot write {paths[0]}: {cause}")
        spared.append(item)
    return spared
