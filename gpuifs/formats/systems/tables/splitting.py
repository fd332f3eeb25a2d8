"""Cuts a table's text into cells, at whichever delimiter leaves its numbers whole."""

import csv
import itertools
import re
from collections.abc import Iterator

from gpuifs.errors import InputError, warn
from gpuifs.expressions.spelling import SPACES
from gpuifs.formats.systems.cells import number_in
from gpuifs.formats.systems.tables.lines import Line, line_of

MAX_LINE = 1 << 17

# The rarer a sign is inside a number, the sooner it is tried.
_DELIMITERS = {
    "|": "bars",
    "&": "ampersands",
    ";": "semicolons",
    "\t": "tabs",
    ", ": "commas",
    " ": "spaces",
    ",": "commas",
    " ,;": "commas or spaces",
}
_LINES_TO_JUDGE_BY = 200
# A spreadsheet also writes # in a cell that it cannot show.
_HASH = r"#(?![A-Z/0]+[!?]|N/A|###+(?:\t|[,;]|$| +[-.0-9]))"
_COMMENT = re.compile(rf"\s*(?:{_HASH}#*|//|%+|!|;+|-- (?![.0-9])|' |REM\b)")
_END_COMMENT = re.compile(rf"\s(?:{_HASH}|//|%\s*[^\W\d]{{2}}).*")
_BULLET = re.compile(r"\s*[-*•] ")
_JUST_NUMBERS = re.compile(r"-?[.0-9][-.0-9eE]*+(?:[ ,;\t]++-?[.0-9][-.0-9eE]*+)*+(?:[,;\t]\w++)?")
_TWO_NUMBERS = re.compile(r"[-+−.0-9eE/%]*[0-9%.][\s,;|&]+[-+−.0-9][-+−.0-9eE/%\s,;|&]*")
_LEFT_OVER = re.compile(rf"[,;]|{_TWO_NUMBERS.pattern}")


def split(text: str, file: str) -> tuple[Iterator[Line], str]:
    """The lines, as they are asked for, and the delimiter's name."""
    text = text if text.isascii() else text.translate(SPACES)
    with_digits = (line for _, line in _lines(text, file) if re.search("[0-9]", line))
    sample = [line[:1000] for line in itertools.islice(with_digits, _LINES_TO_JUDGE_BY)]
    if _has_bullets(sample, file):
        text, sample = re.sub(r"(?m)^[ \t]*+[-*•] ", "", text), [_BULLET.sub("", line, 1) for line in sample]
    scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS}
    delimiter = next(one for one, score in scores.items() if score >= 0.6 * max(scores.values()))
    lines = (line_of(place, *_cells(line, delimiter)) for place, line in _lines(text, file))
    return lines, _DELIMITERS[delimiter]


def _has_bullets(rows: list[str], file: str) -> bool:
    """Whether the rows are items of a list. A dash is a minus, unless the rows show otherwise."""
    if len(rows) < 2 or not all(map(_BULLET.match, rows)):
        return False
    items = [_BULLET.sub("", row, 1) for row in rows]
    if not all(re.match(r"\s*+- ++[.0-9]", row) for row in rows):
        return True
    # Whoever writes -0.5 further on does not write - 0.5 at the start.
    if any(re.search(r"[\s,;]-[.0-9]", item) for item in items):
        return True
    if not any(re.search(r"- ++[.0-9]", item) for item in items):
        warn(f"{file}: the dash before each row is read as a minus; if it is a bullet, remove it")
    return False


def _lines(text: str, file: str) -> Iterator[tuple[str, str]]:
    """A run of empty rows, of which a spreadsheet may save a million, counts as one."""
    number = 1
    for match in re.finditer(r"([\s,;]*\n)|.+\n?", text):
        line = "" if match[1] else match[0].rstrip()
        if len(line) > MAX_LINE:
            raise InputError(
                f"a table's line may have up to {MAX_LINE:,} characters; give each map its own",
                f"{file}:{number}",
            )
        yield f"{file}:{number}", line
        number += match[0].count("\n")


