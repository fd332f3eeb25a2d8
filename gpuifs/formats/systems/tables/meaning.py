"""Works out what each column of one system's table means: from --columns, its header, or its width."""

import collections

from gpuifs.errors import quoted
from gpuifs.formats.systems import arranging
from gpuifs.formats.systems.cells import FRACTION, PLAIN, decimal_mark, looks_numeric, number_at
from gpuifs.formats.systems.columns import RUNNING, SKIPPED, WEIGHT, stated_names, usual_order
from gpuifs.formats.systems.draft import Draft, Row, unused_numbers
from gpuifs.formats.systems.tables import sideways
from gpuifs.formats.systems.tables.bare import are_row_numbers, to_width, without_labels
from gpuifs.formats.systems.tables.headed import under_header
from gpuifs.formats.systems.tables.lines import MapCells, Section

_ASSUMED = "assumed since it has no header"


def draft_of_table(section: Section, kind: str, columns: str | None, expects_total: bool = False) -> Draft:
    """Read one system's table. With `expects_total`, a running total of probabilities needs no warning."""
    # The steps below add to both lists. The facts become the draft's `read_as`.
    doubts = list(section.doubts)
    facts = [kind]
    names, source, maps = _named_columns(section, columns, doubts, facts)
    used = tuple(name for name in names if name != SKIPPED)
    facts.append(f"{' '.join(used)}, {source}")
    rows = _numbers(maps, names, "semicolons" in kind, facts)

    may_be_total = columns is None and WEIGHT in used
    if may_be_total and arranging.is_running_total([texts[used.index(WEIGHT)] for _, texts in rows]):
        way_out = f"add --columns '{' '.join(used)}'" if section.takes_columns else "make them sum to 1"
        if not expects_total:
            doubts.append(f"{arranging.RUNNING_DOUBT}; if they are weights, {way_out}")
        used = tuple(RUNNING if name == WEIGHT else name for name in used)
        facts.append("p as a running total")

    def all_doubts() -> list[str]:
        if source == _ASSUMED:
            of_layout = arranging.doubts_of_order(rows)
        else:
            of_layout = arranging.doubts_of_angles(rows, used)
        return doubts + of_layout + unused_numbers(_trimmed_numbers(section, maps))

    place = (section.header or section.rows[0]).place
    return Draft(place, arranging.arranged(rows, used), "; ".join(facts), all_doubts)


def _named_columns(
    section: Section, columns: str | None, doubts: list[str], facts: list[str]
) -> tuple[tuple[str, ...], str, list[MapCells]]:
    """The name of each column, how the names are known, and each map's cells under them."""
    header = section.header
    if section.is_sideways:
        header, maps = sideways.turned(section.rows)
        facts.append("one column a map")
    else:
        maps = [(row.cells, [row.place] * max(len(row.cells), 1)) for row in section.rows]
    if columns is not None:
        names = stated_names(columns)
        return names, "from --columns", to_width(without_labels(maps), names, facts)
    if header:
        names, maps = under_header(header, maps, doubts, section.roles)
        source = "from its header and formula" if section.roles else "from its header"
        return names, source, maps
    maps = to_width(without_labels(maps), None, facts)
    width = len(maps[0][0])
    if len(section.roles) != width - width % 2:
        return usual_order(width), _ASSUMED, maps
    # The columns follow a formula's letters from a to z.
    names = tuple(section.roles[letter] for letter in sorted(section.roles))
    if width % 2:
        names += (WEIGHT,)
    return names, "from its formula", maps


def _numbers(
    maps: list[MapCells], names: tuple[str, ...], has_semicolons: bool, facts: list[str]
) -> list[Row]:
    """The numbers in the columns that are not skipped, plainly spelt."""
    used = [index for index, name in enumerate(names) if name != SKIPPED]
    written = [(places[0], [cells[index] for index in used]) for cells, places in maps]
    if all(all(map(PLAIN.fullmatch, cells)) for _, cells in written):
        return written
    rows = [
        (places[0], [number_at(cells[index], places[index], names[index]) for index in used])
        for cells, places in maps
    ]
    if decimal_mark(written, has_semicolons) == ",":
        facts.append("decimal commas")
    return rows


def _trimmed_numbers(section: Section, maps: list[MapCells]) -> list[str]:
    """The numbers that went with the rows' labels and notes, other than the numbers of the rows."""
    trimmed = collections.Counter(cell for row in section.rows for cell in row.cells)
    trimmed.subtract(cell for cells, _ in maps for cell in cells)
    first_numbers = [next(filter(looks_numeric, row.cells), "") for row in section.rows]
    if are_row_numbers(first_numbers):
        trimmed.subtract(first_numbers)
    cells = [cell for cell, count in trimmed.items() if count > 0]
    return [quoted(cell) for cell in cells if looks_numeric(cell) or FRACTION.search(cell)]
