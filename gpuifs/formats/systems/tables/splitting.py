"""Cuts a table's text into cells, at whichever delimiter leaves its numbers whole.

Every delimiter is tried on the first lines, and scored by the digits of the numbers that come out. The first
in `_DELIMITERS` that comes near the best score wins.
"""

import csv
import itertools
import re
from collections.abc import Iterator

from gpuifs.errors import InputError, warn
from gpuifs.expressions.spelling import SPACES
from gpuifs.formats.systems.cells import number_in
from gpuifs.formats.systems.tables.lines import Line, line_of

MAX_LINE = 1 << 17

_SPACES_OR_COMMAS = " ,;"
# The rarer a sign is inside a number, the sooner it is tried.
_DELIMITERS = {
    "|": "bars",
    "&": "ampersands",
    ";": "semicolons",
    "\t": "tabs",
    ", ": "commas",
    " ": "spaces",
    ",": "commas",
    _SPACES_OR_COMMAS: "commas or spaces",
}
# How near to the best score is near enough: a rule of thumb.
_GOOD_SHARE = 0.6
_LINES_TO_JUDGE_BY = 200
_LINE_TO_JUDGE_BY = 1000
_CELL_TO_JUDGE_BY = 40

# A run of empty rows, which is group 1, or one line.
_LINE = re.compile(r"([\s,;]*\n)|.+\n?")
# A # that is not a spreadsheet's #DIV/0!, #N/A, or the #### of a cell that it cannot show.
_HASH = r"#(?![A-Z/0]+[!?]|N/A|###+(?:\t|[,;]|$| +[-.0-9]))"
# What starts a comment line in Python, C, MATLAB, Fortran, Fractint, Lua or BASIC.
_COMMENT = re.compile(rf"\s*(?:{_HASH}#*|//|%+|!|;+|-- (?![.0-9])|' |REM\b)")
# A comment after a row. A % needs a word after it, or it is a percentage.
_END_COMMENT = re.compile(rf"\s(?:{_HASH}|//|%\s*[^\W\d]{{2}}).*")
# "; words", with no other semicolon to show that the first is a delimiter.
_SEMICOLON_COMMENT = re.compile(r"\s*;+ [^;]*$")
# A semicolon that ends a row, perhaps before MATLAB's ] or a comment.
_SEMICOLON_AT_END = re.compile(r";(?:[\]\s]*$|\s*[^\W\d].*)")

_BULLET = re.compile(r"\s*[-*•] ")
_EVERY_BULLET = re.compile(r"(?m)^[ \t]*+[-*•] ")
# "- 0.5" and " -0.5".
_SPACED_MINUS = re.compile(r"- ++[.0-9]")
_TIGHT_MINUS = re.compile(r"[\s,;]-[.0-9]")

# Plain numbers between delimiters, and perhaps a label at the end.
_JUST_NUMBERS = re.compile(r"-?[.0-9][-.0-9eE]*+(?:[ ,;\t]++-?[.0-9][-.0-9eE]*+)*+(?:[,;\t]\w++)?")
# A cell such as "0.5 0.25", which the wrong delimiter leaves.
_TWO_NUMBERS = re.compile(r"[-+−.0-9eE/%]*[0-9%.][\s,;|&]+[-+−.0-9][-+−.0-9eE/%\s,;|&]*")
_LEFT_OVER = re.compile(rf"[,;]|{_TWO_NUMBERS.pattern}")

# BASIC's "100 DATA ", and LaTeX's \hline, \toprule or \\.
_BASIC_OR_LATEX = re.compile(r"^\s*+(?:[0-9]++ ++)?DATA |\\(?:hline|\w+rule)|\\\\.*")
_OPENING_BRACKETS = re.compile(r"^\s*+\[++(?=\s*+[-+−.0-9]|$)")
# A whole row as (0.5, 0, …), with its inside as group 1.
_TUPLE = re.compile(r"\s*+\((?=[^()]*[,\s])([^()]*+)\),?")

