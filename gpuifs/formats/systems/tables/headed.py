"""Matches a header's titles to the columns under them."""

import collections
import itertools
import re
from collections.abc import Sequence

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems import columns as known
from gpuifs.formats.systems.cells import PLAIN, looks_numeric, number_at
from gpuifs.formats.systems.columns import RUNNING, SKIPPED, VERTICES, WEIGHT
from gpuifs.formats.systems.tables.bare import are_row_numbers, without_labels
from gpuifs.formats.systems.tables.lines import Line, MapCells

_MAP_LETTERS = ("f", "w", "i", "n", "k", "ƒ")
_MEANINGFUL = ("reflect", "reflection", "flip", "mirror", "enabled")


def under_header(
    header: Line, maps: list[MapCells], doubts: list[str], roles: dict[str, str]
) -> tuple[tuple[str, ...], list[MapCells]]:
    """The name of each column, with labels and row numbers as SKIPPED, and rows of that length."""
    titles, maps = _aligned(header, maps)
    columns = list(zip(*(cells for cells, _ in maps), strict=True))
    names = _without_label_columns(titles, columns, doubts)
    if roles and roles.keys() <= set(names):
        names = [roles.get(name, name) for name in names]
    names = _with_fixed_points(names, titles, header, doubts)
    layout = known.layout_among(tuple(names))
    if layout is None:
        raise InputError(
            f"the header has no column for {known.lacking(names)}; add what is missing, or give the order "
            f"with --columns",
            header.place,
        )
    unused = known.unused(names, layout)
    for index, name in enumerate(names):
        if name in unused:
            if known.is_known(name) and name not in (RUNNING, "i", "n", "k"):
                raise InputError(
                    f"the column {quoted(titles[index])} does not go with {' '.join(layout.names)}; "
                    f"rename it, or give the order with --columns",
                    header.place,
                )
            names[index] = _name_of_spare(titles[index], columns[index], names, doubts)
        elif name != SKIPPED and name in names[:index]:
            raise InputError(
                f"two columns stand for {name}; rename one, or give the order with --columns", header.place
            )
    return tuple(names), maps


def _without_label_columns(titles: list[str], columns: list[tuple[str, ...]], doubts: list[str]) -> list[str]:
    """The titles' names, with SKIPPED for the columns that only label or number the rows."""
    names = [known.column_name(title) for title in titles]
    for index, cells in enumerate(columns):
        name = names[index]
        is_label = not any(map(looks_numeric, cells)) or (
            (index < 2 or not known.is_known(name) or names.count(name) > 1) and are_row_numbers(cells)
        )
        if index == 0 and titles[0].strip("*$_ ").lower() in _MAP_LETTERS and _rise(cells):
            is_label = True
        if is_label and name in _MEANINGFUL:
            doubts.append(
                f"the column {quoted(titles[index])} is left out; write a mirror as a negative scale"
            )
        if is_label and (_is_spare(names, index, titles[index]) or (name == WEIGHT and not any(cells))):
            names[index] = SKIPPED
    return names


def _name_of_spare(title: str, cells: tuple[str, ...], names: list[str], doubts: list[str]) -> str:
    """A column with an unknown title is the running total if it climbs like one. Else it is left out."""
    if {WEIGHT, RUNNING}.isdisjoint(names) and known.is_running_total([("", [cell]) for cell in cells]):
        doubts.append(f"the column {quoted(title)} is read as a running total; if so, head it cumulative")
        return RUNNING
    doubts.append(
        f"the column {quoted(title)} is left out, with {quoted(' '.join(cells))}; "
        f"head it p if it is the probability"
    )
    return SKIPPED


def _with_fixed_points(names: list[str], titles: list[str], header: Line, doubts: list[str]) -> list[str]:
    """Beside a ratio, x and y are a vertex of the chaos game, which the map leaves in place."""
    if "r" not in names:
        return names
    axes = [title.strip("*$_ ").lower()[:1] for title in titles if known.column_name(title) in ("tx", "ty")]
    if sorted(axes) != ["x", "y"]:
        return names
    fixed = [f"{name[1]}fix" if name in ("tx", "ty", "tz") else name for name in names]
    if VERTICES.search(header.title):
        return fixed
    if "ratio" in header.title.lower() or "theta" not in " ".join(names):
        chosen, other, meaning = fixed, names, "each map's fixed point; for an offset"
    else:
        chosen, other, meaning = names, fixed, "each map's offset; for a fixed point"
    order = " ".join(name for name in other if known.is_known(name))
    doubts.append(f"x and y are read as {meaning}, add --columns '{order}'")
    return chosen


def _rise(cells: Sequence[str]) -> bool:
    """As the numbers of some of a book's maps do."""
    return all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells) and all(
        int(low) < int(high) for low, high in itertools.pairwise(cells)
    )


def _is_spare(names: list[str], index: int, title: str) -> bool:
    """Books write the maps as f or w, which are also the names of an offset and of a weight."""
    name, others = names[index], tuple(names[:index] + names[index + 1 :])
    return known.layout_among(others) == known.layout_among(tuple(names)) and (
        name not in (WEIGHT, RUNNING) or name in others or title.strip("*$_i ").lower() == "w"
    )


def _aligned(header: Line, maps: list[MapCells]) -> tuple[list[str], list[MapCells]]:
    """With spaces for delimiters, a label may have no title, or be several words."""
    titles = header.cells
    if all(len(cells) == len(titles) for cells, _ in maps) and all(map(PLAIN.fullmatch, maps[0][0])):
        return titles, maps
    if all(len(cells) <= len(titles) for cells, _ in maps) and _fits(titles, maps):
        return titles, [
            (cells + [""] * (len(titles) - len(cells)), places + places[-1:] * len(titles))
            for cells, places in maps
        ]
    titles = [title for title in titles if known.is_known(known.column_name(title))]
    maps = without_labels(maps)
    width = collections.Counter(len(cells) for cells, _ in maps).most_common(1)[0][0]
    has_numbers = are_row_numbers([cells[0] for cells, _ in maps if cells])
    if width == len(titles) + 1 and has_numbers:
        titles = ["", *titles]
    elif width == len(titles) - 1 and titles[0].strip("*$_ ").lower() in _MAP_LETTERS:
        titles = titles[1:]
    elif known.column_name(titles[-1]) == WEIGHT and all(len(cells) == len(titles) - 1 for cells, _ in maps):
        titles = titles[:-1]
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


def _fits(titles: list[str], maps: list[MapCells]) -> bool:
    """Whether most rows have their first number and their last under titles that call for numbers."""
    wanted = [n for n, title in enumerate(titles) if known.is_known(known.column_name(title))]
    fitting = sum(
        sum(n < len(cells) and looks_numeric(cells[n]) for n in wanted[1:]) >= len(wanted) - 1
        for cells, _ in maps
    )
    return 2 * fitting > len(maps) or all("" in cells or len(cells) == len(titles) for cells, _ in maps)
