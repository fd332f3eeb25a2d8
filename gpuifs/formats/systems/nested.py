"""Finds maps in nested lists and objects of numbers' text, whether JSON or a listing held them.

A *system* here is an object with its list of maps under a key such as "maps". A map is a flat row, a pair of
a matrix and an offset, or an object. Flat rows, and objects with a key for each coefficient, are tables.
"""

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems.arranging import RUNNING_DOUBT, from_running_total, is_running_total
from gpuifs.formats.systems.cells import number_at, number_in
from gpuifs.formats.systems.columns import is_known_title, is_probability_title, layout_of_titles
from gpuifs.formats.systems.draft import Draft, in_groups_of, unused_numbers
from gpuifs.formats.systems.entry import refuse_columns
from gpuifs.formats.systems.placed import PlacedObject
from gpuifs.formats.systems.tables.lines import MAX_TITLES, Line, Section
from gpuifs.formats.systems.tables.meaning import draft_of_table
from gpuifs.model.maps.affine import MAX_MAPS
from gpuifs.model.maps.rows import is_row, numbers_of

MAPS_KEYS = ("maps", "rules", "transforms", "transformations", "functions", "xforms", "ifs", "coefficients")
MATRIX_KEYS = ("matrix", "m", "a", "linear")
OFFSET_KEYS = ("offset", "translation", "translate", "shift", "vector", "v", "b", "t")
_LABEL_KEYS = ("name", "title", "description", "id", "version")
# Keys of a scene file's map. To leave one out in silence would give another picture.
_SCENE_KEYS = {"enabled", "spin", "reflect", "shear", "about"}

_MAX_KEYS = 100
# A warning shows this many numbers of an unused list.
_MOST_SHOWN = 20
# In a program, (0.5) is no accountant's negative.
_BRACKETED_NUMBER = re.compile(r"^\(([0-9.]+)\)$")


def systems_in(value: Any, name: str, place: str) -> Iterator[tuple[str, PlacedObject]]:
    """Find the systems in a list or an object, each with its name. `name` is for one that has none."""
    if isinstance(value, PlacedObject):
        yield from _systems_in_object(value, name)
    elif any(map(_is_system, value)):
        for number, system in enumerate(value, 1):
            if isinstance(system, PlacedObject):
                yield _name_of(system) or f"system {number}", system
            else:
                yield f"system {number}", system_with(system, place)
    else:
        yield name, system_with(value, place)


def system_with(maps: Any, place: str) -> PlacedObject:
    """A system that holds nothing but these maps."""
    return PlacedObject([("maps", maps)], place)


def draft_of_system(system: PlacedObject, columns: str | None, kind: str) -> Draft:
    """Read one system's maps and probabilities. `kind` names the format, as in "JSON"."""
    maps = system.list_under(MAPS_KEYS)
    if not maps or len(maps) > MAX_MAPS:
        found = len(maps) if maps else "none"
        raise InputError(f'expected "maps", a list of 1 to {MAX_MAPS}, but found {found}', system.place)
    if any(isinstance(part, PlacedObject) for part in maps):
        refuse_columns(columns, f"{kind} with named numbers", system.place)
        draft = _draft_of_objects(maps, system.place, kind)
    else:
        draft = draft_of_lists(_numbers(maps, system.place), system.place, kind, columns)
    probabilities = system.list_under([key.lower() for key in system if is_probability_title(key)])
    if probabilities is not None:
        add_probabilities(draft, _numbers(probabilities, system.place), system.place)
    draft.add_doubts(lambda: unused_numbers(_spare_numbers(system, [maps, probabilities])))
    if isinstance(system.get("description"), str):
        draft.description = system["description"]
    return draft


def draft_of_lists(
    maps: list[Any], place: str, kind: str, columns: str | None, has_parameters: bool = False
) -> Draft:
    """Read maps that are lists. Flat rows are a table, unless they name parameters, which no cell may."""
    if not 1 <= len(maps) <= MAX_MAPS:
        raise InputError(f"expected from 1 to {MAX_MAPS} maps, but found {len(maps)}", place)
    placed_maps = [(getattr(part, "place", place), part) for part in maps]
    for map_place, part in placed_maps:
        if not part:
            raise InputError("expected a map but found an empty list; remove it", map_place)
    if all(map(is_row, maps)) and not has_parameters:
        lines = [
            Line(map_place, [_BRACKETED_NUMBER.sub(r"\1", text) for text in row], "numbers")
            for map_place, row in placed_maps
        ]
        return draft_of_table(Section(lines), f"{kind}, a row for each map", columns)
    refuse_columns(columns, "a list of matrices", place)
    rows = [(map_place, list(map(str, numbers_of(part, map_place)))) for map_place, part in placed_maps]
    draft = Draft(place, rows, f"{kind}, a matrix and an offset for each map")
    _undo_running_total(draft)
    return draft


