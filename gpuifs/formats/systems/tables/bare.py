"""Finds the numbers in rows that no header explains."""

import collections
import re
from collections.abc import Sequence

from gpuifs.errors import InputError
from gpuifs.formats.systems import columns as known
from gpuifs.formats.systems.cells import looks_numeric, number_at
from gpuifs.formats.systems.tables.lines import MapCells
from gpuifs.model.maps.rows import ROW_SPACES


def without_labels(maps: list[MapCells]) -> list[MapCells]:
    """Without the labels at either end of each row, or columns that are empty throughout."""
    width = max(len(cells) for cells, _ in maps)
    full = {index for cells, _ in maps for index, cell in enumerate(cells) if cell}
    if len(full) < width:
        maps = [([cell for n, cell in enumerate(cells) if n in full], places) for cells, places in maps]
    # Tabs that only line the numbers up.
    if len({len(cells) for cells, _ in maps}) > 1 and len({sum(map(bool, cells)) for cells, _ in maps}) == 1:
        maps = [([cell for cell in cells if cell], places) for cells, places in maps]
    # A label that only some rows have may be a mistyped number.
    unlabelled = {len(cells) for cells, _ in maps if cells and looks_numeric(cells[0])}
    trimmed = []
    for cells, places in maps:
        numeric = [looks_numeric(cell) for cell in cells] + [False]
        if True not in numeric:
            trimmed.append((cells, places))
            continue
        start = numeric.index(True)
        if start == 1 and len(cells) in unlabelled:
            start = 0
        # A sign in a cell of its own is no label.
        if start and cells[start - 1] in ("-", "−", "–"):
            start -= 1
        end = numeric.index(False, start + 1)
        if end < len(cells) and (
            sum(numeric[end:]) > 1 or re.search("^$|[.,][0-9]", cells[end]) or end - start < 6
        ):
            end = len(numeric) - numeric[::-1].index(True)
            end += end < len(cells) and bool(re.search("[.,][0-9]", cells[end]))
        trimmed.append((cells[start:end], places[start:]))
    return trimmed


def to_width(maps: list[MapCells], names: Sequence[str] | None, facts: list[str]) -> list[MapCells]:
    """Every row must be as long as `names`, or without them as some layout is."""
    lengths = collections.Counter(len(cells) for cells, _ in maps)
    allowed = [len(names)] if names else ROW_SPACES
    width = max(lengths, key=lambda length: (length in allowed or length - 1 in allowed, lengths[length]))
    if width - 1 in allowed and are_row_numbers([cells[0] for cells, _ in maps if cells]):
        maps, width = [(cells[1:], places[1:] or places) for cells, places in maps], width - 1
        facts.append("a column of row numbers")
    if names and width != len(names) == len(maps) and len(lengths) == 1:
        facts.append("one column a map")
        places = [places[0] for _, places in maps]
        return [(list(cells), places) for cells in zip(*(cells for cells, _ in maps), strict=True)]
    for cells, at in maps:
        if len(cells) != width or width not in allowed:
            for cell in cells:
                number_at(cell, at[0])
            raise InputError(_wrong_width(len(cells), width, names, len(maps)), at[0])
    return maps


def _wrong_width(found: int, usual: int, names: Sequence[str] | None, rows: int) -> str:
    if names:
        return f"--columns names {len(names)} columns, but this row has {found} numbers; write - to skip one"
    if usual in ROW_SPACES:
        return f"expected {usual} numbers ({' '.join(known.usual_order(usual))}) but found {found}"
    way_out = (
        "if each column is a map, label the rows a to f, or give their order with --columns"
        if rows in ROW_SPACES
        else "this layout is not one that gpuifs knows, so name the columns in a header or with --columns"
    )
    columns = f"{usual} columns" if found == usual else f"{found} here and {usual} in other rows"
    return f"expected 6 or 7 numbers a row (a b c d e f p), or 12 or 13 in 3D, but found {columns}; {way_out}"


def are_row_numbers(cells: Sequence[str]) -> bool:
    found = [cell.removesuffix(".0").strip("().:") for cell in cells]
    if found[:1] not in (["0"], ["1"]) or found == ["0"]:
        return False
    return found == [str(number) for number in range(int(found[0]), int(found[0]) + len(cells))]
