"""Puts systems together from the lists, matrices and objects that a listing names."""

import collections
import functools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gpuifs.errors import InputError
from gpuifs.formats.systems import json_file, nested
from gpuifs.formats.systems.columns import (
    RUNNING,
    VERTICES,
    WEIGHT,
    column_name,
    is_known,
    lacking,
    layout_among,
    usual_order,
)
from gpuifs.formats.systems.draft import Draft
from gpuifs.formats.systems.json_text import JsonObject, placed_object
from gpuifs.formats.systems.listings import values
from gpuifs.formats.systems.listings.statements import Listing, Statement
from gpuifs.formats.systems.listings.values import Value
from gpuifs.model.maps.rows import ROW_SPACES

_WORD = re.compile(r"[A-Z]?[a-z]++[0-9]*+|[A-Z]++(?![a-z])[0-9]*+|[^\W_]")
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


class Series(NamedTuple):
    """One list, or the values that A1, A2, A3 or a(1), a(2), a(3) get one by one."""

    name: str
    items: list[Value]
    statements: list[Statement]
    indices: tuple[int, ...] = ()

    @property
    def place(self) -> str:
        return self.statements[0].place

    @property
    def words(self) -> list[str]:
        return _WORD.findall(self.name) or [""]

    @property
    def is_probability(self) -> bool:
        is_named = any(column_name(word) in (WEIGHT, RUNNING) for word in self.words)
        return is_named and values.is_vector(self.items) and set(self.items) != {"0"}


class Found(NamedTuple):
    name: str
    statements: list[Statement]
    size: int
    """The number of maps."""
    draft: Callable[[], Draft]


def series_of(listing: Listing) -> list[Series]:
    """Every list, and then every family of numbered or repeated names, each in the listing's order."""
    lists, families = [], collections.defaultdict(list)
    for one in listing.statements:
        if not one.value or (isinstance(one.value, str) and listing.unknowns(one.value)):
            continue
        if isinstance(one.value, list):
            lists.append(Series(one.name, one.value, [one]))
        stem = re.sub(r"[0-9]+|[^\w.]", "", one.target)
        # A1 and a1 may be a matrix and its offset, but two such numbers are one coefficient.
        families[stem.lower() if isinstance(one.value, str) else stem].append(one)
    return lists + [_family(name, members) for name, members in families.items() if len(members) > 1]


def _family(name: str, members: list[Statement]) -> Series:
    indexed = {tuple(map(int, re.findall("[0-9]{1,9}", one.target)))[:3]: one for one in members}
    indexed.pop((), None)
    if not indexed:
        return Series(name, [one.value for one in members], members)
    groups = collections.defaultdict(list)
    for index in sorted(indexed):
        groups[index[0]].append(indexed[index].value)
    items = [group[0] if len(group) == 1 else group for group in groups.values()]
    return Series(name, items, list(indexed.values()), tuple(groups))


