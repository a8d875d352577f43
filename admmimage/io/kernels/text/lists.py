"""Kernels in brackets, as JSON, Python, NumPy, MATLAB, Mathematica and C write them."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...guards import Refused
from ...picture import Array
from .lines import Lines
from .numbers import Row, check_rows, is_number, values_of
from .tables import check_commas

_FACTOR = r"\(?\d[\d.]*(?:e[+-]?\d+)?(?:[ ]?/[ ]?\d[\d.]*)?\)?"  # positive, and so lost when the sum is set to 1
_START = re.compile(
    rf"""(?!\s*(?:shape|size|dims?)\s*=)
    \s*(?:[^\W\d][\w\ .\[\]]{{0,80}}=\s*)? (?:{_FACTOR}\ ?\.?\*\s*)? (?:(?:\w+\.)?(?:array|matrix|tensor)\(\s*)?
    (?=[\[{{]\s*(?:$|[\[{{(]|["']?[-+.\d][\d.e+/-]*(?![\w×])|np\.|nan|null) | \(\s*(?:$|[(\[]|[-+.\d][\d.e+-]*,))""",
    re.VERBOSE | re.IGNORECASE,
)
_END = re.compile(rf"(?:, ?dtype ?= ?[\w.'\"]+)? ?\)?(?: ?\.?[*/] ?{_FACTOR})?[ ;,]*")
_TOKEN = re.compile(r""""[^"]*"|'[\d.e+-]+'|[\[\]{}(),;]|[^\s\[\]{}(),;]+""")
_NUMPY_SCALAR = re.compile(r"np\.\w+\d\(([^()]*)\)")
_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_DEEPEST = 3


@dataclass
class _List:
    """It holds `lists` or numbers. Those are in `rows`, one for each line or semicolon."""

    line: int
    closer: str
    lists: list["_List"] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    has_semicolon: bool = False


def as_list(lines: Lines) -> Lines | None:
    """The lines from the first bracket on, if only a title comes before it."""
    for number, line in lines.items():
        if start := _START.match(line):
            return {number: line[start.end() :]} | {later: text for later, text in lines.items() if later > number}
        if number == next(reversed(lines)) and _is_matlab_without_brackets(number, line):
            return {number: f"[{line}]"}
        if is_number(re.split(r"[\s,;|]+", line.strip(" \t,;|"), maxsplit=1)[0]) and not re.search(r"[^\W\d]{3}", line):
            break
    return None


def _is_matlab_without_brackets(number: int, line: str) -> bool:
    """Whether semicolons end rows here, where in a spreadsheet's text they divide cells."""
    parts = [part.strip() for part in line.strip("; \t").split(";")]
    rows = [re.split(r"[ \t]*,[ \t]*|[ \t]+", part) for part in parts]
    if len(rows) < 2 or min(map(len, rows)) < 2 or not all(is_number(cell) for row in rows for cell in row):
        return False
    if not all(map(is_number, parts)):
        return True
    # Such as "1,2;3,4" or "100 200; 300 400". A decimal more likely starts with 0, or has its digits after the comma.
    are_whole = all(cell.isdecimal() for row in rows for cell in row)
    are_decimals = any(row[0] == "0" for row in rows) or all(len(row[1]) > len(row[0]) for row in rows)
    widths = set(map(len, rows))
    if are_whole and (len(widths) == 1 if "," not in line else widths == {len(rows)} and not are_decimals):
        raise Refused(f"line {number} may be one row or several, so put it in brackets or give each row a line")
    return False


def parse_list(lines: Lines) -> Array:
    lines = {number: _NUMPY_SCALAR.sub(r"\1", line) for number, line in lines.items()}
    outermost = _nested(lines)
    if len(lines) == 1 and len(outermost) > 1 and all(len(_joined(each).cells) == 1 for each in outermost):
        raise Refused(f"line {outermost[0].line} may be a row or a column, so put it in one pair of brackets")
    whole = outermost[0] if len(outermost) == 1 else _List(outermost[0].line, "", outermost)
    rows = list(_rows(whole)) if whole.lists else _flat_rows(whole, lines)
    check_rows(rows)
    check_commas(rows, lines)
    return values_of(rows, ",").reshape(*_shape(whole), -1) if whole.lists else values_of(rows, ",")


def _nested(lines: Lines) -> list[_List]:
    """The outermost lists: one, or one for each row."""
    root = _List(0, "")
    trail, starts_row, previous = [root], True, ""
    for number, line in lines.items():
        starts_row = starts_row or previous != "..."
        for match in _TOKEN.finditer(line):
            token, current = match[0], trail[-1]
            if token in _CLOSERS:
                if len(trail) > _DEEPEST:
                    raise Refused(f"line {number} has lists nested more than {_DEEPEST} deep")
                trail.append(_List(number, _CLOSERS[token]))
                current.lists.append(trail[-1])
            elif current is root:
                if _END.fullmatch(line[match.start() :].strip()):
                    break
                if token not in ",;":
                    raise Refused(f"line {number} has {line[match.start() :][:20]!r} after the list")
            elif token == current.closer:
                if bool(current.lists) == bool(current.rows):
                    raise Refused(f"line {number} ends a list that is empty, or mixes numbers with lists")
                trail.pop()
            elif token == ";":
                starts_row = current.has_semicolon = True
            elif token == ",":
                if previous == "," or previous in _CLOSERS:
                    raise Refused(f"line {number} has a gap where a number should be")
            elif token == "...":  # at the end of a line, MATLAB's row goes on
                if len(trail) > 2 or current.lists or line[match.end() :].strip():
                    raise Refused(f"line {number} has '...', so numbers were left out when it was printed")
            else:
                if starts_row or not current.rows:
                    current.rows.append(Row(number, []))
                current.rows[-1].cells.append(token)
                starts_row = False
            previous = token
    if len(trail) > 1:
        raise Refused(f"the bracket on line {trail[-1].line} is not closed")
    return root.lists


def _flat_rows(whole: _List, lines: Lines) -> list[Row]:
    """As in MATLAB, each line is a row. But indented JSON gives each number a line, and a comma."""
    rows = whole.rows
    if not whole.has_semicolon and all(len(c) == 1 and lines[line].rstrip().endswith(",") for line, c in rows[:-1]):
        return rows if len(rows[-1].cells) > 1 else [_joined(whole)]
    return rows


def _joined(innermost: _List) -> Row:
    return Row(innermost.line, [cell for row in innermost.rows for cell in row.cells])


def _rows(nest: _List) -> Iterator[Row]:
    """Each innermost list is one row, over however many lines."""
    for inner in nest.lists:
        yield from _rows(inner)
    if nest.rows:
        if nest.has_semicolon:
            raise Refused(f"line {nest.line} has a semicolon inside a nested list")
        yield _joined(nest)


def _shape(nest: _List) -> tuple[int, ...]:
    """But for the last axis."""
    if not nest.lists:
        return ()
    first, *others = map(_shape, nest.lists)
    if any(shape != first for shape in others) or len(first) >= _DEEPEST - 1:
        raise Refused(f"the lists that start on line {nest.line} are not all of one shape")
    return len(nest.lists), *first


def parse_object(text: str) -> Array:
    """The one array in a JSON object."""
    try:
        members = list(_members(json.loads(text)))
    except (ValueError, RecursionError) as error:
        raise Refused(f"it is not valid JSON ({error})") from None
    nested: list[Any] = [each for each in members if isinstance(each, list) and each and isinstance(each[0], list)]
    # A flat list beside other numbers, such as a width, may be a table whose rows have been joined.
    found: list[Any] = nested or [member for member in members if isinstance(member, list | int | float)]
    if len(found) != 1 or not isinstance(found[0], list):
        raise Refused("its JSON object must hold exactly one list of rows")
    return parse_list({1: json.dumps(found[0])})


def _members(value: Any) -> Iterator[Any]:
    if isinstance(value, dict):
        for member in value.values():
            yield from _members(member)
    else:
        yield value