def add_probabilities(draft: Draft, given: Any, place: str) -> None:
    """Give each map its probability from a list that stands beside the maps."""
    if not is_row(given) or len(given) != len(draft.rows):
        raise InputError(f"expected a list of {len(draft.rows)} probabilities, one for each map", place)
    if draft.has_probabilities:
        raise InputError("the maps have their own probabilities; leave out those or this list", place)
    draft.rows = [(at, [*texts, str(weight)]) for (at, texts), weight in zip(draft.rows, given, strict=True)]
    _undo_running_total(draft)


def _undo_running_total(draft: Draft) -> None:
    """Change probabilities that are a running total into each map's own, and say so."""
    all_have_one = all(len(texts) % 2 for _, texts in draft.rows)
    if all_have_one and is_running_total([texts[-1] for _, texts in draft.rows]):
        draft.rows = from_running_total(draft.rows)
        draft.read_as += "; p as a running total"
        draft.add_doubts(lambda: [f"{RUNNING_DOUBT}; if they are weights, make them sum to 1"])


def _systems_in_object(owner: PlacedObject, name: str) -> Iterator[tuple[str, PlacedObject]]:
    """An object is a data frame, or a system, or else it may hold systems under their names."""
    frame_maps = _maps_of_data_frame(owner)
    maps = owner.list_under(MAPS_KEYS)
    if frame_maps is not None:
        yield name, system_with(frame_maps, owner.place)
    elif maps is not None and not any(map(_is_system, maps[:1])):
        yield _name_of(owner) or name, owner
    else:
        for key, part in owner.items():
            if isinstance(part, PlacedObject) or (isinstance(part, list) and _is_nested(part)):
                yield from systems_in(part, key, owner.place)


def _maps_of_data_frame(frame: PlacedObject) -> list[PlacedObject] | None:
    """The maps of a data frame, which may be saved with its titles apart, by columns, or by rows."""
    titles = frame.list_under(["columns"])
    data = frame.list_under(["data"])
    if titles and data and all(isinstance(row, list) and len(row) == len(titles) for row in data):
        return [PlacedObject(zip(map(str, titles), row, strict=True), frame.place) for row in data]
    if len(frame) < MAX_TITLES and layout_of_titles(frame):
        return _maps_of_columns(frame)
    if frame and all(map(_is_object_of_coefficients, frame.values())):
        return list(frame.values())
    return None


def _maps_of_columns(frame: PlacedObject) -> list[PlacedObject] | None:
    """The maps of an object with six or more columns, each a flat list or an object keyed by row."""
    columns = {}
    for title, part in frame.items():
        if isinstance(part, dict):
            columns[title] = list(part.values())
        elif isinstance(part, list):
            columns[title] = part
    if len(columns) < 6 or any(map(_is_nested, columns.values())):
        return None
    rows = itertools.zip_longest(*columns.values(), fillvalue="")
    return [PlacedObject(zip(columns, row, strict=True), frame.place) for row in rows]


def _is_object_of_coefficients(value: Any) -> bool:
    if not isinstance(value, PlacedObject) or not layout_of_titles(value):
        return False
    return all(isinstance(item, str) for item in value.values())


def _is_nested(items: list[Any]) -> bool:
    return any(isinstance(item, list | dict) for item in items)


def _is_system(value: Any) -> bool:
    """Whether the value is an object with a list of maps, or a list that starts with an object."""
    if isinstance(value, PlacedObject):
        return _is_nested(value.list_under(MAPS_KEYS) or [])
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _name_of(system: PlacedObject) -> str:
    for key in ("name", "Name", "title"):
        name = system.get(key)
        if isinstance(name, str) and name.strip():
            return name
    return ""


def _draft_of_objects(maps: list[Any], place: str, kind: str) -> Draft:
    """Read maps that are objects. The first shows whether they hold matrices or single coefficients."""
    for part in maps:
        if not isinstance(part, PlacedObject):
            raise InputError(f"expected a map in braces, like the others, but found {quoted(part)}", place)
    if maps[0].list_under(MATRIX_KEYS):
        draft = _draft_of_matrices(maps, place, kind)
    else:
        draft = _draft_of_keys(maps, kind)
    for part in maps:
        if ignored := _SCENE_KEYS & part.keys():
            raise InputError(
                f"{quoted(min(ignored))} is not read from {kind}; work it in, or write a scene file",
                part.place,
            )
    return draft


