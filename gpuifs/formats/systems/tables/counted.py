"""Files from old programs, which start with the number of maps. Three layouts follow it:

- a row for each map, and perhaps a shorter line of the program's settings;
- the probabilities, a block of `a b e` and a block of `c d f`, each block perhaps under its size;
- for each map its probability and a 3×3 matrix.
"""

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems.cells import looks_numeric, number_at
from gpuifs.formats.systems.columns import value_of
from gpuifs.formats.systems.draft import Draft, Row, unused_numbers
from gpuifs.formats.systems.entry import refuse_columns
from gpuifs.formats.systems.tables import reading
from gpuifs.formats.systems.tables.lines import Line, Section
from gpuifs.model.maps.affine import MAX_MAPS


def recognises(lines: list[Line]) -> bool:
    if any(line.part == "header" for line in lines):
        return False
    first = next((line.filled for line in lines if line.part == "numbers"), [])
    return len(first) == 1 and bool(re.fullmatch("[0-9]{1,9}", first[0]))


def rows_of(lines: Iterable[Line]) -> list[Line]:
    return list(itertools.islice((line for line in lines if line.part == "numbers"), 12 * MAX_MAPS))


def draft_of(section: Section, columns: str | None) -> Draft:
    """Read the count in the section's first row, and the maps in whichever layout follows it."""
    lines = section.rows
    (place, _, _), *body = lines
    count = int(lines[0].filled[0])
    if not 1 <= count <= MAX_MAPS:
        raise InputError(f"expected the number of maps, from 1 to {MAX_MAPS}, but found {count}", place)
    widths = [sum(map(looks_numeric, line.cells)) for line in body]
    if widths and widths[0] > 3 and widths[1:2] not in ([2], [3]):
        found = next((n for n, width in enumerate(widths) if n >= count and width < widths[0]), len(body))
        if found != count:
            raise InputError(f"this line counts {count} maps, but {found} rows follow; mend the count", place)
        kind = "a count, then a table" + ", then lines that are left out" * (len(body) > count)
        doubts = section.doubts + unused_numbers([quoted(line.title) for line in body[count:]])
        table = replace(section, rows=body[:count], doubts=doubts)
        return reading.draft_of(table, kind, columns, may_run=True)

    stream = [(line.place, number_at(cell, line.place)) for line in body for cell in line.filled]
    for kind, layout in (
        ("a count, the probabilities, a block of a b e and a block of c d f", _blocks),
        ("a count, then a probability and a 3×3 matrix for each map", _matrices),
    ):
        if rows := layout(stream, widths, count):
            refuse_columns(columns, kind, place)
            return Draft(place, rows, kind, lambda: section.doubts)
    raise InputError(
        f"after the count of {count} maps come {len(stream)} numbers in no known layout; write a row "
        f"'a b c d e f p' for each map",
        place,
    )


def _blocks(stream: list[tuple[str, str]], widths: list[int], count: int) -> list[Row]:
    size = [3] * count
    texts = [text for _, text in stream]
    if widths[-2 * count - 2 :] == [2, *size, 2, *size] and len(stream) == 7 * count + 4:
        upper, lower = count + 2, 4 * count + 4
        if any(texts[start - 2 : start] != [str(count), "3"] for start in (upper, lower)):
            return []
    elif widths[-2 * count :] == size * 2 and len(stream) == 7 * count and widths[0] == count > 1:
        upper, lower = count, 4 * count
    else:
        return []
    rows = []
    for index in range(count):
        (a, b, e), (c, d, f) = (texts[start + 3 * index :][:3] for start in (upper, lower))
        rows.append((stream[upper + 3 * index][0], [a, b, c, d, e, f, texts[index]]))
    return rows


def _matrices(stream: list[tuple[str, str]], widths: list[int], count: int) -> list[Row]:
    if widths != [1, 3, 3, 3] * count or len(stream) != 10 * count:
        return []
    rows = []
    for start in range(0, len(stream), 10):
        places, (p, a, b, e, c, d, f, *last) = zip(*stream[start : start + 10], strict=True)
        if [value_of(text, places[-1]) for text in last] != [0, 0, 1]:
            raise InputError(
                f"expected a matrix's last row, 0 0 1, but found {' '.join(last)[:60]}; put the offset in "
                f"the last column",
                places[-1],
            )
        rows.append((places[1], [a, b, c, d, e, f, p]))
    return rows
