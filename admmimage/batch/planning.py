"""Where the outputs of a folder's images go."""

import hashlib
import itertools
import os
import tempfile
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePosixPath

from .. import io
from .companions import with_companions
from .finding import Image, image_or_reason, real, walk
from .items import Item
from .originals import earlier_outputs, sparing_originals


class Plan(list[Item]):
    """The items in order of name. `passed_over` has the reason for each of the folder's other files."""

    def __init__(self, items: Iterable[Item], passed_over: Mapping[str, str]) -> None:
        super().__init__(items)
        self.passed_over = dict(sorted(passed_over.items()))


def _output_name(role: str, name: str) -> str:
    """Extensions are added and not replaced, so that a.png and a.jpg never share an output."""
    if role == "mask":
        return name if name.lower().endswith((".png", ".tif", ".tiff", ".npy")) else name + ".png"
    return name + {"image": "", "psf": ".tif", "plot": ".png"}[role]


def _folded(name: str) -> str:
    """Windows and macOS take names that are the same in this form for one file."""
    return unicodedata.normalize("NFC", name).casefold()


def _substitute_names(images: Mapping[str, Image]) -> dict[str, str]:
    """a.heic gives a.heic.png, or a.heic.2.png if another output or a folder has that name in any letter case."""
    wanting = sorted(name for name, image in images.items() if image.substitute)
    paths = [PurePosixPath(name) for name in images] if wanting else []
    taken, names = {_folded(str(place)) for path in paths for place in (path, *path.parents)}, {}
    for name in wanting:
        numbered = (f"{name}{f'.{number}' * (number > 1)}{images[name].suffix}" for number in itertools.count(1))
        names[name] = next(choice for choice in numbered if _folded(choice) not in taken)
        taken.add(_folded(names[name]))
    return names


def _own_seed(seed: int, name: str) -> int:
    return int.from_bytes(hashlib.sha256(os.fsencode(f"{seed}/{name}")).digest()[:6])


def plan(
    source: Path,
    folders: Mapping[str, Path],
    companions: dict[str, Path],
    seed: int | None,
    others: Iterable[Path] = (),
    overwrite: bool = False,
) -> Plan:
    """An item for each image under `source`. `companions` has a file or a folder for any of "mask", "psf" and
    "truth", and `others` are further files that the run reads."""
    in_place = folders["image"].exists() and source.samefile(folders["image"])
    given = [*companions.values(), *others]
    errors = {path.relative_to(source).as_posix(): error for path, error in walk(source, [*folders.values(), *given])}
    found = {name: Image() if error else image_or_reason(source / name, in_place) for name, error in errors.items()}
    if not in_place:
        names = [name for name, image in found.items() if isinstance(image, Image)]
        found |= dict.fromkeys(earlier_outputs(source, names, folders["image"]), "an earlier output")
    images = {name: image for name, image in found.items() if isinstance(image, Image)}
    items, substitutes = [], _substitute_names(images)
    for name, image in images.items():
        outputs = {role: folder / _output_name(role, name) for role, folder in folders.items()}
        own_seed = None if seed is None else _own_seed(seed, name)
        item = Item(name, source / name, outputs, None, own_seed, image.suffix)
        item = replace(item, error=str(errors[name])) if errors[name] else item
        if image.substitute:
            note = f"{image.title} cannot be written, so this is a {image.suffix} file"
            item = replace(item, outputs=outputs | {"image": folders["image"] / substitutes[name]}, note=note)
        items.append(item)
    items = with_companions(items, companions)
    if in_place:  # one item for each file however many links lead to it, and by its own name if it has one
        items.sort(key=lambda item: (real(item.source) == real(source) / item.name, item.name))
        items = list({real(item.source): item for item in items}.values())
    items = _without_clashes(_one_for_each_set(sorted(items, key=lambda item: item.name), in_place), given, in_place)
    items = items if overwrite else sparing_originals(items, source, folders)
    return Plan(items, {name: reason for name, reason in found.items() if isinstance(reason, str)})


def _one_for_each_set(items: list[Item], in_place: bool) -> list[Item]:
    """An image that spans several files is restored once, into the output of the first."""
    kept, covered = [], set[Path]()
    for item in items:
        if item.source in covered:
            continue
        files = io.files_read_with(item.source)
        covered.update(files)
        if in_place and len(files) > 1:
            cause = f"its image spans {len(files)} files, which become one, so give another folder"
            item = replace(item, error=f"cannot restore {item.source} in place: {cause}")
        kept.append(item)
    return kept


def _ignores_case(folder: Path) -> bool:
    """Found by trying, since a memory card or a share may do so on any system, and a Mac's disk may not."""
    existing = next(place for place in (folder, *folder.parents) if os.path.isdir(place))
    try:
        with tempfile.NamedTemporaryFile(prefix=".case-", dir=existing) as probe:
            return os.path.exists(existing / Path(probe.name).name.upper())
    except OSError:  # then no output can be written either
        return False


def _without_clashes(items: list[Item], given: list[Path], in_place: bool) -> list[Item]:
    """Nested folders, links, and names that differ only in case can put an output where an input or another is."""
    taken, ignores_case = defaultdict[str, set[str]](set), cache(_ignores_case)
    for path in {*given, *(path for item in items for path in (item.source, item.mask, item.psf, item.truth) if path)}:
        taken[_folded(place := str(real(path)))].add(place)
    checked = []
    for item in items:
        for path in (path for role, path in item.outputs.items() if not (in_place and role == "image")):
            rivals = taken[_folded(place := str(real(path)))]
            if not item.error and place in rivals:
                item = replace(item, error=f"cannot write {path}: it is an input, or another's output")
            elif not item.error and rivals and ignores_case(Path(place).parent):
                cause = f"its folder ignores letter case, so it would replace {min(rivals)}"
                item = replace(item, error=f"cannot write {path}: {cause}")
            rivals.add(place)
        checked.append(item)
    return checked
