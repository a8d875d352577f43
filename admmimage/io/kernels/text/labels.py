"""Telling the names and numbers of a table's rows and columns from its values."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from ...guards import Refused
from ...picture import Array
from .numbers import Row, bare, is_number, rough_values

_FEWEST_FOR_A_PATTERN = 3  # any two numbers are evenly spaced


def _counts(cells: Sequence[str]) -> bool:
    return any(all(bare(cell) == str(start + at) for at, cell in enumerate(cells)) for start in (0, 1))


def _is_axis(cells: Sequence[str]) -> bool:
    """Whether they count from 0 or 1, or are evenly spaced as coordinates are."""
    if _counts(cells):
        return True
    values = rough_values(cells) if len(cells) >= _FEWEST_FOR_A_PATTERN else None
    if values is None or not np.isfinite(values).all() or abs(values).max() > 2**53:
        return False
    return bool(values[1] != values[0] and np.allclose(np.diff(values), values[1] - values[0], rtol=1e-3, atol=0))


def _is_series(cells: Sequence[str]) -> bool:
    """Whether they are names such as V1, V2, V3 or A, B, C."""
    names = [bare(cell) for cell in cells]
    if len(names) < 2 or len(set(names)) < len(names) or not all(name[:1].isalpha() for name in names):
        return False
    if all(len(name) == 1 for name in names):
        return all(ord(second) == ord(first) + 1 for first, second in itertools.pairwise(names))
    return len({re.sub(r"-?\d+", "0", name) for name in names}) == 1


def without_labels(heading: Row | None, rows: list[Row]) -> list[Row]:
    """`heading` is the line of words above the rows, if there is one. A label is dropped only on evidence."""
    top, column = rows[0].cells, [row.cells[0] for row in rows]
    if len(rows) > 1 and (width := len(rows[1].cells)) > 1:
        numbers = top if len(top) == width - 1 else top[1:] if len(top) == width and not is_number(top[0]) else None
        is_named = _is_series(column[1:]) and not _is_series(column)
        if numbers and _is_axis(numbers) and (is_named or _is_axis(column[1:])):
            return _without_first_column(rows[1:])
    if len(top) > 1 and (_is_series(column) or _are_row_numbers(heading, top, column)):
        return _without_first_column(rows)
    return rows


def _without_first_column(rows: list[Row]) -> list[Row]:
    return [Row(line, cells[1:]) for line, cells in rows]


def _are_row_numbers(heading: Row | None, top: list[str], column: list[str]) -> bool:
    if _counts(column) and all(cell != bare(cell) for cell in column) and top[1] == bare(top[1]):
        return True  # R quotes them, and not the values
    if heading is None or not all(map(is_number, column)):
        return False
    names = heading.cells
    if len(names) == len(top) - 1:  # there is no name for the first column
        are_whole = all(bare(cell).isdecimal() for cell in column)
        return (are_whole and _is_series(names)) or (_counts(column) and all(name != bare(name) for name in names))
    if len(names) > len(top) and _is_series(names[-len(top) - 1 :]):
        raise Refused(f"line {heading.line} names a column that has no numbers")
    if len(names) != len(top) or _is_series(names):
        return False
    if not bare(names[0]):
        return _is_series(names[1:]) or (_is_axis(column) and all(map(bare, names[1:])))
    if _is_axis(column) and _is_series(names[1:]):
        return True
    if _is_axis(column) and len(column) >= _FEWEST_FOR_A_PATTERN:
        raise Refused(f"the column {bare(names[0])[:20]!r} of line {heading.line} may number the rows, so remove it")
    return False


def check_for_labels(rows: list[Row], values: Array) -> None:
    """Refuse numbers that look like labels, though nothing marks them as such."""
    if _lists_coordinates(values):
        raise Refused("it lists coordinates and values, where a kernel has a line for each row")
    top, column = rows[0].cells, [row.cells[0] for row in rows]
    above = _stands_apart(top, [row.cells for row in rows[1:]], values[1:])
    # With labels on two sides, the corner may be any number.
    is_framed = min(values.shape) > _FEWEST_FOR_A_PATTERN and _is_axis(top[1:]) and _is_axis(column[1:])
    if above or (is_framed and _has_inner_peak(values[1:, 1:])):
        raise Refused(f"line {rows[0].line} looks like column numbers, so remove it or start it with #")
    if _stands_apart(column, [row.cells[1:] for row in rows], values[:, 1:]):
        raise Refused(f"the first column, from line {rows[0].line} on, looks like row numbers, so remove it")
    if _stands_apart([row.cells[-1] for row in rows], [row.cells[:-1] for row in rows], values[:, :-1]):
        raise Refused(f"the last column, from line {rows[0].line} on, looks like row numbers, so remove it")


def _stands_apart(edge: list[str], rest: list[list[str]], values: Array) -> bool:
    """Whether the edge is an axis of whole numbers, and the rest is of another kind or a whole kernel by itself."""
    if len(edge) < _FEWEST_FOR_A_PATTERN or not values.size or not _is_axis(edge):
        return False
    numbers = rough_values(edge)
    if numbers is None or numbers[1] - numbers[0] != 1 or numbers[0] % 1:
        return False
    is_written_apart = not any(map(_has_decimals, edge)) and all(map(_has_decimals, itertools.chain(*rest)))
    return bool(is_written_apart or 0 < abs(values).max() < 1 or _has_inner_peak(values))


def _has_decimals(cell: str) -> bool:
    return "." in cell or "," in cell


def _has_inner_peak(values: Array) -> bool:
    peak = np.unravel_index(np.argmax(values), values.shape)
    return all(side == 1 or 0 < at < side - 1 for at, side in zip(peak, values.shape, strict=True)) and values.size > 1


def _lists_coordinates(values: Array) -> bool:
    """Whether the first two of three columns run through a grid, as in ImageJ's list of X, Y and Value."""
    if values.shape[1] != 3:
        return False
    sides = [len(np.unique(values[:, axis])) for axis in (0, 1)]
    is_grid = sides[0] * sides[1] == len(values) == len(np.unique(values[:, :2], axis=0))
    return is_grid and min(sides) >= _FEWEST_FOR_A_PATTERN
