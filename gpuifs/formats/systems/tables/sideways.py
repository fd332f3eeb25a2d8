"""Reads tables with a column for each map, whose rows are labelled with the coefficients' names."""

import itertools
from collections.abc import Iterable

from gpuifs.errors import quoted
from gpuifs.formats.systems.cells import looks_numeric
from gpuifs.formats.systems.columns import column_name, is_known_title, layout_among, layout_of_titles
from gpuifs.formats.systems.tables.bare import are_row_numbers
from gpuifs.formats.systems.tables.lines import Line, MapCells, Section


def recognises(lines: list[Line]) -> bool:
    """Whether the rows' labels make a layout, and no header does."""
    labels = tuple(filter(None, map(_label, lines)))
    if layout_among(labels) is None:
        return False
    return not any(line.part == "header" and layout_of_titles(line.cells) for line in lines)


def sections_of(lines: Iterable[Line], strays: list[str]) -> list[Section]:
    """Group the rows into systems: a label that comes again starts another. Other numbers go to `strays`."""
    # Each system's title, and its rows by their labels.
    systems: list[tuple[str, dict[str, Line]]] = []
    rows: dict[str, Line] = {}
    title = ""
    for line in lines:
        label = _label(line)
        if label:
            if not systems or label in rows:
                rows = {}
                systems.append((title, rows))
            rows[label] = line
            title = ""
        elif line.part == "numbers" and systems and not looks_numeric(line.filled[0]):
            # A row with an unknown label is judged later, as a column with an unknown title is.
            rows[line.filled[0]] = line
        elif line.part == "numbers" and not are_row_numbers(list(filter(looks_numeric, line.cells))):
            strays.append(quoted(line.title))
        elif line.part in ("text", "comment"):
            title = title or line.title
    return [Section(list(rows.values()), title=title, is_sideways=True) for title, rows in systems]


def turned(rows: list[Line]) -> tuple[Line, list[MapCells]]:
    """Turn the table: give the labels as a header, and for each map its cells and their places."""
    from_labels_on = (itertools.dropwhile(lambda cell: not cell, row.cells) for row in rows)
    grid = [[cell for cell in cells if cell != "="] for cells in from_labels_on]
    labels, *columns = map(list, itertools.zip_longest(*grid, fillvalue=""))
    places = [row.place for row in rows]
    maps = [(cells, places) for cells in columns if any(map(looks_numeric, cells))]
    return Line(places[0], labels, "header"), maps


def _label(line: Line) -> str:
    """The known name that a line starts with, as in `a = 0.5 0.25`, if a number follows. Else empty."""
    if line.part not in ("numbers", "text"):
        return ""
    cells = [cell for cell in line.filled if cell != "="]
    if len(cells) > 1 and is_known_title(cells[0]) and looks_numeric(cells[1]):
        return column_name(cells[0])
    return ""
