"""Reads the maps that were found in a listing, in the order that the rest of the listing gives to them."""

import itertools
import re

from gpuifs.formats.systems import nested
from gpuifs.formats.systems.columns import (
    WEIGHT,
    column_name,
    is_known,
    layout_among,
    spare_names,
    usual_order,
)
from gpuifs.formats.systems.draft import Draft
from gpuifs.formats.systems.listings import equations, values
from gpuifs.formats.systems.listings.statements import Listing, Statement
from gpuifs.formats.systems.listings.values import Value
from gpuifs.formats.systems.placed import PlacedObject
from gpuifs.model.maps.rows import ROW_SPACES

_KIND = "a listing"
_CHARACTERS_TO_JUDGE_BY = 100_000
# Six to thirteen short names in a row.
_NAMES = re.compile(r"(?<!\w)(?:[^\W\d]\w{0,11}+[ ,]++){5,12}+[^\W\d]?\w{0,11}+")
# R makes a matrix of a part of a row: `matrix(M[k, 1:4], 2, 2)` or `matrix(c(A[i, ]), nrow = 2)`.
_R_MATRIX_OF_ROW = re.compile(
    r"""
    (?<![\w.]) (?<!\bt\() matrix\( \s*+          # not transposed afterwards
    (?: [\w.]++\( ){0,3}+                        # c(, unlist( or as.numeric(
    (?P<name>\w++) (?: \[ [^\[\]()]{0,30}+ \] | \[\[ \w{1,30}+ \]\] ){1,2}+ \){0,3}+
    (?P<options> , [^()]{1,80}+ ) \)
    """,
    re.VERBOSE,
)
_R_TRUE = re.compile(r"\bT(?:RUE)?\b")
# The order of a flat row whose matrix runs by columns, for 6 and for 12 coefficients.
_BY_COLUMNS = {6: "a c b d e f", 12: "a d g b e h c f i j k l"}


class Drafter:
    """Makes drafts of one listing's maps. `text` is the listing as it was written, with its comments."""

    def __init__(self, listing: Listing, text: str, columns: str | None) -> None:
        self._listing = listing
        self._columns = columns
        self._roles = equations.column_roles(listing)
        self._titles = _titles_in(text) or sorted(self._roles)
        self._filled_by_columns = _filled_by_columns(listing)

    def role(self, title: str) -> str:
        """The name for a title, by the listing's formula in letters if it has one."""
        name = column_name(title)
        return self._roles.get(name, name)

    def draft(self, statements: list[Statement], maps: list[Value], owner: dict[str, Value]) -> Draft:
        """Read the maps that came from these statements. `owner` is the object that held them, or empty."""
        place = statements[0].place
        names = [statement.name for statement in statements if statement.name in self._filled_by_columns]
        if not names or not self._may_run_by_columns(maps):
            return self._under_titles(maps, place, owner, self._titles)
        width = len(maps[0])
        order = _BY_COLUMNS[width - width % 2]
        draft = self._under_titles(maps, place, owner, order.split())
        draft.read_as = draft.read_as.replace("from its names", "since R fills a matrix by columns")
        doubt = (
            f"line {self._filled_by_columns[names[0]]} fills each matrix by columns, so the rows are read as "
            f"{order}; to read them by rows, add --columns '{' '.join(usual_order(width))}'"
        )
        draft.add_doubts(lambda: [doubt])
        return draft

    def _may_run_by_columns(self, maps: list[Value]) -> bool:
        """Whether the maps are flat rows, and nothing states another order for them than the usual one."""
        width = len(maps[0])
        if width not in ROW_SPACES or not values.are_vectors(maps, width):
            return False
        is_usual = usual_order(width)[: len(self._titles)] == tuple(self._titles)
        return self._columns is None and not self._roles and is_usual

    def _under_titles(
        self, maps: list[Value], place: str, owner: dict[str, Value], titles: list[str]
    ) -> Draft:
        """Read the maps, with `titles` for the columns of flat rows. Only lists keep their parameters."""
        parameters = self._listing.parameters(maps, place)
        if self._columns is None and _fit_titles(maps, titles):
            keys = [*titles, WEIGHT]
            maps = [PlacedObject(zip(keys, row, strict=False), getattr(row, "place", place)) for row in maps]
        if not owner and self._columns is None and not values.holds_objects(maps):
            draft = nested.draft_of_lists(maps, place, _KIND, None, has_parameters=bool(parameters))
            draft.parameters = parameters
            return draft
        system = nested.system_with([self._with_roles(part) for part in maps], place)
        system |= {key: part for key, part in owner.items() if key.lower() not in nested.MAPS_KEYS}
        return nested.draft_of_system(self._listing.written_out(system, place), self._columns, _KIND)

    def _with_roles(self, part: Value) -> Value:
        """A map, with its keys renamed to their roles if it is an object."""
        if not isinstance(part, PlacedObject):
            return part
        pairs = [(self._roles.get(column_name(key), key), item) for key, item in part.items()]
        return PlacedObject(pairs, part.place)


def _fit_titles(maps: list[Value], titles: list[str]) -> bool:
    """Whether the maps are flat rows with a number for each title, and perhaps an untitled probability."""
    width = len(maps[0])
    return width > 0 and len(titles) in (width, width - width % 2) and values.are_vectors(maps, width)


def _titles_in(text: str) -> list[str]:
    """The names of the columns, if a comment, a struct or an unpacking lists them."""
    for found in _NAMES.finditer(text[:_CHARACTERS_TO_JUDGE_BY]):
        names = map(column_name, re.findall(r"\w+", found[0]))
        for _, group in itertools.groupby(names, is_known):
            run = tuple(group)
            layout = layout_among(run)
            if layout and len(set(run)) == len(run) >= 6 and not spare_names(run, layout):
                return list(run)
    return []


def _filled_by_columns(listing: Listing) -> dict[str, str]:
    """The names of the lists whose rows R makes into matrices by columns, each with the line that does."""
    return {
        call["name"]: listing.line_at(call.start())
        for call in _R_MATRIX_OF_ROW.finditer(listing.text)
        if re.search("[23]", call["options"]) and not _R_TRUE.search(call["options"])
    }
