"""No output may destroy an input, or another output."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path

from .command import WrongCall


def is_same(a: Path, b: Path) -> bool:
    try:
        return a.samefile(b)
    except (OSError, ValueError):
        return os.path.realpath(a) == os.path.realpath(b)


def check_distinct(inputs: Sequence[Path | None], outputs: Sequence[Path | None], in_place: bool = False) -> None:
    """`in_place` lets the first output be the first input."""
    for (i, source), (o, target) in itertools.product(enumerate(inputs), enumerate(outputs)):
        if source and target and is_same(source, target) and not (in_place and i == o == 0):
            advice = "give another name" + (", or --overwrite" if i == o == 0 else "")
            raise WrongCall(f"the output {target} is also an input: {advice}")
    for first, second in itertools.combinations(filter(None, outputs), 2):
        if is_same(first, second):
            raise WrongCall(f"two outputs have the same name, {second}")
