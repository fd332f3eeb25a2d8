"""Matches a header's titles to the columns under them.

Books head the column of the maps' numbers with f, w or i, which are also the names of an offset, a weight
and a coefficient in 3D. So a column's cells decide what it is, as well as its title.
"""

import collections
import itertools
import re
from collections.abc import Sequence

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems.arranging import is_running_total
from gpuifs.formats.systems.cells import PLAIN, looks_numeric
from gpuifs.formats.systems.columns import (
    RUNNING,
    SKIPPED,
    VERTICES,
    WEIGHT,
    column_name,
    is_known,
    is_known_title,
    lacking,
    layout_among,
    spare_names,
)
from gpuifs.formats.systems.tables.bare import are_row_numbers, row_error, without_labels
from gpuifs.formats.systems.tables.lines import Line, MapCells

_MAP_LETTERS = ("f", "w", "i", "n", "k", "ƒ")
# Columns of words that would change the maps, so that leaving them out needs a warning.
_MEANINGFUL = ("reflect", "reflection", "flip", "mirror", "enabled")
# Known names whose columns may be left out when the layout has no use for them.
_DISPENSABLE = (RUNNING, "i", "n", "k")
_FIXED_POINT_FOR_OFFSET = {"tx": "xfix", "ty": "yfix", "tz": "zfix"}


def under_header(
    header: Line, maps: list[MapCells], doubts: list[str], roles: dict[str, str]
) -> tuple[tuple[str, ...], list[MapCells]]:
    """The name of each column, with labels and row numbers as SKIPPED, and rows of that length.

    `roles` say what a formula means by its letters. Any warning is added to `doubts`.
    """
    titles, maps = _aligned(header.cells, maps)
    columns = list(zip(*(cells for cells, _ in maps), strict=True))
    names = _without_label_columns(titles, columns, doubts)
    if roles and roles.keys() <= set(names):
        names = [roles.get(name, name) for name in names]
    names = _with_fixed_points(names, titles, header, doubts)
    layout = layout_among(tuple(names))
    if layout is None:
        raise InputError(
            f"the header has no column for {lacking(names)}; add what is missing, or give the order "
            f"with --columns",
            header.place,
        )
    spare = spare_names(names, layout)
    for index, name in enumerate(names):
        if name in spare and is_known(name) and name not in _DISPENSABLE:
            raise InputError(
                f"the column {quoted(titles[index])} does not go with {' '.join(layout.names)}; "
                f"rename it, or give the order with --columns",
                header.place,
            )
        if name in spare:
            names[index] = _name_of_spare(titles[index], columns[index], names, doubts)
        elif name != SKIPPED and name in names[:index]:
            raise InputError(
                f"two columns stand for {name}; rename one, or give the order with --columns", header.place
            )
    return tuple(names), maps


def _aligned(titles: list[str], maps: list[MapCells]) -> tuple[list[str], list[MapCells]]:
    """Titles and rows of one length. Between spaces, a label may have no title, or be several words."""
    width = len(titles)
    if all(len(cells) == width for cells, _ in maps) and all(map(PLAIN.fullmatch, maps[0][0])):
        return titles, maps
    if all(len(cells) <= width for cells, _ in maps) and _stand_under_titles(titles, maps):
        padded = [
            (cells + [""] * (width - len(cells)), places + places[-1:] * width) for cells, places in maps
        ]
        return titles, padded
    maps = without_labels(maps)
    titles = _titles_of_numbers(titles, maps)
    for cells, places in maps:
        if len(cells) != len(titles):
            message = (
                f"expected {len(titles)} numbers ({' '.join(titles)[:80].strip()}) but found {len(cells)}; "
                f"give each column one title, and put decimal commas between semicolons"
            )
            raise row_error(cells, places[0], message)
    return titles, maps


def _stand_under_titles(titles: list[str], maps: list[MapCells]) -> bool:
    """Whether most rows have numbers under the known titles, or all rows show where their gaps are."""
    # The first known title may head the labels.
    wanted = [index for index, title in enumerate(titles) if is_known_title(title)][1:]
    fitting = [cells for cells, _ in maps if all(n < len(cells) and looks_numeric(cells[n]) for n in wanted)]
    return 2 * len(fitting) > len(maps) or all("" in cells or len(cells) == len(titles) for cells, _ in maps)


