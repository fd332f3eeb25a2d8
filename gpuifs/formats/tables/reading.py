"""Works out what each column of one system's table means: from --columns, its header, or its width."""

import collections
import re
from collections.abc import Sequence

from gpuifs.errors import InputError, quoted
from gpuifs.formats import columns as known
from gpuifs.formats.cells import decimal_mark, looks_numeric, number_at
from gpuifs.formats.columns import RUNNING, SKIPPED, WEIGHT
from gpuifs.formats.draft import Draft, Row
from gpuifs.formats.tables import sideways
from gpuifs.formats.tables.lines import Line, Section
from gpuifs.model.rows import ROW_SPACES

_Cells = tuple[list[str], list[str]]
"""A map's cells, and the place of each."""


def draft_of(section: Section, kind: str, columns: str | None, may_run: bool = False) -> Draft:
    """With `may_run`, a running total of probabilities is to be expected."""
    header, doubts, facts = section.header, list(section.doubts), [kind]
    maps: list[_Cells] = [(row.cells, [row.place] * (len(row.cells) + 99)) for row in section.rows]
    if section.is_sideways:
        header, maps = sideways.turned(section.rows)
        facts.append("one column a map")
    place = (header or section.rows[0]).place

    if columns is not None:
        names = known.stated(columns)
        maps = _to_width(_bare(maps), names, facts)
        facts.append(f"{' '.join(names)}, from --columns")
    elif header:
        names, maps = _under_header(header, maps, doubts)
        facts.append(f"{' '.join(name for name in names if name != SKIPPED)}, from its header")
    else:
        maps = _to_width(_bare(maps), None, facts)
        names = known.usual_order(len(maps[0][0]))
        facts.append(f"{' '.join(names)}, assumed since it has no header")

    used = [index for index, name in enumerate(names) if name != SKIPPED]
    names = tuple(names[index] for index in used)
    rows: list[Row] = [
        (
            places[0],
            [number_at(cells[index], places[index], name) for index, name in zip(used, names, strict=True)],
        )
        for cells, places in maps
    ]
    written = ((places[0], [cells[index] for index in used]) for cells, places in maps)
    if decimal_mark(written, "semicolons" in kind) == ",":
        facts.append("decimal commas")

    is_assumed = columns is None and not header
    if is_assumed and names[-1] == WEIGHT and known.is_running_total(rows):
        names, is_assumed = (*names[:-1], RUNNING), False
        facts.append("p as a running total")
        if not may_run:
            doubts.append(
                f"the last column climbs to {rows[-1][1][-1]}, so it is read as a running total of the "
                f"probabilities; to confirm that or not, end --columns with cumulative or with p"
            )
    return Draft(
        place,
        known.arranged(rows, names),
        "; ".join(facts),
        lambda: doubts + (known.doubts_of_order(rows) if is_assumed else []),
    )


def _bare(maps: list[_Cells]) -> list[_Cells]:
    """Without the labels at either end of each row, or columns that are empty throughout."""
    width = max(len(cells) for cells, _ in maps)
    full = {index for cells, _ in maps for index, cell in enumerate(cells) if cell}
    if len(full) < width:
        maps = [([cell for n, cell in enumerate(cells) if n in full], places) for cells, places in maps]
    # Tabs that only line the numbers up.
    if len({len(cells) for cells, _ in maps}) > 1 and len({sum(map(bool, cells)) for cells, _ in maps}) == 1:
        maps = [([cell for cell in cells if cell], places) for cells, places in maps]
    # A label that only some rows have may be a mistyped number.
    labelled = sum(not looks_numeric(cells[0]) for cells, _ in maps)
    trimmed = []
    for cells, places in maps:
        numeric = [looks_numeric(cell) for cell in cells] + [False]
        start = numeric.index(True) if True in numeric else 0
        if labelled < len(maps) and start == 1 and re.search("[.,][0-9]", cells[0]):
            start = 0
        end = numeric.index(False, start + 1)
        if end < len(cells) and (
            sum(numeric[end:]) > 1 or re.search("^$|[.,][0-9]", cells[end]) or end - start < 6
        ):
            end = len(numeric) - numeric[::-1].index(True) if True in numeric else len(cells)
            end += end < len(cells) and bool(re.search("[.,][0-9]", cells[end]))
        trimmed.append((cells[start:end], places[start:]))
    return trimmed