_DASH = re.compile("[–—‐‑‒﹣－]")
# A quick sign that `_SPACE_IN_CELL` may match.
_SPACED_OPERATOR = re.compile(r"[-+−/*^%(]\s|\s[/*^%)(]")
_SPACE_IN_CELL = re.compile(
    r"""
    (?<=\S) \s++ (?= [/*^%)] | \( (?: % | deg | rad ) )     # before an operator or a unit: 1 /2, p (%)
    | (?<=[/*^(]) \s++                                      # after an operator: 1/ 2
    | (?<=\s[-+−]) \s++ | (?<=^[-+−]) \s++                  # after a sign that stands alone: - 0.5
    """,
    re.VERBOSE,
)
# A cell between spaces, or between spaces and commas. Quotes keep one together.
_SPACED_CELL = {
    " ": re.compile(r'(?:"[^"]*"|[^\s])+'),
    _SPACES_OR_COMMAS: re.compile(r'(?:"[^"]*"|[^\s,;])+'),
}


def split(text: str, file: str) -> tuple[Iterator[Line], str]:
    """Cut a text into lines of cells, as they are asked for. Gives those, and the delimiter's name."""
    if not text.isascii():
        text = text.translate(SPACES)
    with_digits = (line for _, line in _lines(text, file) if re.search("[0-9]", line))
    sample = [line[:_LINE_TO_JUDGE_BY] for line in itertools.islice(with_digits, _LINES_TO_JUDGE_BY)]
    if _has_bullets(sample, file):
        text = _EVERY_BULLET.sub("", text)
        sample = [_BULLET.sub("", line, 1) for line in sample]
    scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS}
    good_score = _GOOD_SHARE * max(scores.values())
    delimiter = next(delimiter for delimiter, score in scores.items() if score >= good_score)
    lines = (line_of(place, *_cells(line, delimiter)) for place, line in _lines(text, file))
    return lines, _DELIMITERS[delimiter]


def _lines(text: str, file: str) -> Iterator[tuple[str, str]]:
    """Each line's place and text. A run of empty rows, of which a spreadsheet may save a million, is one."""
    number = 1
    for match in _LINE.finditer(text):
        line = "" if match[1] else match[0].rstrip()
        if len(line) > MAX_LINE:
            raise InputError(
                f"a table's line may have up to {MAX_LINE:,} characters; give each map its own",
                f"{file}:{number}",
            )
        yield f"{file}:{number}", line
        number += match[0].count("\n")


def _has_bullets(rows: list[str], file: str) -> bool:
    """Whether the rows are items of a list. A dash is a minus, unless the rows show otherwise."""
    if len(rows) < 2 or not all(map(_BULLET.match, rows)):
        return False
    if not all(_SPACED_MINUS.match(row.lstrip()) for row in rows):
        return True
    items = [_BULLET.sub("", row, 1) for row in rows]
    # Whoever writes -0.5 further on does not write - 0.5 at the start.
    if any(map(_TIGHT_MINUS.search, items)):
        return True
    if not any(map(_SPACED_MINUS.search, items)):
        warn(f"{file}: the dash before each row is read as a minus; if it is a bullet, remove it")
    return False


def _score(sample: list[str], delimiter: str) -> int:
    """Count the digits of the numbers that come out, from lines in which no cell is left with two."""
    signs = delimiter + "\t" if delimiter in _SPACED_CELL else delimiter
    score = 0
    for line in sample:
        cells, is_comment = _cells(line, delimiter)
        others = [cell for cell in cells if number_in(cell) is None]
        is_cut = len(cells) > 1 and any(sign in line for sign in signs)
        has_left_overs = any(_LEFT_OVER.fullmatch(cell[:_CELL_TO_JUDGE_BY]) for cell in others)
        if is_cut and not is_comment and not has_left_overs:
            score += _digit_count(cells) - _digit_count(others)
    return score


def _digit_count(cells: list[str]) -> int:
    return sum(map(str.isdigit, "".join(cells)))


