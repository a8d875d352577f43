"""Numbers in any locale. One notation must fit all the cells of a table."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...guards import Refused
from ...picture import Array


class Row(NamedTuple):
    line: int
    cells: list[str]


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    group = f"[{thousands}' \xa0]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"  # the last is India's
    real = rf"(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[ed][+-]?\d+)?%?"
    return re.compile(rf"[+-]?(?:{real}|\d+/0*[1-9]\d*|nan|inf|infinity)", re.IGNORECASE)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}  # by their decimal mark
_OTHER_MARK = {".": ",", ",": "."}
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}%?")
_LONGEST = 1100  # characters: a double that is written out in full


def bare(cell: str) -> str:
    """Without the quotes that programs put around it."""
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        return cell[1:-1].strip()
    return cell


def _fits(cell: str, decimal: str) -> bool:
    return len(cell) <= _LONGEST and _NOTATIONS[decimal].fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return _fits(bare(cell), ".") or _fits(bare(cell), ",")


def _value(cell: str, decimal: str) -> float:
    if not cell.isdigit():
        cell = cell.replace(_OTHER_MARK[decimal], "").replace(decimal, ".")
    try:
        return float(cell)
    except ValueError:
        above, _, below = re.sub("['% \xa0]", "", cell.lower().replace("d", "e")).partition("/")
        return float(above) / float(below or (100 if cell.endswith("%") else 1))


def rough_values(cells: Sequence[str]) -> Array | None:
    """Each cell read by itself, which is good enough to see a pattern. None unless all are numbers."""
    if not all(map(is_number, cells)):
        return None
    return np.array([_value(cell, "." if _fits(cell, ".") else ",") for cell in map(bare, cells)])


def _cells(rows: Sequence[Row]) -> Iterator[tuple[int, str]]:
    return ((row.line, cell) for row in rows for cell in row.cells)


def check_rows(rows: Sequence[Row]) -> None:
    for line, cells in rows:
        for cell in cells:
            if not is_number(cell):
                raise Refused(f"line {line} has {repr(bare(cell)[:20]) if cell else 'a gap'} where a number should be")
        if len(cells) != len(rows[0].cells):
            raise Refused(f"line {line} has {len(cells)} numbers, but line {rows[0].line} has {len(rows[0].cells)}")


def values_of(rows: Sequence[Row], separator: str) -> Array:
    """The values of rows that have passed `check_rows`. Their separator hints at the locale."""
    rows = [Row(line, list(map(bare, cells))) for line, cells in rows]
    percentage = next(((line, cell) for line, cell in _cells(rows) if cell.endswith("%")), None)
    if percentage and any(not cell.endswith("%") and cell.strip("0.,") for _, cell in _cells(rows)):
        raise Refused(f"line {percentage[0]} has {percentage[1]!r}, but other numbers are not percentages")
    decimal = _decimal_mark(rows, separator)
    return np.array([np.array([_value(cell, decimal) for cell in row.cells]) for row in rows])


def _decimal_mark(rows: Sequence[Row], separator: str) -> str:
    misfits = {mark: next((found for found in _cells(rows) if not _fits(found[1], mark)), None) for mark in _NOTATIONS}
    if misfits["."] and misfits[","]:
        raise Refused(f"line {misfits['.'][0]} has {misfits['.'][1]!r}, but other numbers have a decimal point")
    fitting = [mark for mark, misfit in misfits.items() if misfit is None]
    doubtful = [found for found in _cells(rows) if _DOUBTFUL.fullmatch(found[1])]
    if not doubtful:
        return fitting[0]
    certain = [cell for _, cell in _cells(rows) if not _DOUBTFUL.fullmatch(cell)]
    if len(fitting) == 1:
        # "1,500" beside "0.5" may be a slip, unless some number such as "2,000.5" shows that thousands are marked.
        thousands = _OTHER_MARK[fitting[0]]
        doubtful = [found for found in doubtful if thousands in found[1]]
        is_settled = not doubtful or any(thousands in cell for cell in certain)
        decimal = fitting[0]
    else:
        decimal = "," if "," in doubtful[0][1] else "."
        is_settled = _is_decimal(decimal, [cell for _, cell in doubtful], certain, separator)
    if not is_settled:
        line, cell = doubtful[0]
        raise Refused(f"line {line} has {cell!r}, which may be thousands or a decimal; save it with no thousands marks")
    return decimal


def _is_decimal(mark: str, doubtful: list[str], others: list[str], separator: str) -> bool:
    """Whether numbers such as 1.250, among whole ones, can safely be taken for decimals."""
    if any(_OTHER_MARK[mark] in cell for cell in doubtful):
        return False
    if not any(cell.strip("+-0%") for cell in others):  # the two readings differ only in scale
        return True
    # Where a point marks thousands, a spreadsheet puts semicolons or tabs between cells. And what leaves the zeros
    # off "1.000" would not keep the one in "1.250".
    return mark == "." and (separator == "," or (separator == " " and not any(c.endswith("0") for c in doubtful)))