def _titles_of_numbers(all_titles: list[str], maps: list[MapCells]) -> list[str]:
    """The titles for rows that have lost their labels: the known ones, give or take one at either end."""
    titles = list(filter(is_known_title, all_titles))
    widths = collections.Counter(len(cells) for cells, _ in maps)
    usual_width = widths.most_common(1)[0][0]
    if usual_width == len(titles) + 1 and are_row_numbers([cells[0] for cells, _ in maps if cells]):
        return ["", *titles]
    if usual_width == len(titles) - 1 and _unstyled(titles[0]) in _MAP_LETTERS:
        return titles[1:]
    if column_name(titles[-1]) == WEIGHT and set(widths) == {len(titles) - 1}:
        return titles[:-1]
    if set(widths) == {len(all_titles)}:
        return all_titles
    return titles


def _without_label_columns(titles: list[str], columns: list[tuple[str, ...]], doubts: list[str]) -> list[str]:
    """The titles' names, with SKIPPED for the columns that only label or number the rows."""
    names = [column_name(title) for title in titles]
    for index, (title, cells) in enumerate(zip(titles, columns, strict=True)):
        name = names[index]
        may_number_rows = index < 2 or not is_known(name) or names.count(name) > 1
        is_label = (
            not any(map(looks_numeric, cells))
            or (may_number_rows and are_row_numbers(cells))
            or (index == 0 and _unstyled(title) in _MAP_LETTERS and _are_rising_numbers(cells))
        )
        if not is_label:
            continue
        if name in _MEANINGFUL:
            doubts.append(f"the column {quoted(title)} is left out; write a mirror as a negative scale")
        if _can_do_without(names, index, title) or (name == WEIGHT and not any(cells)):
            names[index] = SKIPPED
    return names


def _are_rising_numbers(cells: Sequence[str]) -> bool:
    """Whether the cells are whole numbers that rise, as those of some of a book's maps do."""
    if not all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells):
        return False
    return all(int(low) < int(high) for low, high in itertools.pairwise(cells))


def _can_do_without(names: list[str], index: int, title: str) -> bool:
    """Whether the other columns make the same layout, and this one is not the only probability."""
    name = names[index]
    others = tuple(names[:index] + names[index + 1 :])
    if layout_among(others) != layout_among(tuple(names)):
        return False
    return name not in (WEIGHT, RUNNING) or name in others or title.strip("*$_i ").lower() == "w"


def _with_fixed_points(names: list[str], titles: list[str], header: Line, doubts: list[str]) -> list[str]:
    """Beside a ratio, take x and y for a vertex of the chaos game, which the map leaves in place."""
    axes = [_unstyled(title)[:1] for title in titles if column_name(title) in ("tx", "ty")]
    if "r" not in names or sorted(axes) != ["x", "y"]:
        return names
    fixed = [_FIXED_POINT_FOR_OFFSET.get(name, name) for name in names]
    if VERTICES.search(header.title):
        return fixed
    # Beside a scale and an angle they are more likely an offset.
    if "ratio" not in header.title.lower() and "theta" in " ".join(names):
        order = " ".join(filter(is_known, fixed))
        doubts.append(f"x and y are read as each map's offset; for a fixed point, add --columns '{order}'")
        return names
    order = " ".join(filter(is_known, names))
    doubts.append(f"x and y are read as each map's fixed point; for an offset, add --columns '{order}'")
    return fixed


def _name_of_spare(title: str, cells: tuple[str, ...], names: list[str], doubts: list[str]) -> str:
    """Take a column that no layout needs for the running total if it climbs like one. Else leave it out."""
    if {WEIGHT, RUNNING}.isdisjoint(names) and is_running_total(cells):
        doubts.append(f"the column {quoted(title)} is read as a running total; if so, head it cumulative")
        return RUNNING
    doubts.append(
        f"the column {quoted(title)} is left out, with {quoted(' '.join(cells))}; "
        f"head it p if it is the probability"
    )
    return SKIPPED


def _unstyled(title: str) -> str:
    """The title in lower case, without Markdown's emphasis or LaTeX's dollars."""
    return title.strip("*$_ ").lower()