def _cells(line: str, delimiter: str) -> tuple[list[str], bool]:
    """A line's cells, and whether it is marked as a comment. A comment may still be the header."""
    # Most lines need none of the care below.
    if len(delimiter) == 1 and _JUST_NUMBERS.fullmatch(line):
        if delimiter == " ":
            return line.split(), False
        if " " not in line:
            return line.split(delimiter), False
    comment = _comment_in(line, delimiter)
    if comment is not None:
        cells = _split_at(comment, delimiter)
        if len(cells) <= 1:
            cells = _header_or_title(comment)
        return cells, True
    if '"' not in line:
        line = _without_surroundings(line, delimiter)
    cells = _split_at(line, delimiter)
    if len(cells) == 1 and not re.search("[0-9]", line):
        cells = _header_or_title(line)
    return cells, False


def _comment_in(line: str, delimiter: str) -> str | None:
    """What follows the mark of a comment line. None if the line is no comment."""
    mark = _COMMENT.match(line)
    if not mark:
        return None
    starts_with_empty_cell = delimiter == ";" and mark[0].endswith(";") and not _SEMICOLON_COMMENT.match(line)
    return None if starts_with_empty_cell else line[mark.end() :]


def _without_surroundings(line: str, delimiter: str) -> str:
    """A row without a comment at its end, or what a program or LaTeX had round it."""
    line = _END_COMMENT.sub("", line)
    if ";" not in delimiter:
        line = _SEMICOLON_AT_END.sub("", line)
    line = _BASIC_OR_LATEX.sub("", line)
    line = _OPENING_BRACKETS.sub("", line)
    if line.count("]") > line.count("["):
        line = line.rstrip("],;")
    inside = _TUPLE.fullmatch(line)
    return inside[1] if inside else line


def _header_or_title(line: str) -> list[str]:
    """Cut a line into words if they make a header, which is often typed with spaces. Else keep it whole."""
    words = re.findall(r"[^\s,;]+", line)
    if line_of("", words).part == "header":
        return words
    return [line.strip().strip('"')]


def _split_at(line: str, delimiter: str) -> list[str]:
    """Cut a line at a delimiter, but not inside quotes or brackets."""
    if delimiter in _SPACED_CELL:
        line = _without_spaces_in_cells(line)
        cells = [cell.strip('"') for cell in _SPACED_CELL[delimiter].findall(line)]
    elif '"' in line:
        (cells,) = csv.reader([line], delimiter=delimiter[0], skipinitialspace=True)
        cells = [cell.strip() for cell in cells]
    else:
        cells = [cell.strip() for cell in line.removesuffix(delimiter[0]).split(delimiter)]
    if delimiter == "\t" and " " in line:
        cells = [part for cell in cells for part in _numbers_apart(cell)]
    if delimiter == "|" and line.lstrip().startswith("|"):
        del cells[0]
    if "(" in line and '"' not in line:
        cells = _rejoined(cells, delimiter[0])
    return cells


def _without_spaces_in_cells(line: str) -> str:
    """Close up such numbers as `1 / 2` and `– 0.5`, so that spaces are left only between cells."""
    if not line.isascii():
        line = _DASH.sub("−", line)
    if _SPACED_OPERATOR.search(line):
        line = _SPACE_IN_CELL.sub("", line)
    return line


def _numbers_apart(cell: str) -> list[str]:
    """Cut a cell between tabs at its spaces, if it holds several numbers."""
    if _TWO_NUMBERS.fullmatch(cell[:_CELL_TO_JUDGE_BY]) and not number_in(cell):
        return cell.split()
    return [cell]


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """Join the cells that a delimiter inside brackets has cut, as in atan2(1, 2), if all brackets close."""
    groups: list[list[str]] = []
    depth = 0
    for cell in cells:
        if depth > 0:
            groups[-1].append(cell)
        else:
            groups.append([cell])
        depth = max(depth + cell.count("(") - cell.count(")"), 0)
    if depth:
        return cells
    return [delimiter.join(group) for group in groups]
