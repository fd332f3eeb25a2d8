"""Finds the numbers in rows that no header explains, among their labels, notes and row numbers."""

import collections
import re
from collections.abc import Sequence

from gpuifs.errors import InputError
from gpuifs.formats.systems.cells import looks_numeric, number_at
from gpuifs.formats.systems.columns import usual_order
from gpuifs.formats.systems.tables.lines import MapCells
from gpuifs.model.maps.rows import ROW_SPACES

# The decimals of a mistyped number, such as O.45.
_DECIMALS = re.compile("[.,][0-9]")


def without_labels(maps: list[MapCells]) -> list[MapCells]:
    """The rows without the labels at either end, and without columns that are empty throughout."""
    maps = _without_gaps(maps)
    unlabelled_widths = {len(cells) for cells, _ in maps if cells and looks_numeric(cells[0])}
    trimmed = []
    for cells, places in maps:
        start, end = _span_of_numbers(cells, unlabelled_widths)
        trimmed.append((cells[start:end], places[start:]))
    return trimmed


def to_width(maps: list[MapCells], names: Sequence[str] | None, facts: list[str]) -> list[MapCells]:
    """Bring the rows to the width of `names`, or without them to that of a usual layout, or refuse them.

    Row numbers are dropped, and a table with a row for each name is turned. Either is added to `facts`.
    """
    counts = collections.Counter(len(cells) for cells, _ in maps)
    allowed = [len(names)] if names else ROW_SPACES
    # The commonest width, among those that could be right if there are any.
    width = max(counts, key=lambda length: (length in allowed or length - 1 in allowed, counts[length]))
    if width - 1 in allowed and are_row_numbers([cells[0] for cells, _ in maps if cells]):
        maps = [(cells[1:], places[1:] or places) for cells, places in maps]
        width -= 1
        facts.append("a column of row numbers")
    if names and width != len(names) and len(maps) == len(names) and len(counts) == 1:
        facts.append("one column a map")
        row_places = [places[0] for _, places in maps]
        columns = zip(*(cells for cells, _ in maps), strict=True)
        return [(list(column), row_places) for column in columns]
    for cells, places in maps:
        if len(cells) != width or width not in allowed:
            raise row_error(cells, places[0], _wrong_width(len(cells), width, names, len(maps)))
    return maps


def row_error(cells: list[str], place: str, message: str) -> InputError:
    """The error for a row of the wrong width. A cell that is no number is the likelier cause, and wins."""
    try:
        for cell in cells:
            number_at(cell, place)
    except InputError as error:
        return error
    return InputError(message, place)


def are_row_numbers(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or 1, in any style such as `1.` or `(1)`. A single 0 does not."""
    numbers = [cell.removesuffix(".0").strip("().:") for cell in cells]
    if numbers[:1] not in (["0"], ["1"]) or numbers == ["0"]:
        return False
    first = int(numbers[0])
    return numbers == [str(number) for number in range(first, first + len(cells))]


def _without_gaps(maps: list[MapCells]) -> list[MapCells]:
    """The rows without empty columns, or the empty cells of tabs that only line the numbers up."""
    width = max(len(cells) for cells, _ in maps)
    filled = {index for cells, _ in maps for index, cell in enumerate(cells) if cell}
    if len(filled) < width:
        maps = [
            ([cell for index, cell in enumerate(cells) if index in filled], places) for cells, places in maps
        ]
    is_ragged = len({len(cells) for cells, _ in maps}) > 1
    if is_ragged and len({len(cells) - cells.count("") for cells, _ in maps}) == 1:
        maps = [([cell for cell in cells if cell], places) for cells, places in maps]
    return maps


def _span_of_numbers(cells: list[str], unlabelled_widths: set[int]) -> tuple[int, int]:
    """Where a row's numbers start and end. A cell that may be a mistyped number is kept, to be refused."""
    numeric = [*map(looks_numeric, cells), False]
    if True not in numeric:
        return 0, len(cells)
    start = numeric.index(True)
    # A label that only some rows have may be a mistyped number.
    if start == 1 and len(cells) in unlabelled_widths:
        start = 0
    # A sign in a cell of its own is no label.
    if start and cells[start - 1] in ("-", "−", "–"):
        start -= 1
    end = numeric.index(False, start + 1)
    if end == len(cells):
        return start, end
    # A note follows a whole map, starts with a word, and holds one number at most.
    starts_with_word = cells[end] and not _DECIMALS.search(cells[end])
    if end - start >= min(ROW_SPACES) and starts_with_word and numeric[end:].count(True) <= 1:
        return start, end
    end = len(numeric) - numeric[::-1].index(True)
    if end < len(cells) and _DECIMALS.search(cells[end]):
        end += 1
    return start, end


def _wrong_width(found: int, usual: int, names: Sequence[str] | None, row_count: int) -> str:
    """The message for a row of `found` numbers, in a table most of whose rows have `usual`."""
    if names:
        return f"--columns names {len(names)} columns, but this row has {found} numbers; write - to skip one"
    if usual in ROW_SPACES:
        return f"expected {usual} numbers ({' '.join(usual_order(usual))}) but found {found}"
    if row_count in ROW_SPACES:
        way_out = "if each column is a map, label the rows a to f, or give their order with --columns"
    else:
        way_out = (
            "this layout is not one that gpuifs knows, so name the columns in a header or with --columns"
        )
    columns = f"{usual} columns" if found == usual else f"{found} here and {usual} in other rows"
    return f"expected 6 or 7 numbers a row (a b c d e f p), or 12 or 13 in 3D, but found {columns}; {way_out}"
