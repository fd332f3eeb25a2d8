"""Reads files from old programs, which start with the number of maps.

One of three layouts follows it:

- a row for each map, and perhaps a shorter line of the program's settings;
- the probabilities, a block of `a b e` and a block of `c d f`, each block perhaps under its size;
- for each map its probability and a 3×3 matrix.
"""

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems.cells import looks_numeric, number_at, value_of
from gpuifs.formats.systems.draft import Draft, Row, in_groups_of, unused_numbers
from gpuifs.formats.systems.entry import refuse_columns
from gpuifs.formats.systems.tables.lines import Line, Section
from gpuifs.formats.systems.tables.meaning import draft_of_table
from gpuifs.model.maps.affine import MAX_MAPS

Stream = list[tuple[str, str]]
"""Every number after the count, each with its place before it."""

# More lines than any of the layouts takes for the most maps.
_MAX_LINES = 12 * MAX_MAPS


def recognises(lines: list[Line]) -> bool:
    """Whether there is no header, and the first row is one whole number."""
    if any(line.part == "header" for line in lines):
        return False
    first = next((line.filled for line in lines if line.part == "numbers"), [])
    return len(first) == 1 and bool(re.fullmatch("[0-9]{1,9}", first[0]))


def rows_of(lines: Iterable[Line]) -> list[Line]:
    """The lines of numbers, the count first."""
    return list(itertools.islice((line for line in lines if line.part == "numbers"), _MAX_LINES))


def draft_of(section: Section, columns: str | None) -> Draft:
    """Read the count in the section's first row, and the maps in whichever layout follows it."""
    first, *body = section.rows
    count = int(first.filled[0])
    if not 1 <= count <= MAX_MAPS:
        raise InputError(f"expected the number of maps, from 1 to {MAX_MAPS}, but found {count}", first.place)
    widths = [sum(map(looks_numeric, line.cells)) for line in body]
    # A long first line may also be the probabilities, but then a block or its size follows.
    if widths and widths[0] > 3 and widths[1:2] not in ([2], [3]):
        return _draft_of_rows(section, widths, count, columns)
    stream = [(line.place, number_at(cell, line.place)) for line in body for cell in line.filled]
    for kind, read_rows in (
        ("a count, the probabilities, a block of a b e and a block of c d f", _rows_of_blocks),
        ("a count, then a probability and a 3×3 matrix for each map", _rows_of_matrices),
    ):
        if rows := read_rows(stream, widths, count):
            refuse_columns(columns, kind, first.place)
            return Draft(first.place, rows, kind, lambda: section.doubts)
    raise InputError(
        f"after the count of {count} maps come {len(stream)} numbers in no known layout; write a row "
        f"'a b c d e f p' for each map",
        first.place,
    )


def _draft_of_rows(section: Section, widths: list[int], count: int, columns: str | None) -> Draft:
    """Read a row for each map. `widths` has the number of numbers on each line after the count."""
    first, *body = section.rows
    shorter = (index for index, width in enumerate(widths) if index >= count and width < widths[0])
    found = next(shorter, len(body))
    if found != count:
        raise InputError(
            f"this line counts {count} maps, but {found} rows follow; mend the count", first.place
        )
    kind = "a count, then a table"
    if len(body) > count:
        kind += ", then lines that are left out"
    doubts = section.doubts + unused_numbers([quoted(line.title) for line in body[count:]])
    table = replace(section, rows=body[:count], doubts=doubts)
    return draft_of_table(table, kind, columns, expects_total=True)


def _rows_of_blocks(stream: Stream, widths: list[int], count: int) -> list[Row]:
    """Read the probabilities and the two blocks. The list is empty if the layout is another."""
    block = [3] * count
    texts = [text for _, text in stream]
    if widths[-2 * count - 2 :] == [2, *block, 2, *block] and len(stream) == 7 * count + 4:
        # Each block is under a line with its size.
        upper = count + 2
        lower = 4 * count + 4
        if any(texts[start - 2 : start] != [str(count), "3"] for start in (upper, lower)):
            return []
    elif widths[-2 * count :] == block * 2 and len(stream) == 7 * count and widths[0] == count > 1:
        upper = count
        lower = 4 * count
    else:
        return []
    rows = []
    for index, p in enumerate(texts[:count]):
        a, b, e = texts[upper + 3 * index :][:3]
        c, d, f = texts[lower + 3 * index :][:3]
        place, _ = stream[upper + 3 * index]
        rows.append((place, [a, b, c, d, e, f, p]))
    return rows


def _rows_of_matrices(stream: Stream, widths: list[int], count: int) -> list[Row]:
    """Read a probability and a 3×3 matrix for each map. The list is empty if the layout is another."""
    if widths != [1, 3, 3, 3] * count or len(stream) != 10 * count:
        return []
    rows = []
    for numbers in in_groups_of(10, stream):
        places, texts = zip(*numbers, strict=True)
        p, a, b, e, c, d, f, *last_row = texts
        if [value_of(text, places[-1]) for text in last_row] != [0, 0, 1]:
            raise InputError(
                f"expected a matrix's last row, 0 0 1, but found {' '.join(last_row)[:60]}; "
                f"put the offset in the last column",
                places[-1],
            )
        rows.append((places[1], [a, b, c, d, e, f, p]))
    return rows
