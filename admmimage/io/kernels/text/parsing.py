"""From a file's bytes to an array, by way of a table, a list in brackets or a JSON object."""

import itertools
import re

from ...guards import Refused
from ...picture import Array
from .lines import content_lines, decoded
from .lists import as_list, parse_list, parse_object
from .tables import parse_table

# A kernel of 1,448² as `save` writes it. Each number and each line costs about a hundred bytes while it is parsed.
LARGEST_TEXT, _MOST_NUMBERS, _MOST_LINES = 48 * 2**20, 2**21, 2**18
_CELL = re.compile(r"[^\s,;|\[\]{}()]+[\])}]?[,;|\t]?|[,;|\t]")  # or a gap
_OBJECT = re.compile(r'\s*\{\s*"[^"\n]*"\s*:')
_FENCE_OR_COMMENT = re.compile(r"^(```|//).*", re.MULTILINE)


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
    return Refused(f"it is too large for a kernel in text, which is limited to {limit}; use .npy or .tif")
