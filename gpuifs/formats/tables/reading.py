"""Works out what each column of one system's table means: from --columns, its header, or its width."""

from gpuifs.formats import columns as known
from gpuifs.formats.cells import PLAIN, decimal_mark, number_at
from gpuifs.formats.columns import RUNNING, SKIPPED, WEIGHT
from gpuifs.formats.draft import Draft
from gpuifs.formats.tables import sideways
from gpuifs.formats.tables.bare import to_width, without_labels
from gpuifs.formats.tables.headed import under_header
from gpuifs.formats.tables.lines import MapCells, Section


def draft_of(section: Section, kind: str, columns: str | None, may_run: bool = False) -> Draft:
    """With `may_run`, a running total of probabilities is to be expected."""
    header, doubts, facts = section.header, list(section.doubts), [kind]
    maps: list[MapCells] = [(row.cells, [row.place] * (len(row.cells) or 1)) for row in section.rows]
    if section.is_sideways:
        header, maps = sideways.turned(section.rows)
        facts.append("one column a map")
    place = (header or section.rows[0]).place

    if columns is not None:
        names = known.stated(columns)
        maps = to_width(without_labels(maps), names, facts)
        facts.append(f"{' '.join(names)}, from --columns")
    elif header:
        names, maps = under_header(header, maps, doubts)
        facts.append(f"{' '.join(name for name in names if name != SKIPPED)}, from its header")
    else:
        maps = to_width(without_labels(maps), None, facts)
        names = known.usual_order(len(maps[0][0]))
        facts.append(f"{' '.join(names)}, assumed since it has no header")

    used = [index for index, name in enumerate(names) if name != SKIPPED]
    names = tuple(names[index] for index in used)
    written = [(places[0], [cells[index] for index in used]) for cells, places in maps]
    rows = [
        (
            at,
            cells
            if all(map(PLAIN.fullmatch, cells))
            else list(map(number_at, cells, [places[n] for n in used], names)),
        )
        for (at, cells), (_, places) in zip(written, maps, strict=True)
    ]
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
        lambda: doubts + (known.doubts_of_order(rows) if is_assumed else known.doubts_of_angles(rows, names)),
    )
