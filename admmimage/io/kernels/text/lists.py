"""Kernels in brackets, as JSON, Python, NumPy, MATLAB, Mathematica and C write them."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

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

_Place: TypeAlias = tuple[int, ...]  # the indices of a list among those around it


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
    found, with_semicolons = _innermost(lines)
    places, rows = list(found), [Row(own[0].line, [c for row in own for c in row.cells]) for own in found.values()]
    first, shape = rows[0].line, [index + 1 for index in places[-1]]
    if len(set(map(len, places))) > 1:
        raise Refused(f"line {first} starts a list that mixes numbers with lists")
    shape = shape[shape[0] == 1 :]  # one pair of brackets may hold all
    if len(shape) >= _DEEPEST or len(places) != math.prod(shape) or (np.max(places, axis=0) > places[-1]).any():
        raise Refused(f"the lists that start on line {first} are not all of one shape")
    if len(lines) == 1 < len(rows) and len(places[0]) == 1 and all(len(row.cells) == 1 for row in rows):
        raise Refused(f"line {first} may be a row or a column, so put it in one pair of brackets")
    if shape and with_semicolons & set(found):
        raise Refused(f"line {first} starts nested lists, one of which holds a semicolon")
    # In one flat list each line is a row, as in MATLAB. But indented JSON gives each number a line, and a comma.
    if not shape:
        *above, last = own = found[places[0]]
        is_json = len(last.cells) == 1 and all(len(c) == 1 and lines[n].rstrip().endswith(",") for n, c in above)
        rows = rows if is_json and not with_semicolons else own
    check_rows(rows)
    check_commas(rows, lines)
    return values_of(rows, ",").reshape(*shape or [len(rows)], -1)


def _innermost(lines: Lines) -> tuple[dict[_Place, list[Row]], set[_Place]]:
    """The lists that hold numbers, as a row for each line or semicolon; and all the lists that hold a semicolon."""
    found: dict[_Place, list[Row]] = {}
    with_semicolons, opened = set[_Place](), list[tuple[str, int]]()
    indices, starts_row, previous = [0], True, ""
    for number, line in lines.items():
        starts_row = starts_row or previous != "..."
        for match in _TOKEN.finditer(line):
            token, place = match[0], tuple(indices[:-1])
            if token in _CLOSERS:
                if len(opened) == _DEEPEST:
                    raise Refused(f"line {number} has lists nested more than {_DEEPEST} deep")
                opened.append((_CLOSERS[token], number))
                indices.append(0)
            elif not opened:
                if _END.fullmatch(line[match.start() :].strip()):
                    break
                if token not in ",;":
                    raise Refused(f"line {number} has {line[match.start() :][:20]!r} after the list")
            elif token == opened[-1][0]:
                if not indices.pop() and place not in found:
                    raise Refused(f"line {number} ends a list that is empty")
                opened.pop()
                indices[-1] += 1
            elif token == ";":
                starts_row = True
                with_semicolons.add(place)
            elif token == ",":
                if previous == "," or previous in _CLOSERS:
                    raise Refused(f"line {number} has a gap where a number should be")
            elif token == "...":  # at the end of a line, MATLAB's row goes on
                if len(opened) > 1 or indices[-1] or line[match.end() :].strip():
                    raise Refused(f"line {number} has '...', so numbers were left out when it was printed")
            else:
                if starts_row or place not in found:
                    found.setdefault(place, []).append(Row(number, []))
                found[place][-1].cells.append(token)
                starts_row = False
            previous = token
    if opened:
        raise Refused(f"the bracket on line {opened[-1][1]} is not closed")
    return found, with_semicolons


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
