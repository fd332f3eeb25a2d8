"""Finds the systems in a table that has a row for each map."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems.cells import PLAIN, looks_numeric
from gpuifs.formats.systems.columns import WEIGHT, column_name
from gpuifs.formats.systems.tables.lines import Line, Section
from gpuifs.model.maps.affine import MAX_MAPS

_NAME_COLUMNS = ("system", "ifs", "fractal", "name")


def sections_of(lines: Iterable[Line]) -> list[Section]:
    sections: list[Section] = []
    for run, before in _runs(lines):
        if sections and not _starts_anew(sections[-1], run, before):
            sections[-1].rows += run.rows
            sections[-1].doubts += run.doubts
        else:
            sections.append(run)
        if len(sections[-1].rows) > MAX_MAPS and _name_column(run.header) is None:
            raise _too_many(sections[-1].rows[MAX_MAPS])
    return [part for section in sections for part in _split_by_name(section)]


def _too_many(row: Line) -> InputError:
    return InputError(f"the system has more than {MAX_MAPS} maps, which is the limit", row.place)


def _runs(lines: Iterable[Line]) -> Iterable[tuple[Section, list[Line]]]:
    """Unbroken runs of rows, each with the lines before it."""
    header: Line | None = None
    before: list[Line] = []
    for has_numbers, group in itertools.groupby(
        _with_spoilt_rows(lines), lambda line: line.part == "numbers"
    ):
        limit = MAX_MAPS + 1 if has_numbers and _name_column(header) is None else None
        rows = list(itertools.islice(group, limit))
        if not has_numbers:
            before = rows
            header = next((line for line in reversed(before) if line.part == "header"), header)
            continue
        titles = (line.title for part in ("text", "comment") for line in before if line.part == part)
        run = Section(rows, header, next(filter(None, titles), ""))
        if not header and before and _is_like(before[-1], rows[0]):
            run.doubts.append(
                f"the titles {quoted(before[-1].title)} are not known, so they are ignored; write a to f, or "
                f"give the order with --columns"
            )
        yield run, before


def _with_spoilt_rows(lines: Iterable[Line]) -> Iterator[Line]:
    """A row most of whose cells cannot be read is still a row, if it is shaped like its neighbour."""
    last = end = Line("", [], "blank")
    for line, following in itertools.pairwise(itertools.chain(lines, [end])):
        if line.part == "text" and (
            (last.part in ("numbers", "header") and _is_like(line, last) and re.search("[0-9]", line.title))
            or (
                following.part == "numbers"
                and _is_like(line, following)
                and any(map(looks_numeric, line.cells))
            )
        ):
            line = line._replace(part="numbers")
        yield (last := line)


def _is_like(line: Line, row: Line) -> bool:
    """About as many cells, few of which are words."""
    words = sum(bool(re.fullmatch(r"[^\W\d]{3,}\W*", cell)) for cell in line.cells)
    filled = len(line.filled)
    return line.part == "text" and filled >= 5 and abs(filled - len(row.filled)) <= 1 and 3 * words < filled


def _starts_anew(last: Section, run: Section, before: list[Line]) -> bool:
    """Probabilities settle it where there are any. Where the layout alone must, a doubt is told."""
    parts = {line.part for line in before}
    if last.header and run.header and last.header.cells != run.header.cells:
        return True
    so_far, coming = _total(last), _total(run)
    if so_far is not None and coming is not None:
        if _is_whole(so_far) and _is_whole(coming):
            return True
        if not _is_whole(so_far) and (_is_whole(so_far + coming) or so_far + coming < 1):
            return False
    is_apart = "blank" in parts and min(len(last.rows), len(run.rows)) > 1
    if "header" in parts or ("text" in parts and "blank" in parts) or (is_apart and run.title and last.title):
        return True
    if "text" in parts or is_apart:
        line = next((line for line in before if line.title == run.title), before[0])
        run.doubts.append(
            f"the rows on both sides of line {line.place.rpartition(':')[2]} are read as one system; put # "
            f"before a comment, or an empty line and a header before another system"
        )
    return False


def _total(section: Section) -> float | None:
    if len(section.rows) > 100:
        return None
    names = [column_name(cell) for cell in section.header.cells] if section.header else None
    total = 0.0
    for row in section.rows:
        if names is None:
            numbers = [cell for cell in row.cells if looks_numeric(cell)]
            cell = numbers[-1] if len(numbers) in (7, 13) else ""
        else:
            cell = dict(zip(names, row.cells, strict=False)).get(WEIGHT, "")
        top, _, bottom = cell.replace(",", ".").replace("%", "/100").partition("/")
        if not PLAIN.fullmatch(top) or not PLAIN.fullmatch(bottom or "1") or not float(bottom or 1):
            return None
        total += float(top) / float(bottom or 1)
    return total


def _is_whole(total: float) -> bool:
    return min(abs(total - 1), abs(total / 100 - 1)) < 0.0101


def _name_column(header: Line | None) -> int | None:
    names = [column_name(cell) for cell in header.cells] if header else []
    return next((names.index(name) for name in _NAME_COLUMNS if name in names), None)


def _split_by_name(section: Section) -> list[Section]:
    """A column headed `name` may also label the maps of one system, each differently."""
    index = _name_column(section.header)
    if index is None or section.header is None:
        return [section]
    groups: dict[str, list[Line]] = {}
    name = ""
    for row in section.rows:
        name = (row.cells[index] if index < len(row.cells) else "") or name
        groups.setdefault(name, []).append(row._replace(cells=_without(row.cells, index)))
    if column_name(section.header.cells[index]) == "name" and min(map(len, groups.values())) < 2:
        return [section]
    header = section.header._replace(cells=_without(section.header.cells, index))
    # An apostrophe is what keeps a spreadsheet from taking a name for a formula.
    return [
        replace(section, rows=rows, header=header, name=re.sub("(^|;)'", r"\1", name))
        for name, rows in groups.items()
    ]


def _without(cells: list[str], index: int) -> list[str]:
    return cells[:index] + cells[index + 1 :]
