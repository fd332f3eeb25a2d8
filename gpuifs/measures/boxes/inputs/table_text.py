"""Splits the text of a table of measurements into rows of cells, and reads the numbers in them."""

import csv
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuifs.errors import InputError, quoted
from gpuifs.expressions.exact import Floats

SPACES = " "
"""The separator that stands for any run of white space."""
_SEPARATORS = ("\t", ";", "|", "&", SPACES, ",")
"""In order of preference. The comma is last, since it may be a decimal mark."""
_LINES_TRIED = 200
_LONGEST_LINE = 100_000
_LOOKALIKES = str.maketrans("−–－．\xa0\u202f\u2009", "---.   ", "\0\ufeff\u200b\u200e\u200f")
_COMMENT_MARKS = ("#", "%", "//")
_UNIT = re.compile(r"(?<=\d) ?(px|pixels?|[kcmnuµμ]?m)$", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_MARKED_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_POWER = re.compile(r"(\d+)(?:\^|\*\*)[({]?([-+]?\d+)[)}]?")


class Row(NamedTuple):
    """One line of a table, cut into cells."""

    line: int
    """Counted from 1."""
    text: str
    cells: list[str]
    is_comment: bool


def rows_of(text: str) -> list[Row]:
    """Split every line that holds anything, by the separator that suits the table best."""
    lines = [line.strip(" ") for line in text.translate(_LOOKALIKES).split("\n")]
    for number, line in enumerate(lines, 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"line {number} has over {_LONGEST_LINE:,} characters; write one row a line")
    separator = _separator_of(lines)
    rows = []
    for number, line in enumerate(lines, 1):
        is_comment = line.startswith(_COMMENT_MARKS)
        content = line.lstrip("#%/ ") if is_comment else _without_remark(line)
        if re.search(r"\w", content):
            rows.append(Row(number, content, split(content, separator), is_comment))
    return rows


def _without_remark(line: str) -> str:
    """Drop a comment that follows a number. Elsewhere # belongs to a heading, as in "# of boxes"."""
    start, _, _ = line.partition(" #")
    return start if start.rstrip()[-1:].isdigit() else line


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes, or brackets round the whole of a row of numbers."""
    if line.startswith(("(", "[", "{")) and not re.search(r"[a-df-z]", line, re.IGNORECASE):
        line = line.strip("()[]{},; ")
    line = line.removesuffix("\\\\")
    if separator == SPACES:
        line = " ".join(line.split())
    cells = line.split(separator)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]


def _separator_of(lines: Sequence[str]) -> str:
    """The separator that makes the most lines into rows of several numbers."""
    filled = [_without_remark(line) for line in lines if line and not line.startswith(_COMMENT_MARKS)]
    sample = filled[:: len(filled) // _LINES_TRIED + 1]

    def merit(separator: str) -> tuple[int, int]:
        rows = [split(line, separator) for line in sample]
        return sum(count_numbers(cells) > 1 for cells in rows), sum(len(cells) > 1 for cells in rows)

    return max(_SEPARATORS, key=merit)


def count_numbers(cells: Sequence[str]) -> int:
    """Count the cells that hold a number."""
    return sum(number_in(cell) is not None for cell in cells)


def number_in(cell: str) -> float | None:
    """The finite number that a cell holds: 0.5, 0,5, 1/2, 2^-1, 1,234.5 or 8 px. None for anything else."""
    try:
        value = float(cell)
    except ValueError:
        try:
            value = _spelled_number(_UNIT.sub("", cell))
        except (ValueError, ArithmeticError):
            return None
    return value if math.isfinite(value) else None


def _spelled_number(cell: str) -> float:
    if power := _POWER.fullmatch(cell):
        return math.pow(float(power[1]), float(power[2]))
    top, slash, bottom = cell.partition("/")
    if slash:
        return _decimal(top) / _decimal(bottom)
    return _decimal(cell)


def _decimal(cell: str) -> float:
    """Read digits whose last comma or point is the decimal mark, unless that mark occurs twice."""
    if _SPACED_THOUSANDS.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    marks = re.findall("[.,]", cell)
    if len(marks) < 2:
        return float(cell.replace(",", "."))
    whole, fraction = cell, ""
    if marks[0] != marks[-1]:
        whole, _, fraction = cell.rpartition(marks[-1])
    if not _MARKED_THOUSANDS.fullmatch(whole.lstrip("+-")):
        raise ValueError(cell)
    return float(f"{whole.replace(marks[0], '')}.{fraction}")


def column_of(rows: Sequence[Row], index: int, file: str) -> Floats:
    """The numbers in one column. A cell that holds none is an error."""
    cells = [row.cells[index] if index < len(row.cells) else "" for row in rows]
    values = [number_in(cell) for cell in cells]
    if None in values:
        first = values.index(None)
        found = quoted(cells[first]) if cells[first] else "nothing"
        raise InputError(
            f"expected a number in column {index + 1} but found {found}; correct the row, or delete it",
            f"{file}:{rows[first].line}",
        )
    return _with_thousands(cells, np.array(values, dtype=float))


def _with_thousands(cells: Sequence[str], values: Floats) -> Floats:
    """Read 2,187 and 2.187 as thousands where only that puts the column in order, as before 729."""
    marked = [cell for cell in cells if not cell.isdecimal()]
    if is_monotonic(values) or not all(_MARKED_THOUSANDS.fullmatch(cell) for cell in marked):
        return values
    whole = np.array([float(re.sub("[.,]", "", cell)) for cell in cells])
    return whole if is_monotonic(whole) else values


def is_monotonic(values: Floats) -> bool:
    """Whether the values never rise, or never fall."""
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())
