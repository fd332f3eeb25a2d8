"""Finds systems among the lists, matrices and objects that a listing names.

Six forms are known, and each has a method of `Assembler`. They are tried in turn, the surer ones first, and
a system that is found takes its statements away from the later forms.
"""

import collections
import functools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gpuifs.errors import InputError
from gpuifs.formats.systems import nested
from gpuifs.formats.systems.columns import (
    FIXED_POINT,
    VERTICES,
    column_name,
    is_known_title,
    lacking,
    layout_among,
    layout_of_titles,
)
from gpuifs.formats.systems.draft import Draft, in_groups_of
from gpuifs.formats.systems.listings import values
from gpuifs.formats.systems.listings.drafting import Drafter
from gpuifs.formats.systems.listings.series import Series, nearest, series_of
from gpuifs.formats.systems.listings.statements import Listing, Statement
from gpuifs.formats.systems.listings.values import Value
from gpuifs.formats.systems.placed import PlacedObject
from gpuifs.model.maps.rows import ROW_SPACES


class Found(NamedTuple):
    """A system in a listing, with the statements that it comes from. It is read only when it is asked for."""

    name: str
    statements: list[Statement]
    map_count: int
    draft: Callable[[], Draft]


class Assembler:
    """Puts systems together from one listing's statements."""

    def __init__(self, listing: Listing, drafter: Drafter) -> None:
        self._listing = listing
        self._drafter = drafter
        self._series = series_of(listing)

    def systems(self) -> list[Found]:
        """Find every system, in the listing's order, and mark its statements as used."""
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

    def _found(self, name: str, statements: list[Statement], maps: list[Value], owner: Value = None) -> Found:
        draft = functools.partial(self._drafter.draft, statements, maps, owner or {})
        return Found(name, statements, len(maps), draft)

    def _by_coefficient(self) -> Iterator[Found]:
        """A list for each coefficient: a = […], b = […], perhaps with a shared prefix or suffix."""
        role = self._drafter.role
        for name, group in self._vectors_by_system().items():
            roles = tuple(map(role, group))
            layout = layout_among(roles)
            if len(set(roles) & set("abcd")) >= 3 and not layout:
                place = next(iter(group.values())).place
                raise InputError(
                    f"there is a list for some coefficients, but none for {lacking(roles)}", place
                )
            if layout and len(layout.names) > 2:
                columns = {title: series for title, series in group.items() if role(title) in layout.names}
                statements = [statement for series in columns.values() for statement in series.statements]
                yield self._found(name, statements, _maps_of_columns(columns))

    def _vectors_by_system(self) -> dict[str, dict[str, Series]]:
        """Sort the series of numbers by their names: fern_a and a_fern both go under "fern", and then "a"."""
        groups: dict[str, dict[str, Series]] = collections.defaultdict(dict)
        holders = [statement for statement in self._listing.statements if _holds_pairs(statement.value)]
        offsets = {part for holder in holders for part in holder.uses}
        for series in self._unused():
            if values.is_vector(series.items) and offsets.isdisjoint(series.statements):
                *words, title = series.words
                if words and not is_known_title(title):
                    title, *words = series.words
                groups["_".join(words)].setdefault(title, series)
        return groups

    def _whole(self) -> Iterator[Found]:
        """Values that hold all of a system's maps. A later one may be made of earlier ones."""
        for statement in reversed(self._listing.statements):
            value = statement.value
            if not self._is_free([statement]) or not isinstance(value, list | dict):
                continue
            # Such as [a; b; c; d; e; f], whose rows have been read.
            taken = {id(part.value) for part in statement.uses if not self._is_free([part])}
            if len(taken) >= 6 and taken.issuperset(map(id, value)):
                continue
            if isinstance(value, list) and _holds_maps(maps := self._in_rows(statement)):
                yield self._found(statement.name, [statement], maps)
            elif values.holds_objects(value) and not _is_map(value):
                for name, system in nested.systems_in(value, statement.name, statement.place):
                    maps = system.list_under(nested.MAPS_KEYS) or []
                    if _holds_maps(maps):
                        yield self._found(name, [statement], maps, system)

    def _in_rows(self, statement: Statement) -> list[Value]:
        """A statement's list. A flat one that has a map on each line is cut into those rows."""
        lines = self._listing.text_of(statement).split("\n")
        width = next((line.rstrip(", ").count(",") + 1 for line in lines if "," in line), 0)
        items: list[Value] = statement.value
        if values.is_vector(items) and width in ROW_SPACES and width < len(items):
            return in_groups_of(width, items)
        return [_with_probability_last(item) for item in items]

    def _stacked(self) -> Iterator[Found]:
        """The matrices in one series and the offsets in another, the nearest of the right size."""
        for matrices in self._unused():
            if not (matrices.items and all(map(_is_linear_part, matrices.items))):
                continue
            space = 3 if len(matrices.items[0]) == 3 else 2
            fitting = [offsets for offsets in self._unused() if _goes_with(offsets, matrices, space)]
            if fitting and self._is_free(matrices.statements):
                offsets = nearest(fitting, matrices.statements)
                maps = _paired(matrices, offsets, space)
                yield self._found(matrices.name, matrices.statements + offsets.statements, maps)

    def _vertices(self) -> Iterator[Found]:
        """The corners of a chaos game, with one ratio or a list of them."""
        with_values = [statement for statement in self._listing.statements if statement.value]
        ratios = [statement for statement in with_values if column_name(statement.name) == "r"]
        for corners in self._unused():
            are_points = all(values.is_vector(item) and len(item) in (2, 3) for item in corners.items)
            if len(ratios) != 1 or not are_points or not VERTICES.search(corners.name):
                continue
            ratio = ratios[0].value
            scales = ratio if isinstance(ratio, list) else [ratio] * len(corners.items)
            if len(scales) == len(corners.items):
                maps = [
                    PlacedObject([("r", scale), *zip(FIXED_POINT, point, strict=False)], corners.place)
                    for scale, point in zip(scales, corners.items, strict=True)
                ]
                yield self._found(corners.name, corners.statements + ratios, maps)

    def _one_by_one(self) -> Iterator[Found]:
        """Maps that each have a statement of their own. A single one must be all that there is."""
        free = [statement for statement in self._listing.statements if self._is_free([statement])]
        maps = [part for part in free if _is_map(part.value) and not self._listing.unknowns(part.value)]
        if len(maps) > 1 or (maps and len(self._listing.statements) == 1):
            yield self._found("", maps, [part.value for part in maps])

    def _shared(self) -> Iterator[Found]:
        """The listing's only matrix, with numbered offsets."""
        matrices = [statement for statement in self._listing.statements if values.is_matrix(statement.value)]
        if len(matrices) != 1 or self._listing.used or self._listing.unknowns(matrices[0].value):
            return
        matrix = matrices[0].value
        for offsets in self._unused():
            if offsets.indices and values.are_vectors(offsets.items, len(matrix)):
                maps = [[matrix, offset] for offset in offsets.items]
                yield self._found("", matrices + offsets.statements, maps)


