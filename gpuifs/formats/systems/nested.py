"""From nested lists of numbers' text, as JSON and course pages hold them, to a draft."""

import re
from typing import Any

from gpuifs.errors import InputError
from gpuifs.formats.systems.columns import RUNNING_DOUBT, from_running_total, is_running_total
from gpuifs.formats.systems.draft import Draft
from gpuifs.formats.systems.entry import refuse_columns
from gpuifs.formats.systems.tables import reading
from gpuifs.formats.systems.tables.lines import Line, Section
from gpuifs.model.maps.affine import MAX_MAPS
from gpuifs.model.maps.rows import is_row, numbers_of


def draft_of(maps: list[Any], place: str, kind: str, columns: str | None, has_names: bool = False) -> Draft:
    """Flat rows are a table, unless they name numbers. The other forms leave no doubt of their order."""
    if not 1 <= len(maps) <= MAX_MAPS:
        raise InputError(f"expected from 1 to {MAX_MAPS} maps, but found {len(maps)}", place)
    places = [getattr(one, "place", place) for one in maps]
    for at, one in zip(places, maps, strict=True):
        if not one:
            raise InputError("expected a map but found an empty list; remove it", at)
    if all(map(is_row, maps)) and not has_names:
        lines = [
            Line(at, [re.sub(r"^\(([0-9.]+)\)$", r"\1", text) for text in row], "numbers")
            for at, row in zip(places, maps, strict=True)
        ]
        return reading.draft_of(Section(lines), f"{kind}, a row for each map", columns)
    refuse_columns(columns, "a list of matrices", place)
    rows = [(at, list(map(str, numbers_of(one, at)))) for at, one in zip(places, maps, strict=True)]
    return without_running_total(Draft(place, rows, f"{kind}, a matrix and an offset for each map"))


def add_probabilities(draft: Draft, given: Any, place: str) -> None:
    """Give each map its probability from a list that stands beside the maps."""
    if not is_row(given) or len(given) != len(draft.rows):
        raise InputError(f"expected a list of {len(draft.rows)} probabilities, one for each map", place)
    if draft.has_probabilities:
        raise InputError("the maps have their own probabilities; leave out those or this list", place)
    draft.rows = [(at, [*texts, str(weight)]) for (at, texts), weight in zip(draft.rows, given, strict=True)]
    without_running_total(draft)


def without_running_total(draft: Draft) -> Draft:
    """Change probabilities that are a running total into each map's own, and say so."""
    if all(len(texts) % 2 for _, texts in draft.rows) and is_running_total(draft.rows):
        draft.rows = from_running_total(draft.rows)
        draft.read_as += "; p as a running total"
        draft.add_doubts(lambda: [f"{RUNNING_DOUBT}; if they are weights, make them sum to 1"])
    return draft
