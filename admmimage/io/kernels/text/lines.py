"""Text in any encoding and script, as numbered lines with ASCII digits and no comments."""

import codecs
import re
import unicodedata
from typing import TypeAlias

from ...guards import Refused

Lines: TypeAlias = dict[int, str]

_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_LOOK_ALIKES = str.maketrans(
    {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # the full-width forms
    | dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("’‘\u066c", "'")  # the last is Arabic's mark of thousands
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("\u202f\u2009\u2007", "\xa0")
    | {"\u066b": ".", "\u060c": ",", "\u061b": ";", "\u066a": "%", "、": ",", "\u3000": " "}
    | dict.fromkeys("`\ufeff\u200b\u200e\u200f\u061c\x1a")
)
_COMMENT = re.compile(r"(?:^|\s)(?:#|//)|^\s*%|(?<=[\d\]])#|(?<=[\];])%")
_PERCENT_SIGN = re.compile(r"(?<=\d)[ \xa0]?%")
_SPACED_COMMENT = re.compile(r"\s%(?:\s|$|[^\W\d])")
# Spreadsheets translate these, and each would pass for a comment.
_FAILED_CELL = re.compile(
    r"""(?<![^,;\t"])(
        \#[¡¿]?[^\W\d][\w/]*[!?] | \#(N/?[ABDV]|Н/Д|I/T)  # such as #DIV/0!, #WERT! and #N/A
        | \#(\#{2,}|[A-Z/]{2,})(?=[,;\t][-+]?\d)  # a column that was too narrow, or any other before a number
    )(?=[,;\t"]|$)""",
    re.VERBOSE,
)
_RULE = re.compile(r"[\s|:+=_-]*")
_SCALE = re.compile(r"\s*1\.0e[+-]\d+ \*\s*")  # MATLAB prints it above a table, and a kernel's sum is set later
_NOT_ONE_TABLE = {
    re.compile(r"\s*Columns? \d+( (through|and) \d+)?:?\s*"): "was printed a few columns at a time",
    re.compile(r"\w*\(:,:,\d+\) =\s*|, , \d+\s*|\[:, :, \d+\] =\s*"): "has three dimensions; use .npy or .tif",
    re.compile(r"%%MatrixMarket.*|# type: sparse matrix"): "lists entries, not rows",
}


def decoded(data: bytes) -> str:
    encoding = next((name for marks, name in _ENCODINGS if data.startswith(marks)), None)
    if encoding is None and b"\0" in data.rstrip(b"\0"):
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8").rstrip("\0")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")  # any code page will do, as the numbers are ASCII
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def content_lines(text: str) -> Lines:
    """Without comments, ruled lines and rows that hold nothing."""
    lines = {}
    for number, line in enumerate(_in_ascii(text).split("\n"), 1):
        for sign, cause in _NOT_ONE_TABLE.items():
            if sign.fullmatch(line):
                raise Refused(f"line {number} shows that the table {cause}")
        if "#" in line and (error := _FAILED_CELL.search(line)):
            raise Refused(f"line {number} has {error[0]!r} where a number should be")
        line = _with_plain_labels(_without_comment(line))
        is_ruled = ("--" in line or "==" in line) and _RULE.fullmatch(line)
        if line.strip(" \t\xa0\f,;|\"'") and not is_ruled and not _SCALE.fullmatch(line):
            lines[number] = line
    return lines


def _in_ascii(text: str) -> str:
    if text.isascii():
        return text.replace("`", "").replace("\x1a", "")
    return re.sub(r"[^\D0-9]", lambda digit: str(unicodedata.decimal(digit[0])), text.translate(_LOOK_ALIKES))


def _without_comment(line: str) -> str:
    if any(mark in line for mark in "#/%"):
        line = _COMMENT.split(line, maxsplit=1)[0]
    if "%" not in line:
        return line
    # "12 %" is a percentage if the line ends in one, and else starts a comment.
    if re.search(r'\d[ \xa0]?%[\s",;]*$', line) and not re.search(r"[^\W\d]{2}", line.partition("%")[2]):
        line = _PERCENT_SIGN.sub("%", line)
    return _SPACED_COMMENT.split(line, maxsplit=1)[0]


def _with_plain_labels(line: str) -> str:
    """R prints [,1] above a column and [1,] before a row."""
    if re.fullmatch(r"(\s*\[,\d+\])+\s*", line):
        return re.sub(r"\[,(\d+)\]", r"V\1", line)
    return re.sub(r"^\s*\[(\d+),\](?=\s+\S)", r"R\1", line)
