"""From nested lists of numbers' text, as JSON and course pages hold them, to a draft."""

import re
from typing import Any

from gpuifs.errors import InputError
from gpuifs.formats.draft import Draft
from gpuifs.formats.entry import refuse_columns
from gpuifs.formats.tables import reading
from gpuifs.formats.tables.lines import Line, Section
from gpuifs.model.maps import MAX_MAPS
from gpuifs.model.rows import is_row, numbers_of

PROBABILITY_NAMES = ("p", "probabilities", "probability", "probs", "prob", "w", "weights")


class Placed(list[Any]):
    """A list that knows where it was written."""

    place = ""


def draft_of(maps: list[Any], place: str, kind: str, columns: str | None, names: dict[str, str]) -> Draft:
    """Flat rows are a table. The other forms leave no doubt of their order. `names` are named numbers."""
    if not 1 <= len(maps) <= MAX_MAPS:
        raise InputError(f"expected from 1 to {MAX_MAPS} maps, but found {len(maps)}", place)
    places = [getattr(one, "place", place) for one in maps]
    for at, one in zip(places, maps, strict=True):
        if not one:
            raise InputError("expected a map but found an empty list; remove it", at)
    if all(map(is_row, maps)) and (columns is not None or not names):
        lines = [
            Line(at, [re.sub(r"^\(([0-9.]+)\)$", r"\1", text) for text in row], "numbers")
            for at, row in zip(places, maps, strict=True)
        ]
        return reading.draft_of(Section(lines), f"{kind}, a row for each map", columns)
    refuse_columns(columns, "a list of matrices", place)
    rows = [(at, list(map(str, numbers_of(one, at)))) for at, one in zip(places, maps, strict=True)]
    return Draft(place, rows, f"{kind}, a matrix and an offset for each map")


def add_probabilities(draft: Draft, given: Any, place: str) -> None:
    """From a list that stands beside the maps."""
    if not is_row(given) or len(given) != len(draft.rows):
        raise InputError(f"expected a list of {len(draft.rows)} probabilities, one for each map", place)
    if any(len(texts) % 2 for _, texts in draft.rows):
        raise InputError("the maps have their own probabilities; leave out those or this list", place)
    draft.rows = [(at, [*texts, str(weight)]) for (at, texts), weight in zip(draft.rows, given, strict=True)]