def _to_width(maps: list[_Cells], names: Sequence[str] | None, facts: list[str]) -> list[_Cells]:
    """Every row must be as long as `names`, or without them as some layout is."""
    lengths = collections.Counter(len(cells) for cells, _ in maps)
    allowed = [len(names)] if names else ROW_SPACES
    width = max(lengths, key=lambda length: (length in allowed or length - 1 in allowed, lengths[length]))
    if width - 1 in allowed and _are_row_numbers([cells[0] for cells, _ in maps if cells]):
        maps, width = [(cells[1:], places[1:]) for cells, places in maps], width - 1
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


def _are_row_numbers(cells: list[str]) -> bool:
    found = [cell.strip("().:") for cell in cells]
    firsts = (1, 0) if len(cells) > 2 else (1,)
    return any(found == [str(number) for number in range(first, first + len(cells))] for first in firsts)


def _under_header(
    header: Line, maps: list[_Cells], doubts: list[str]
) -> tuple[tuple[str, ...], list[_Cells]]:
    """The name of each column, with labels and row numbers as SKIPPED, and rows of that length."""
    titles, maps = _aligned(header, maps)
    names = [known.column_name(title) for title in titles]
    content = [[cells[index] for cells, _ in maps] for index in range(len(names))]
    for index, cells in enumerate(content):
        name, others = names[index], tuple(names[:index] + names[index + 1 :])
        # Books write the maps as f or w, which are also the names of an offset and of a weight.
        is_spare = known.layout_among(others) == known.layout_among(tuple(names)) and (
            name not in (WEIGHT, RUNNING) or name in others or titles[index].strip("*$_i ").lower() == "w"
        )
        is_label = not any(map(looks_numeric, cells)) or (
            (index < 2 or not known.is_known(name)) and _are_row_numbers(cells)
        )
        if (is_spare and is_label) or (name == WEIGHT and not any(cells)):
            names[index] = SKIPPED
    layout = known.layout_among(tuple(names))
    if layout is None:
        raise InputError(
            f"the header has no column for {known.lacking(names)}; add what is missing, or give the order "
            f"with --columns",
            header.place,
        )
    for index, name in enumerate(names):
        if name in known.unused(names, layout):
            if known.is_known(name) and name not in (RUNNING, "i", "n", "k"):
                raise InputError(
                    f"the column {quoted(titles[index])} does not go with {' '.join(layout.names)}; "
                    f"rename it, or give the order with --columns",
                    header.place,
                )
            names[index] = SKIPPED
            doubts.append(
                f"the column {quoted(titles[index])} is left out; head it p if it is the probability"
            )
        elif name != SKIPPED and name in names[:index]:
            raise InputError(
                f"two columns stand for {name}; rename one, or give the order with --columns", header.place
            )
    return tuple(names), maps


def _aligned(header: Line, maps: list[_Cells]) -> tuple[list[str], list[_Cells]]:
    """With spaces for delimiters, a label may have no title, or be several words."""
    titles = header.cells
    if all(len(cells) <= len(titles) for cells, _ in maps) and _fits(titles, maps):
        return titles, [(cells + [""] * (len(titles) - len(cells)), places) for cells, places in maps]
    titles = [title for title in titles if known.is_known(known.column_name(title))]
    maps = _bare(maps)
    width = collections.Counter(len(cells) for cells, _ in maps).most_common(1)[0][0]
    has_numbers = _are_row_numbers([cells[0] for cells, _ in maps if cells])
    if width == len(titles) + 1 and has_numbers:
        titles = ["", *titles]
    elif width == len(titles) - 1 and titles[0].strip("*$_ ").lower() in ("f", "w", "i", "n", "k", "ƒ"):
        titles = titles[1:]
    elif all(len(cells) == len(header.cells) for cells, _ in maps):
        titles = header.cells
    for cells, places in maps:
        if len(cells) != len(titles):
            for cell in cells:
                number_at(cell, places[0])
            raise InputError(
                f"expected {len(titles)} numbers ({' '.join(titles)[:80].strip()}) but found {len(cells)}; "
                f"give each column one title, and put decimal commas between semicolons",
                places[0],
            )
    return titles, maps


def _fits(titles: list[str], maps: list[_Cells]) -> bool:
    """Whether most rows have their first number and their last under titles that call for numbers."""
    wanted = [n for n, title in enumerate(titles) if known.is_known(known.column_name(title))]
    fitting = sum(
        sum(n < len(cells) and looks_numeric(cells[n]) for n in wanted[1:]) >= len(wanted) - 1
        for cells, _ in maps
    )
    return 2 * fitting > len(maps) or all("" in cells or len(cells) == len(titles) for cells, _ in maps)
