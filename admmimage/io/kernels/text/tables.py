"""Kernels with a line for each row: finding the cells, and where the title ends."""

import re
from collections.abc import Sequence

from ...guards import Refused
from ...picture import Array
from .labels import check_for_labels, without_labels
from .lines import Lines
from .numbers import Row, bare, check_rows, is_number, values_of

_ANY_SEPARATOR = re.compile(r"[\s,;|]+")
_QUOTED = re.compile(r'("[^"]*")')
_NO_VALUE = {"NA", "N/A", "None", "null", "NULL"}
_NO_BREAK_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}\xa0\d{3}(?!\d)")


def parse_table(lines: Lines) -> Array:
    lines = {number: _unwrapped(line) for number, line in lines.items()}
    first = _first_row(lines)
    body = {number: line for number, line in lines.items() if number >= first}
    separator = _separator(body)
    rows = [Row(number, _cells(line, separator)) for number, line in body.items()]
    margin = min(next((at for at, cell in enumerate(row.cells) if cell), 0) for row in rows)
    rows = [Row(line, cells[margin:]) for line, cells in rows]
    heading = None
    if above := max((number for number in lines if number < first), default=None):
        names = _cells(lines[above], separator)
        heading = Row(above, names if any(names[:margin]) else names[margin:])
    rows = without_labels(heading, _without_empty_columns(rows) if separator == "\t" else rows)
    check_rows(rows)
    _check_one_plane(rows)
    if separator == ",":
        check_commas(rows, lines)
    values = values_of(rows, separator if len(rows[0].cells) > 1 else "")
    check_for_labels(rows, values)
    return values


def _unwrapped(line: str) -> str:
    """A spreadsheet that took a whole row for one cell saves it in quotes."""
    cell = line.strip().rstrip(",;")
    return bare(cell) if _QUOTED.fullmatch(cell) and not (is_number(cell) and cell.count(",") < 2) else line


def _words(line: str) -> list[str]:
    return [word.strip("\"'") for word in _ANY_SEPARATOR.split(line) if word.strip("\"'")]


def _are_values(words: list[str]) -> list[bool]:
    return [is_number(word) or word in _NO_VALUE for word in words]


def _first_row(lines: Lines) -> int:
    """The first line that is no title or heading. A row with a label, or with a slip in it, is still a row."""
    last = _are_values(_words(lines[max(lines)])) if lines else []
    for number, line in lines.items():
        words = _words(line)
        numeric = _are_values(words)
        starts_with_a_word = not re.match(r"[(+-]?\.?\d", words[0]) if words else True
        prose = re.search(r"[^\W\d]{3}", line) and (starts_with_a_word or len(words) != len(last))
        labels = not any(numeric) and starts_with_a_word
        mostly_a_row = sum(numeric) >= len(last) - 1 and 2 * sum(numeric) > len(words)
        like_the_last = any(numeric) and numeric[-sum(last) :] == last[-sum(last) :] and not last[0]
        if words and (all(numeric) or mostly_a_row or like_the_last or not (prose or labels)):
            return number
    raise Refused("it is neither an image nor a table of numbers")


def _separator(lines: Lines) -> str:
    """What divides cells, where a space stands for any run of blanks. Other commas belong to the numbers."""
    unquoted = [_QUOTED.sub("0", line) for line in lines.values()]
    inner = "\n".join(line.strip().rstrip(",;| \t") for line in unquoted)
    for mark in ";|":
        if mark in inner:
            return mark
    if "," in inner and not re.search(r"[^,\s][^\S\n\xa0]+[^,\s]", _without_label_words(inner)):
        return ","
    if any("\t" in line for line in unquoted):
        spaced = [cell for line in unquoted for cell in _cells(line, "\t") if re.search(r"^[-+.\d]\S*\s", cell)]
        if not spaced or ("\t" in inner and all(map(is_number, spaced))):
            return "\t"
    for number, line in lines.items():
        if "\xa0" in line and (grouped := _NO_BREAK_THOUSANDS.search(line)):
            raise Refused(f"line {number} has {grouped[0].replace(chr(0xA0), ' ')!r}, which may be one number or two")
    return " "


def _without_label_words(text: str) -> str:
    return re.sub(r"(?m)^[^\W\d]+ (?=\d+,)", "", text)  # as in "row 1,"


def _cells(line: str, separator: str) -> list[str]:
    """Quotes stay on, as they tell labels from values."""
    line = line.rstrip(",;| \t\xa0")
    if separator == " ":
        return re.findall(r'(?:"[^"]*"|\S)+', line)
    pieces = re.findall(rf'((?:"[^"]*"|[^{separator}])*+)[{separator}]', line + separator)
    cells = [cell.strip() for cell in pieces]
    while len(cells) > 1 and not bare(cells[-1]):
        cells.pop()
    return cells


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    """People align columns with two tabs."""
    used = {at for row in rows for at, cell in enumerate(row.cells) if cell}
    return [Row(line, [cell for at, cell in enumerate(cells) if at in used]) for line, cells in rows]


def _check_one_plane(rows: list[Row]) -> None:
    """NumPy cannot save a volume as text, so people save its planes with a blank line or a comment between them."""
    starts = [at for at, row in enumerate(rows) if at == 0 or row.line > rows[at - 1].line + 1]
    side = len(rows[0].cells)
    if side > 2 and len(starts) > 1 and [*starts, len(rows)] == list(range(0, len(rows) + 1, side)):
        raise Refused(f"line {rows[side].line} starts a second square table; a 3-D kernel needs .npy or .tif")


def check_commas(rows: Sequence[Row], lines: Lines) -> None:
    """Refuse whole numbers that may be the pieces of others, cut at a decimal comma or at the thousands."""
    first, texts = rows[0].line, [lines[row.line] for row in rows]
    are_whole = all(cell.lstrip("+-").isdecimal() for row in rows for cell in row.cells)
    if not are_whole or not re.search(r"\d,\d", lines[first]):
        return
    width, wholes = len(rows[0].cells), [int(row.cells[0][:18]) for row in rows]
    is_uneven = all(re.search(r"\d,\d", text) and re.search(r"\d,? +[-+]?\d", text) for text in set(texts))
    is_padded = len({len(cell) for row in rows for cell in row.cells}) == 1
    has_zero_first = not is_padded and any(re.match(r"0\d", cell) for row in rows for cell in row.cells[1:])
    below_one = width % 2 == 0 and all(cell.lstrip("-") == "0" for row in rows for cell in row.cells[::2])
    rises_and_falls = width == 2 and max(wholes) > max(wholes[0], wholes[-1]) and "[" not in lines[first]
    if is_uneven or has_zero_first or below_one or rises_and_falls:
        raise Refused(f"line {first} may have decimal commas or marks of thousands, so use only decimal points")
