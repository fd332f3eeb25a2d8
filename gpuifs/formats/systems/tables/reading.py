"""Works out what each column of one system's table means: from --columns, its header, or its width."""

import collections

from gpuifs.errors import quoted
from gpuifs.formats.systems import columns as known
from gpuifs.formats.systems.cells import FRACTION, PLAIN, decimal_mark, looks_numeric, number_at
from gpuifs.formats.systems.columns import RUNNING, SKIPPED, WEIGHT
from gpuifs.formats.systems.draft import Draft, Row, unused_numbers
from gpuifs.formats.systems.tables import sideways
from gpuifs.formats.systems.tables.bare import are_row_numbers, to_width, without_labels
from gpuifs.formats.systems.tables.headed import under_header
from gpuifs.formats.systems.tables.lines import MapCells, Section

_ASSUMED = "assumed since it has no header"


def draft_of(section: Section, kind: str, columns: str | None, may_run: bool = False) -> Draft:
    """Read one system's table. With `may_run`, a running total of probabilities needs no warning."""
    header, doubts, facts = section.header, list(section.doubts), [kind]
    maps: list[MapCells] = [(row.cells, [row.place] * (len(row.cells) or 1)) for row in section.rows]
    if section.is_sideways:
        header, maps = sideways.turned(section.rows)
        facts.append("one column a map")
    place = (header or section.rows[0]).place

    if columns is not None:
        names, source = known.stated(columns), "from --columns"
        maps = to_width(without_labels(maps), names, facts)
    elif header:
        names, maps = under_header(header, maps, doubts, section.roles)
        source = "from its header and formula" if section.roles else "from its header"
    else:
        maps = to_width(without_labels(maps), None, facts)
        names, source = _bare_order(len(maps[0][0]), section.roles)
    facts.append(f"{' '.join(name for name in names if name != SKIPPED)}, {source}")

    rows = _numbers(maps, names, "semicolons" in kind, facts)
    used = tuple(name for name in names if name != SKIPPED)
    if columns is None and WEIGHT in used and _climbs(rows, used.index(WEIGHT)):
        way_out = f"add --columns '{' '.join(used)}'" if section.takes_columns else "make them sum to 1"
        if not may_run:
            doubts.append(f"{known.RUNNING_DOUBT}; if they are weights, {way_out}")
        used = tuple(RUNNING if name == WEIGHT else name for name in used)
        facts.append("p as a running total")

    def all_doubts() -> list[str]:
        of_order = known.doubts_of_order(rows) if source == _ASSUMED else known.doubts_of_angles(rows, used)
        return doubts + of_order + unused_numbers(_trimmed_numbers(section, maps))

    return Draft(place, known.arranged(rows, used), "; ".join(facts), all_doubts)


def _climbs(rows: list[Row], column: int) -> bool:
    return known.is_running_total([(place, [texts[column]]) for place, texts in rows])


def _bare_order(width: int, roles: dict[str, str]) -> tuple[tuple[str, ...], str]:
    """The columns of a table with no header, and how they are known. A formula's letters run a to z."""
    if len(roles) != width // 2 * 2:
        return known.usual_order(width), _ASSUMED
    return (*(roles[letter] for letter in sorted(roles)), *[WEIGHT] * (width % 2)), "from its formula"


def _numbers(
    maps: list[MapCells], names: tuple[str, ...], has_semicolons: bool, facts: list[str]
) -> list[Row]:
    """The numbers in the columns that are not skipped, plainly spelt."""
    used = [index for index, name in enumerate(names) if name != SKIPPED]
    written = [(places[0], [cells[index] for index in used]) for cells, places in maps]
    if all(all(map(PLAIN.fullmatch, cells)) for _, cells in written):
        return written
    rows = []
    for (place, cells), (_, places) in zip(written, maps, strict=True):
        rows.append(
            (place, [number_at(cell, places[n], names[n]) for cell, n in zip(cells, used, strict=True)])
        )
    if decimal_mark(written, has_semicolons) == ",":
        facts.append("decimal commas")
    return rows


def _trimmed_numbers(section: Section, maps: list[MapCells]) -> list[str]:
    """The numbers that went with the rows' labels and notes, other than the numbers of the rows."""
    trimmed = collections.Counter(cell for row in section.rows for cell in row.cells)
    trimmed.subtract(cell for cells, _ in maps for cell in cells)
    labels = [next(filter(looks_numeric, row.cells), "") for row in section.rows]
    if are_row_numbers(labels):
        trimmed.subtract(labels)
    return [quoted(cell) for cell, count in trimmed.items() if count > 0 and _holds_number(cell)]


def _holds_number(cell: str) -> bool:
    return looks_numeric(cell) or bool(FRACTION.search(cell))