def _maps_of_columns(columns: dict[str, Series]) -> list[PlacedObject]:
    """Make an object for each map from a series for each coefficient. The series must line up."""
    first, *others = columns.values()
    for other in others:
        indices_differ = first.indices and other.indices and first.indices != other.indices
        if len(other.items) != len(first.items) or indices_differ:
            raise InputError(
                f"{other.name} has {len(other.items)} numbers and {first.name} has {len(first.items)}, "
                f"or their indices differ; give each a number for every map, and write 0 for a zero",
                other.place,
            )
    rows = zip(*(series.items for series in columns.values()), strict=True)
    return [PlacedObject(zip(columns, row, strict=True), first.place) for row in rows]


def _goes_with(offsets: Series, matrices: Series, space: int) -> bool:
    """Whether a series could be the matrices' offsets. Numbered ones may leave out those that are zero."""
    if not offsets.items or not values.are_vectors(offsets.items, space):
        return False
    if offsets.indices and matrices.indices:
        return set(offsets.indices) <= set(matrices.indices)
    is_one_of_them = set(offsets.statements) <= set(matrices.statements)
    return len(offsets.items) == len(matrices.items) and not is_one_of_them


def _paired(matrices: Series, offsets: Series, space: int) -> list[Value]:
    """Give each matrix its offset: by their numbers if both have them, and else in order."""
    in_order = offsets.items
    if offsets.indices and matrices.indices:
        by_index = dict(zip(offsets.indices, offsets.items, strict=True))
        in_order = [by_index.get(index, ["0"] * space) for index in matrices.indices]
    # A flat matrix may run by rows or by columns, so it becomes a flat row, to be judged as a table's is.
    return [
        matrix + offset if values.is_vector(matrix) else [matrix, offset]
        for matrix, offset in zip(matrices.items, in_order, strict=True)
    ]


def _with_probability_last(value: Value) -> Value:
    """Join a map and its probability, from a list of the two in either order. Any other value stays."""
    match value:
        case [str(probability), list(part)] | [list(part), str(probability)] if _is_map(part):
            return [*part, probability]
    return value


def _is_linear_part(value: Value) -> bool:
    """Whether the value is a square matrix, or the four numbers of one."""
    return values.is_matrix(value) or (values.is_vector(value) and len(value) == 4)


def _is_map(value: Value) -> bool:
    """Whether the value is a row, an object, a matrix with its offset as a column, or a pair."""
    if isinstance(value, PlacedObject):
        matrix = value.list_under(nested.MATRIX_KEYS)
        if matrix and len(matrix) <= 4 and (value.list_under(nested.OFFSET_KEYS) or "tx" in value):
            return _is_linear_part(matrix)
        return bool(layout_of_titles(key for key, item in value.items() if isinstance(item, str)))
    if values.is_vector(value):
        return len(value) in ROW_SPACES
    if not isinstance(value, list) or not 2 <= len(value) <= 4:
        return False
    width = len(value[0])
    if values.are_vectors(value, width):
        # A last row of 0 0 1 makes the matrix square.
        is_homogeneous = all(re.fullmatch(r"0[.0]*", text) for text in value[-1][:-1])
        height = width if is_homogeneous else width - 1
        return width > 2 and len(value) == height
    return _is_linear_part(value[0]) and values.is_vector(value[1])


def _holds_maps(items: list[Value]) -> bool:
    """Whether one item is a map, or all are rows of about a map's length, so that a slip gets its message."""
    if items and all(values.is_vector(row) and len(row) > 4 for row in items):
        return True
    return any(map(_is_map, items))


def _holds_pairs(value: Value) -> bool:
    """Whether the value is a list with a map in it that is not a flat row."""
    return isinstance(value, list) and any(_is_map(item) and not values.is_vector(item) for item in value)