def _draft_of_matrices(maps: list[PlacedObject], place: str, kind: str) -> Draft:
    """Read maps such as {"matrix": …, "offset": …, "p": …}."""
    rows = []
    spare: list[str] = []
    for part in maps:
        matrix, offset = _matrix_and_offset(part)
        probability = [value for key, value in part.items() if is_probability_title(key)][:1]
        spare += _spare_numbers(part, [matrix, *probability, offset, *(offset or [])])
        lists = matrix if offset is None else [matrix, offset]
        coefficients = numbers_of(_numbers(lists, part.place), part.place)
        rows.append(
            (part.place, coefficients + [number_at(_cell(value), part.place) for value in probability])
        )
    draft = Draft(place, rows, f"{kind}, a matrix and an offset for each map", lambda: unused_numbers(spare))
    _undo_running_total(draft)
    return draft


def _matrix_and_offset(part: PlacedObject) -> tuple[list[Any], list[Any] | None]:
    """A map's matrix as a list of rows, and its offset, which is None if the matrix holds it."""
    matrix = part.list_under(MATRIX_KEYS)
    offset = part.list_under(OFFSET_KEYS)
    if offset is None and {"tx", "ty"} <= part.keys():
        offset = [part["tx"], part["ty"]]
    if matrix is None:
        raise InputError('expected a "matrix", as in the first map, but found none', part.place)
    if offset and len(matrix) == len(offset) ** 2 and not isinstance(matrix[0], list):
        matrix = in_groups_of(len(offset), matrix)
    if offset is None and not any(isinstance(row, list) for row in matrix):
        raise InputError(
            'this "matrix" is flat, so its order is unknown; write its rows as lists', part.place
        )
    if ignored := {"rotate", "scale"} & part.keys():
        raise InputError(f"{quoted(min(ignored))} is not read beside a matrix; work it in", part.place)
    return matrix, offset


def _draft_of_keys(maps: list[PlacedObject], kind: str) -> Draft:
    """Read maps such as {"a": …, "b": …} as a table whose header is their keys."""
    pairs = (pair for part in maps for pair in part.items())
    keys = list(dict.fromkeys(key for key, value in pairs if isinstance(value, str) or is_known_title(key)))
    for part in maps:
        for key in keys:
            if key not in part and is_known_title(key):
                raise InputError(
                    f"this map has no {quoted(key)}, and others do; write 0 for a zero", part.place
                )
    if not keys or len(keys) > _MAX_KEYS:
        raise InputError('expected the keys "a" to "f", or "matrix" and "offset"', maps[0].place)
    lines = [Line(part.place, [_cell(part.get(key, "-")) for key in keys], "numbers") for part in maps]
    header = Line(maps[0].place, keys, "header")
    draft = draft_of_table(Section(lines, header, takes_columns=False), kind, None)
    draft.add_doubts(lambda: unused_numbers([text for part in maps for text in _spare_lists(part)]))
    draft.read_as = draft.read_as.replace("its header", "its keys" if kind == "JSON" else "its names")
    return draft


def _spare_numbers(owner: PlacedObject, used: list[Any]) -> list[str]:
    """Describe the numbers, and lists of numbers, that an object holds besides the used values."""
    described = []
    for key, value in owner.items():
        if key.lower() in _LABEL_KEYS or any(value is part for part in used):
            continue
        items = value if is_row(value) else [value]
        numbers = [text for text in map(_cell, items) if number_in(text)]
        if numbers:
            described.append(f"{quoted(key)} = {', '.join(numbers[:_MOST_SHOWN])}")
    return described


def _spare_lists(owner: PlacedObject) -> list[str]:
    """Describe the lists of numbers in an object whose single values the table has accounted for."""
    return _spare_numbers(owner, [value for value in owner.values() if not isinstance(value, list)])


def _cell(value: Any) -> str:
    """A value as a table's cell. Any that is not text is spelt as JSON, briefly, for a message."""
    return value.strip() if isinstance(value, str) else json.dumps(value)[:60]


def _numbers(value: Any, place: str) -> Any:
    """The same nested lists, with every item checked to be a number and plainly spelt."""
    if isinstance(value, list):
        return [_numbers(item, place) for item in value]
    return number_at(_cell(value), place)