def _score(sample: list[str], delimiter: str) -> int:
    """The digits of the numbers that come out, from lines in which no cell is left with two."""
    score = 0
    for line in sample:
        cells, is_comment = _cells(line, delimiter)
        others = [cell for cell in cells if number_in(cell) is None]
        is_cut = len(cells) > 1 and any(sign in line for sign in delimiter + "\t" * (delimiter[0] == " "))
        if is_cut and not is_comment and not any(_LEFT_OVER.fullmatch(cell[:40]) for cell in others):
            score += sum(map(str.isdigit, "".join(cells))) - sum(map(str.isdigit, "".join(others)))
    return score


def _cells(line: str, delimiter: str) -> tuple[list[str], bool]:
    """With whether the line is a comment. A comment may still be the header."""
    if len(delimiter) == 1 and _JUST_NUMBERS.fullmatch(line) and (delimiter == " " or " " not in line):
        return line.split(delimiter.strip(" ") or None), False
    mark = _COMMENT.match(line)
    if mark and delimiter == ";" and mark[0].endswith(";") and not re.match(r"\s*;+ [^;]*$", line):
        mark = None
    if mark:
        return _comment_cells(line[mark.end() :], delimiter), True
    if '"' not in line:
        line = _END_COMMENT.sub("", line)
        if ";" not in delimiter:
            line = re.sub(r";(?:[\]\s]*$|\s*[^\W\d].*)", "", line)
        line = _unwrapped(line, delimiter)
    cells = _split_at(line, delimiter)
    # Headers are often typed with spaces, whatever stands between the numbers.
    if len(cells) == 1 and not re.search("[0-9]", line):
        return _words_or_title(line), False
    return cells, False


def _unwrapped(line: str, delimiter: str) -> str:
    """A row that was copied from a program, or from LaTeX."""
    line = re.sub(r"^\s*+(?:[0-9]++ ++)?DATA |\\(?:hline|\w+rule)|\\\\.*", "", line)
    line = re.sub(r"^\s*+\[++(?=\s*+[-+−.0-9]|$)", "", line)
    if line.count("]") > line.count("["):
        line = line.rstrip("],;")
    inside = re.fullmatch(r"\s*+\((?=[^()]*[,\s])([^()]*+)\),?", line)
    return inside[1] if inside else line


def _comment_cells(line: str, delimiter: str) -> list[str]:
    cells = _split_at(line, delimiter)
    return cells if len(cells) > 1 else _words_or_title(line)


def _words_or_title(line: str) -> list[str]:
    words = re.findall(r"[^\s,;]+", line)
    return words if line_of("", words).part == "header" else [line.strip().strip('"')]


def _split_at(line: str, delimiter: str) -> list[str]:
    if delimiter[0] == " ":
        line = line if line.isascii() else re.sub("[–—‐‑‒﹣－]", "−", line)
        if re.search(r"[-+−/*^%(]\s|\s[/*^%)(]", line):
            line = re.sub(
                r"(?<=\S)\s++(?=[/*^%)]|\((?:%|deg|rad))|(?<=[/*^(])\s++|(?<=\s[-+−])\s++|(?<=^[-+−])\s++",
                "",
                line,
            )
        pattern = r'(?:"[^"]*"|[^\s])+' if delimiter == " " else r'(?:"[^"]*"|[^\s,;])+'
        cells = [cell.strip('"') for cell in re.findall(pattern, line)]
    elif '"' in line:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter[0], skipinitialspace=True))
        ]
    else:
        cells = [cell.strip() for cell in line.removesuffix(delimiter[0]).split(delimiter)]
    if delimiter == "\t" and " " in line:
        cells = [
            word
            for cell in cells
            for word in (
                cell.split() if _TWO_NUMBERS.fullmatch(cell[:40]) and not number_in(cell) else [cell]
            )
        ]
    if delimiter == "|" and line.lstrip().startswith("|"):
        del cells[0]
    return _rejoined(cells, delimiter[0]) if "(" in line and '"' not in line else cells


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """A delimiter inside brackets, as in atan2(1, 2), ends no cell."""
    groups: list[list[str]] = []
    depth = 0
    for cell in cells:
        if depth > 0:
            groups[-1].append(cell)
        else:
            groups.append([cell])
        depth = max(depth + cell.count("(") - cell.count(")"), 0)
    return cells if depth else [delimiter.join(group) for group in groups]
