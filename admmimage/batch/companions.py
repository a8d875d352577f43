"""Files that go with an image: its mask, its kernel and its truth."""

import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from .finding import is_named_as_image, walk
from .items import Item

_NOUNS = {"mask": "mask", "psf": "kernel", "truth": "truth"}
_KERNEL_TABLES = ".txt", ".csv", ".tsv", ".dat", ".mat", ".npz"


class Companions:
    """One file for all images, or a folder in which that of a/b.jpg is a/b.jpg, or else a/b.jpg.*, or else a/b.*

    `role` is the item's field."""

    def __init__(self, place: Path, role: str) -> None:
        self._place, self._role, self._by_stem = place, role, defaultdict[PurePosixPath, list[Path]](list)
        for path, _ in walk(place) if place.is_dir() else ():
            is_table = role == "psf" and path.suffix.lower() in _KERNEL_TABLES
            if (is_table or is_named_as_image(path)) and not path.name.startswith("."):
                self._by_stem[PurePosixPath(path.relative_to(place).as_posix()).with_suffix("")].append(path)

    def given_to(self, item: Item) -> Item:
        """Without its mask or kernel an item fails. Without its truth it is only not scored."""
        name, own = PurePosixPath(item.name), self._place / item.name if self._place.is_dir() else self._place
        is_plain = not self._place.is_dir() or os.path.isfile(own)
        found = [own] if is_plain else self._by_stem.get(name) or self._by_stem.get(name.with_suffix("")) or []
        changes: dict[str, Any] = {self._role: found[0]} if len(found) == 1 else {}
        if not changes:
            cause = f"{' and '.join(sorted(path.name for path in found))} both fit" if found else "there is none"
            trouble = f"cannot find the {_NOUNS[self._role]} for {item.source} in {self._place}: {cause}"
            changes = {"unscored" if self._role == "truth" else "error": trouble}
        return item if item.error else replace(item, **changes)


def with_companions(items: list[Item], places: dict[str, Path]) -> list[Item]:
    for role, place in places.items():
        items = list(map(Companions(place, role).given_to, items))
    return items
