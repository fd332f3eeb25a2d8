"""Finds the systems in a table that has a row for each map.

The table is cut into *runs* of rows at every other kind of line. Each run then joins the system before it,
or starts a new one. Last, a column of names may divide a system further.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems.arranging import ROUNDING, distance_from_whole
from gpuifs.formats.systems.cells import PLAIN, looks_numeric
from gpuifs.formats.systems.columns import WEIGHT, column_name
from gpuifs.formats.systems.draft import TOO_MANY_MAPS, line_number
from gpuifs.formats.systems.tables.lines import Line, Section
from gpuifs.model.maps.affine import MAX_MAPS

_NAME_COLUMNS = ("system", "ifs", "fractal", "name")
# Three letters or more, and perhaps punctuation.
_WORD = re.compile(r"[^\W\d]{3,}\W*")
# The apostrophe that keeps a spreadsheet from taking a name for a formula.
_GUARD = re.compile("(^|;)'")
# A system is summed again for each run that follows, so longer ones are not, to keep the time linear.
_MOST_ROWS_SUMMED = 100


def sections_of(lines: Iterable[Line]) -> list[Section]:
    """Group a table's rows into a section for each system."""
    sections: list[Section] = []
    for run, before in _runs(lines):
        if sections and not _starts_new_system(sections[-1], run, before):
            sections[-1].rows += run.rows
            sections[-1].doubts += run.doubts
        else:
            sections.append(run)
        if len(sections[-1].rows) > MAX_MAPS and _name_column(run.header) is None:
            raise InputError(TOO_MANY_MAPS, sections[-1].rows[MAX_MAPS].place)
    return [part for section in sections for part in _split_by_name(section)]


def _runs(lines: Iterable[Line]) -> Iterator[tuple[Section, list[Line]]]:
    """Find the unbroken runs of rows, each under the latest header, and with the lines just before it."""
    header: Line | None = None
    before: list[Line] = []
    for are_rows, group in itertools.groupby(_with_spoilt_rows(lines), lambda line: line.part == "numbers"):
        if not are_rows:
            before = list(group)
            header = next((line for line in reversed(before) if line.part == "header"), header)
            continue
        # One row past the limit is enough to refuse a system.
        limit = MAX_MAPS + 1 if _name_column(header) is None else None
        rows = list(itertools.islice(group, limit))
        titles = (line.title for part in ("text", "comment") for line in before if line.part == part)
        run = Section(rows, header, title=next(filter(None, titles), ""))
        if not header and before and _is_shaped_like(before[-1], rows[0]):
            run.doubts.append(
                f"the titles {quoted(before[-1].title)} are not known, so they are ignored; write a to f, or "
                f"give the order with --columns"
            )
        yield run, before


def _with_spoilt_rows(lines: Iterable[Line]) -> Iterator[Line]:
    """Pass the lines on, taking text for a row if it has a number and is shaped like its neighbour."""
    blank = Line("", [], "blank")
    previous = blank
    for line, following in itertools.pairwise(itertools.chain(lines, [blank])):
        if line.part == "text" and _is_spoilt_row(line, previous, following):
            line = line._replace(part="numbers")
        yield line
        previous = line


def _is_spoilt_row(line: Line, previous: Line, following: Line) -> bool:
    if (
        previous.part in ("numbers", "header")
        and _is_shaped_like(line, previous)
        and re.search("[0-9]", line.title)
    ):
        return True
    return (
        following.part == "numbers"
        and _is_shaped_like(line, following)
        and any(map(looks_numeric, line.cells))
    )


def _is_shaped_like(line: Line, row: Line) -> bool:
    """Whether a line of text has about as many cells as a row, five or more, of which few are words."""
    count = len(line.filled)
    words = list(filter(_WORD.fullmatch, line.cells))
    return line.part == "text" and count >= 5 and abs(count - len(row.filled)) <= 1 and 3 * len(words) < count


def _starts_new_system(last: Section, run: Section, before: list[Line]) -> bool:
    """Whether a run starts another system. Where only the layout joins it to the last, it gets a doubt."""
    if last.header and run.header and last.header.cells != run.header.cells:
        return True
    verdict = _starts_anew_by_probabilities(last, run)
    if verdict is not None:
        return verdict
    parts = {line.part for line in before}
    is_apart = "blank" in parts and min(len(last.rows), len(run.rows)) > 1
    if "header" in parts or {"text", "blank"} <= parts or (is_apart and run.title and last.title):
        return True
    if "text" in parts or is_apart:
        line = next((line for line in before if line.title == run.title), before[0])
        run.doubts.append(
            f"the rows on both sides of line {line_number(line.place)} are read as one system; put # "
            f"before a comment, or an empty line and a header before another system"
        )
    return False


def _starts_anew_by_probabilities(last: Section, run: Section) -> bool | None:
    """True if both sum to 1 by themselves, False if the last needs the run's share, and else None."""
    so_far = _total_probability(last)
    coming = _total_probability(run)
    if so_far is None or coming is None:
        return None
    if _is_whole(so_far) and _is_whole(coming):
        return True
    if not _is_whole(so_far) and (_is_whole(so_far + coming) or so_far + coming < 1):
        return False
    return None


def _total_probability(section: Section) -> float | None:
    """The sum of a section's probabilities, if each is a plain number, a fraction or a percentage."""
    if len(section.rows) > _MOST_ROWS_SUMMED:
        return None
    total = 0.0
    for row in section.rows:
        cell = _probability_cell(row, section.header)
        numerator, _, denominator = cell.replace(",", ".").replace("%", "/100").partition("/")
        denominator = denominator or "1"
        if not PLAIN.fullmatch(numerator) or not PLAIN.fullmatch(denominator) or float(denominator) == 0:
            return None
        total += float(numerator) / float(denominator)
    return total


def _probability_cell(row: Line, header: Line | None) -> str:
    """The cell under p, or with no header the last of 7 or 13 numbers. It is empty if there is none."""
    if header:
        return dict(zip(map(column_name, header.cells), row.cells, strict=False)).get(WEIGHT, "")
    numbers = list(filter(looks_numeric, row.cells))
    return numbers[-1] if len(numbers) in (7, 13) else ""


def _is_whole(total: float) -> bool:
    return distance_from_whole(total) < ROUNDING


def _name_column(header: Line | None) -> int | None:
    """The index of the column that names each row's system, if there is one."""
    if header is None:
        return None
    names = [column_name(cell) for cell in header.cells]
    return next((names.index(name) for name in _NAME_COLUMNS if name in names), None)


def _split_by_name(section: Section) -> list[Section]:
    """Divide a section by its column of names. A row with no name goes with the one above."""
    index = _name_column(section.header)
    if index is None or section.header is None:
        return [section]
    groups: dict[str, list[Line]] = {}
    name = ""
    for row in section.rows:
        if index < len(row.cells) and row.cells[index]:
            name = row.cells[index]
        groups.setdefault(name, []).append(_without_cell(row, index))
    # A column headed `name` may also label the maps of one system, each differently.
    if column_name(section.header.cells[index]) == "name" and min(map(len, groups.values())) < 2:
        return [section]
    header = _without_cell(section.header, index)
    return [
        replace(section, rows=rows, header=header, name=_GUARD.sub(r"\1", name))
        for name, rows in groups.items()
    ]


def _without_cell(line: Line, index: int) -> Line:
    return line._replace(cells=line.cells[:index] + line.cells[index + 1 :])
