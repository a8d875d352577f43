"""From a file's bytes to an array, by way of a table, a list in brackets or a JSON object."""

import itertools
import re
from array import array
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from ...guards import Refused, check_kernel
from ...picture import Array
from .lines import content_lines, decoded
from .lists import as_list, parse_list, parse_object
from .tables import parse_table

# Each number and each line costs about a hundred bytes while it is parsed.
LARGEST_TEXT, _MOST_NUMBERS, _MOST_LINES = 48 * 2**20, 2**21, 2**18
_PIECE, _LONGEST_NUMBER = 2**20, 100  # bytes
_CELL = re.compile(r"[^\s,;|\[\]{}()]+[\])}]?[,;|\t]?|[,;|\t]")  # or a gap
_OBJECT = re.compile(r'\s*\{\s*"[^"\n]*"\s*:')
_FENCE_OR_COMMENT = re.compile(r"^(```|//).*", re.MULTILINE)


class _TooLarge(Refused):
    """For the parser that takes any form."""


def read_text(file: BinaryIO) -> Array:
    try:
        return parse_text(file.read(LARGEST_TEXT + 1))
    except _TooLarge:
        file.seek(0)
        with suppress(ValueError):
            return _plain_table(file)
        raise


def _plain_table(file: BinaryIO) -> Array:
    """As `save` writes it, of any size that a kernel may have. It is read in pieces, at 8 bytes for each number."""
    values, rows, rest = array("d"), 0, b""
    width = None
    while piece := file.read(_PIECE) or bool(rest or len(values) != rows * (width or 0)) * b"\n":
        whole, rest = re.match(rb"(?s)(.*[\s,])?(.*)", rest + piece).groups(b"")  # type: ignore[union-attr]
        if len(rest) > _LONGEST_NUMBER:
            raise ValueError
        for line in whole.splitlines(keepends=True):
            values.extend(map(float, line.replace(b",", b" ").split()))
            if line.endswith(b"\n") and len(values) > rows * (width or 0):
                rows, width = rows + 1, width or len(values)
                if len(values) != rows * width:
                    raise ValueError
        check_kernel(len(values))
    return np.frombuffer(values).reshape(rows, -1)


def parse_text(data: bytes) -> Array:
    """An array of two dimensions, or of three from lists nested that deep."""
    if len(data) > LARGEST_TEXT:
        raise _too_large(f"{LARGEST_TEXT // 2**20} MiB")
    text = decoded(data)
    if text.count("\n") > _MOST_LINES:
        raise _too_large(f"{_MOST_LINES:,} lines")
    if next(itertools.islice(_CELL.finditer(text), _MOST_NUMBERS, None), None):
        raise _too_large(f"{_MOST_NUMBERS:,} numbers")
    if _OBJECT.match(uncommented := _FENCE_OR_COMMENT.sub("", text)):
        return parse_object(uncommented)
    lines = content_lines(text)
    return parse_list(listed) if (listed := as_list(lines)) else parse_table(lines)


def _too_large(limit: str) -> Refused:
    advice = "use .npy or .tif, or a plain table of numbers"
    return _TooLarge(f"it is too large for a kernel in text, which is limited to {limit}; {advice}")
