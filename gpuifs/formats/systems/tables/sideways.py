"""Tables with a column for each map, whose rows are labelled with the coefficients' names."""

import itertools
from collections.abc import Iterable

from gpuifs.errors import quoted
from gpuifs.formats.systems.cells import looks_numeric
from gpuifs.formats.systems.columns import column_name, is_known, layout_among
from gpuifs.formats.systems.tables.bare import are_row_numbers
from gpuifs.formats.systems.tables.lines import Line, MapCells, Section


def recognises(lines: list[Line]) -> bool:
    names = tuple(name for line in lines if (name := _label(line)))
    return layout_among(names) is not None and not any(
        line.part == "header" and layout_among(tuple(map(column_name, line.cells))) for line in lines
    )


def sections_of(lines: Iterable[Line], remarks: list[str]) -> list[Section]:
    """A label that comes again starts another system. Numbers with no label go to `remarks`."""
    tables: list[tuple[str, dict[str, Line]]] = []
    title = ""
    for line in lines:
        name = _label(line)
        if name and (not tables or name in tables[-1][1]):
            tables.append((title, {}))
        if name:
            tables[-1][1][name], title = line, ""
        elif line.part == "numbers" and tables and not looks_numeric(line.filled[0]):
            tables[-1][1][line.filled[0]] = line
        elif line.part == "numbers" and not are_row_numbers(list(filter(looks_numeric, line.cells))):
            remarks.append(quoted(line.title))
        elif line.part in ("text", "comment"):
            title = title or line.title
    return [Section(list(rows.values()), title=title, is_sideways=True) for title, rows in tables]


def turned(rows: list[Line]) -> tuple[Line, list[MapCells]]:
    """The labels as a header, and for each map its cells and their places."""
    cells = [list(itertools.dropwhile(lambda cell: not cell, row.cells)) for row in rows]
    cells = [[cell for cell in row if cell != "="] for row in cells]
    labels, *maps = map(list, itertools.zip_longest(*cells, fillvalue=""))
    places = [row.place for row in rows]
    return Line(places[0], labels, "header"), [(one, places) for one in maps if any(map(looks_numeric, one))]


def _label(line: Line) -> str:
    if line.part not in ("numbers", "text"):
        return ""
    label, *rest = (cell for cell in [*line.filled, ""] if cell != "=")
    name = column_name(label)
    return name if is_known(name) and rest and looks_numeric(rest[0]) else ""