class Assembler:
    """`titles` name the columns of bare rows, and `roles` say what a formula means by its letters."""

    def __init__(
        self, listing: Listing, columns: str | None, titles: list[str], roles: dict[str, str]
    ) -> None:
        self._listing, self._columns, self._titles, self._roles = listing, columns, titles, roles
        self._series = series_of(listing)
        self._filled_by_columns = _filled_by_columns(listing)

    def systems(self) -> list[Found]:
        """The surer forms come first, and take their statements away from the others."""
        found = []
        forms = (
            self._by_coefficient,
            self._whole,
            self._stacked,
            self._vertices,
            self._one_by_one,
            self._shared,
        )
        for form in forms:
            for system in form():
                found.append(system)
                self._listing.use(system.statements)
        return sorted(found, key=lambda system: system.statements[0].span.start)

    def _unused(self) -> list[Series]:
        self._listing.spend(len(self._series))
        return [series for series in self._series if self._is_free(series.statements)]

    def _is_free(self, statements: list[Statement]) -> bool:
        return self._listing.used.isdisjoint(statements)

    def _by_coefficient(self) -> Iterator[Found]:
        """A list for each coefficient: a = […], b = […], perhaps with a shared prefix or suffix."""
        groups: dict[str, dict[str, Series]] = collections.defaultdict(dict)
        offsets = {part for one in self._listing.statements if _holds_pairs(one.value) for part in one.uses}
        for series in self._unused():
            if values.is_vector(series.items) and offsets.isdisjoint(series.statements):
                *words, title = series.words
                if words and not is_known(column_name(title)):
                    title, *words = series.words
                groups["_".join(words)].setdefault(title, series)
        for prefix, group in groups.items():
            names = tuple(self._role(title) for title in group)
            layout = layout_among(names)
            if len(set(names) & set("abcd")) >= 3 and not layout:
                place = next(iter(group.values())).place
                raise InputError(
                    f"there is a list for some coefficients, but none for {lacking(names)}", place
                )
            if layout and len(layout.names) > 2:
                parts = {title: one for title, one in group.items() if self._role(title) in layout.names}
                yield self._from_columns(prefix, parts)

    def _from_columns(self, name: str, parts: dict[str, Series]) -> Found:
        first, *others = parts.values()
        for other in others:
            if len(other.items) != len(first.items) or (other.indices or first.indices) != (
                first.indices or other.indices
            ):
                raise InputError(
                    f"{other.name} has {len(other.items)} numbers and {first.name} has {len(first.items)}, "
                    f"or their indices differ; give each a number for every map, and write 0 for a zero",
                    other.place,
                )
        rows = zip(*(series.items for series in parts.values()), strict=True)
        maps = [placed_object(list(zip(parts, row, strict=True)), first.place) for row in rows]
        return self._found(name, [one for series in parts.values() for one in series.statements], maps)

    def _whole(self) -> Iterator[Found]:
        """Values that hold all of a system's maps. A later one may be made of earlier ones."""
        for one in reversed(self._listing.statements):
            if not self._is_free([one]) or not isinstance(one.value, list | dict):
                continue
            # Such as [a; b; c; d; e; f], whose rows have been read.
            taken = {id(part.value) for part in one.uses if not self._is_free([part])}
            if len(taken) >= 6 and taken.issuperset(map(id, one.value)):
                continue
            if isinstance(one.value, list) and _holds_maps(maps := self._in_rows(one)):
                yield self._found(one.name, [one], maps)
            elif _holds_objects(one.value) and not _is_map(one.value):
                for name, system in json_file.systems_in(one.value, one.name, one.place):
                    maps = system.first(json_file.MAPS_KEYS) or []
                    if _holds_maps(maps):
                        yield self._found(name, [one], maps, system)

    def _in_rows(self, one: Statement) -> list[Value]:
        """A statement's list. A flat one that has a map on each line is cut into those rows."""
        lines = self._listing.text[one.span.start : one.span.stop].split("\n")
        width = next((line.rstrip(", ").count(",") + 1 for line in lines if "," in line), 0)
        items: list[Value] = one.value
        if values.is_vector(items) and width in ROW_SPACES and width < len(items):
            return [items[start : start + width] for start in range(0, len(items), width)]
        return [_with_weight(item) for item in items]

    def _stacked(self) -> Iterator[Found]:
        """The matrices in one series and the offsets in another, the nearest of the right size."""
        for matrices in self._unused():
            if not (matrices.items and all(map(_is_linear_part, matrices.items))):
                continue
            space = 3 if len(matrices.items[0]) == 3 else 2
            fitting = [
                offsets
                for offsets in self._unused()
                if offsets.items and _goes_with(offsets, matrices, space)
            ]
            if fitting and self._is_free(matrices.statements):
                offsets = nearest(fitting, matrices.statements)
                given = dict(zip(offsets.indices, offsets.items, strict=False))
                shifts = [given.get(index, ["0"] * space) for index in matrices.indices] if given else []
                maps = [list(pair) for pair in zip(matrices.items, shifts or offsets.items, strict=True)]
                # Four numbers in a row may run by rows or by columns, as in a table.
                maps = [
                    matrix + shift if values.is_vector(matrix) else [matrix, shift] for matrix, shift in maps
                ]
                yield self._found(matrices.name, matrices.statements + offsets.statements, maps)

    def _vertices(self) -> Iterator[Found]:
        """The corners of a chaos game, with one ratio or a list of them."""
        ratios = [one for one in self._listing.statements if one.value and column_name(one.name) == "r"]
        for corners in self._unused():
            is_points = all(values.is_vector(item) and len(item) in (2, 3) for item in corners.items)
            if len(ratios) == 1 and is_points and VERTICES.search(corners.name):
                ratio = ratios[0].value
                scales = ratio if isinstance(ratio, list) else [ratio] * len(corners.items)
                maps = [
                    placed_object(
                        [("r", scale), *zip(("xfix", "yfix", "zfix"), point, strict=False)], corners.place
                    )
                    for scale, point in zip(scales, corners.items, strict=False)
                ]
                if len(scales) == len(corners.items):
                    yield self._found(corners.name, corners.statements + ratios, maps)

    def _one_by_one(self) -> Iterator[Found]:
        """Maps that each have a statement of their own."""
        free = [one for one in self._listing.statements if self._is_free([one]) and one.value]
        maps = [one for one in free if _is_map(one.value) and not self._listing.unknowns(one.value)]
        if len(maps) > 1 or (maps and len(self._listing.statements) == 1):
            yield self._found("", maps, [one.value for one in maps])

    def _shared(self) -> Iterator[Found]:
        """The listing's only matrix, with numbered offsets."""
        matrices = [one for one in self._listing.statements if values.is_matrix(one.value)]
        if len(matrices) != 1 or self._listing.used or self._listing.unknowns(matrices[0].value):
            return
        matrix = matrices[0].value
        for offsets in self._unused():
            if offsets.indices and all(
                values.is_vector(one) and len(one) == len(matrix) for one in offsets.items
            ):
                yield self._found("", matrices + offsets.statements, [[matrix, one] for one in offsets.items])

    def _role(self, title: str) -> str:
        return self._roles.get(column_name(title), column_name(title))

    def _found(self, name: str, statements: list[Statement], maps: list[Value], owner: Value = None) -> Found:
        draft = functools.partial(self._draft, maps, statements[0].place, owner or {}, self._titles)
        filled_at = [
            self._filled_by_columns[one.name] for one in statements if one.name in self._filled_by_columns
        ]
        if filled_at and self._may_run_by_columns(maps):
            draft = functools.partial(
                self._draft_by_columns, maps, statements[0].place, owner or {}, filled_at[0]
            )
        return Found(name, statements, len(maps), draft)

    def _may_run_by_columns(self, maps: list[Value]) -> bool:
        """Whether the maps are flat rows, and nothing states another order for them than the usual one."""
        width = len(maps[0])
        if width not in ROW_SPACES or not all(values.is_vector(row) and len(row) == width for row in maps):
            return False
        is_usual = usual_order(width)[: len(self._titles)] == tuple(self._titles)
        return self._columns is None and not self._roles and is_usual

    def _draft_by_columns(self, maps: list[Value], place: str, owner: dict[str, Value], line: str) -> Draft:
        """Read flat rows whose matrices R fills by columns on the given line, and say so."""
        width = len(maps[0])
        draft = self._draft(maps, place, owner, _BY_COLUMNS[width // 2 * 2].split())
        draft.read_as = draft.read_as.replace("from its names", "since R fills a matrix by columns")
        doubt = (
            f"line {line} fills each matrix by columns, so the rows are read as {_BY_COLUMNS[width // 2 * 2]}; "
            f"to read them by rows, add --columns '{' '.join(usual_order(width))}'"
        )
        draft.add_doubts(lambda: [doubt])
        return draft

    def _draft(self, maps: list[Value], place: str, owner: dict[str, Value], titles: list[str]) -> Draft:
        parameters = self._listing.parameters(maps, place)
        width = len(maps[0]) if values.is_vector(maps[0]) else 0
        if self._columns is None and width and 0 <= width - len(titles) <= width % 2:
            titles = [*titles, WEIGHT]
            if all(values.is_vector(row) and len(row) == width for row in maps):
                maps = [
                    placed_object(list(zip(titles, row, strict=False)), getattr(row, "place", place))
                    for row in maps
                ]
        if not owner and self._columns is None and not _holds_objects(maps):
            draft = nested.draft_of(maps, place, "a listing", None, bool(parameters))
            draft.parameters = parameters
            return draft
        system = placed_object([("maps", [self._renamed(one) for one in maps])], place)
        system |= {key: part for key, part in owner.items() if key.lower() not in json_file.MAPS_KEYS}
        return json_file.draft_of(self._listing.written_out(system, place), self._columns, "a listing")

    def _renamed(self, one: Value) -> Value:
        if not isinstance(one, JsonObject):
            return one
        return placed_object(
            [(self._roles.get(column_name(key), key), item) for key, item in one.items()], one.place
        )


def _filled_by_columns(listing: Listing) -> dict[str, str]:
    """The names of the lists whose rows R makes into matrices by columns, each with the line that does."""
    return {
        call["name"]: listing.line_at(call.start())
        for call in _R_MATRIX_OF_ROW.finditer(listing.text)
        if re.search("[23]", call["options"]) and not _R_TRUE.search(call["options"])
    }


def nearest(candidates: list[Series], statements: list[Statement]) -> Series:
    """The series that shares a word of its name with the statements, or else the next after them."""
    first = statements[0]
    words = {word.lower() for word in _WORD.findall(first.name) if len(word) > 2}

    def distance(series: Series) -> tuple[bool, bool, int]:
        gap = series.statements[0].span.start - first.span.start
        return words.isdisjoint(map(str.lower, series.words)), gap < 0, abs(gap)

    return min(candidates, key=distance)


def _goes_with(offsets: Series, matrices: Series, space: int) -> bool:
    """Numbered offsets may leave out those that are zero."""
    if not all(values.is_vector(item) and len(item) == space for item in offsets.items):
        return False
    if offsets.indices and matrices.indices:
        return set(offsets.indices) <= set(matrices.indices)
    is_one_of_them = set(offsets.statements) <= set(matrices.statements)
    return len(offsets.items) == len(matrices.items) and not is_one_of_them


def _with_weight(value: Value) -> Value:
    """A map with its probability at the end, from a list of the two in either order."""
    if isinstance(value, list) and len(value) == 2:
        weight, part = sorted(value, key=lambda item: not isinstance(item, str))
        if isinstance(weight, str) and isinstance(part, list) and _is_map(part):
            return [*part, weight]
    return value


def _is_linear_part(value: Value) -> bool:
    return values.is_matrix(value) or (values.is_vector(value) and len(value) == 4)


def _is_map(value: Value) -> bool:
    """Whether the value is a row, an object, a matrix with its offset as a column, or a pair."""
    if isinstance(value, JsonObject):
        matrix = value.first(json_file.MATRIX_KEYS)
        if matrix and len(matrix) <= 4 and (value.first(json_file.OFFSET_KEYS) or "tx" in value):
            return _is_linear_part(matrix)
        keys = [key for key, item in value.items() if isinstance(item, str)]
        return bool(layout_among(tuple(map(column_name, keys))))
    if values.is_vector(value):
        return len(value) in ROW_SPACES
    if not isinstance(value, list) or not 2 <= len(value) <= 4:
        return False
    if all(values.is_vector(row) and len(row) == len(value[0]) for row in value):
        is_homogeneous = all(re.fullmatch(r"0[.0]*", text) for text in value[-1][:-1])
        return len(value[0]) > 2 and len(value[0]) - len(value) == 1 - is_homogeneous
    return _is_linear_part(value[0]) and values.is_vector(value[1])


def _holds_maps(value: list[Value]) -> bool:
    """One good map is enough, or rows of about the right length, so that a slip gets its own message."""
    if value and all(values.is_vector(row) and len(row) > 4 for row in value):
        return True
    return any(map(_is_map, value))


def _holds_pairs(value: Value) -> bool:
    return isinstance(value, list) and any(_is_map(item) and not values.is_vector(item) for item in value)


def _holds_objects(value: Value) -> bool:
    return isinstance(value, dict) or any(isinstance(item, dict) for item in value)
