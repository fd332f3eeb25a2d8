"""Reads systems from JSON in its usual shapes, and writes them in one.

{"version": 1, "systems": [{"name": "...", "maps": [
    {"matrix": [[a, b], [c, d]], "offset": [e, f], "probability": p}
]}]}
"""

import functools
import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems import nested
from gpuifs.formats.systems.cells import number_at, number_in
from gpuifs.formats.systems.columns import RUNNING, WEIGHT, column_name, is_known, layout_among
from gpuifs.formats.systems.decimals import decimals_of
from gpuifs.formats.systems.draft import Draft, drafted, unused_numbers
from gpuifs.formats.systems.entry import Entry, named_apart, refuse_columns, stem_of
from gpuifs.formats.systems.json_text import JsonObject, document_of, looks_like_json, placed_object
from gpuifs.formats.systems.tables import reading
from gpuifs.formats.systems.tables.lines import Line, Section
from gpuifs.model.maps.affine import MAX_MAPS
from gpuifs.model.maps.rows import is_row, numbers_of
from gpuifs.model.scene import Scene

VERSION = 1

MAPS_KEYS = ("maps", "rules", "transforms", "transformations", "functions", "xforms", "ifs", "coefficients")
MATRIX_KEYS = ("matrix", "m", "a", "linear")
OFFSET_KEYS = ("offset", "translation", "translate", "shift", "vector", "v", "b", "t")
_LABEL_KEYS = ("name", "title", "description", "id", "version")
_SCENE_KEYS = {"enabled", "spin", "reflect", "shear", "about"}


def recognises(text: str) -> bool:
    return looks_like_json(text)


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    document = document_of(text, file)
    if (
        isinstance(document, JsonObject)
        and "systems" in document
        and document.get("version", "1") != str(VERSION)
    ):
        raise InputError(
            f"the file has version {quoted(document['version'])}, and this gpuifs reads {VERSION}; "
            f"upgrade gpuifs",
            document.place,
        )
    return named_apart(
        [
            drafted(name, functools.partial(draft_of, system, columns))
            for name, system in systems_in(document, stem_of(file), f"{file}:1")
        ]
    )


def write(scenes: Sequence[Scene]) -> str:
    """By hand, since the json module would round long decimals."""
    systems = []
    for scene in scenes:
        name, space, rows = decimals_of(scene, "JSON", holds=["description"])
        maps = []
        for row in rows:
            *matrix, offset = (f"[{', '.join(row[n * space :][:space])}]" for n in range(space + 1))
            maps.append(
                f'    {{"matrix": [{", ".join(matrix)}], "offset": {offset}, "probability": {row[-1]}}}'
            )
        texts = {"name": name} | ({"description": scene.description} if scene.description else {})
        systems.append(f'  {json.dumps(texts)[:-1]}, "maps": [\n' + ",\n".join(maps) + "\n  ]}")
    return f'{{"version": {VERSION}, "systems": [\n' + ",\n".join(systems) + "\n]}\n"


def systems_in(value: Any, name: str, place: str) -> Iterator[tuple[str, JsonObject]]:
    """Find the systems in nested lists and objects, each with its name."""
    if isinstance(value, JsonObject):
        if (rows := _frame_rows(value)) is not None:
            yield name, placed_object([("maps", rows)], value.place)
            return
        maps = value.first(MAPS_KEYS)
        if maps is not None and not any(map(_is_system, maps[:1])):
            yield _name_of(value) or name, value
            return
        for key, part in value.items():
            if isinstance(part, JsonObject) or (
                isinstance(part, list) and any(isinstance(one, list | dict) for one in part)
            ):
                yield from systems_in(part, key, value.place)
    elif any(map(_is_system, value)):
        for number, one in enumerate(value, 1):
            yield (
                _name_of(one) or f"system {number}",
                one if isinstance(one, JsonObject) else placed_object([("maps", one)], place),
            )
    else:
        yield name, placed_object([("maps", value)], place)


def _frame_rows(frame: JsonObject) -> list[JsonObject] | None:
    """The maps of a data frame, which may be saved by columns, by rows, or with its titles apart."""
    titles, data = frame.first(["columns"]), frame.first(["data"])
    if titles and data and all(isinstance(row, list) and len(row) == len(titles) for row in data):
        rows = [list(zip(map(str, titles), row, strict=True)) for row in data]
    elif len(frame) < 40 and layout_among(tuple(map(column_name, frame))):
        series = {
            key: list(part.values() if isinstance(part, dict) else part)
            for key, part in frame.items()
            if isinstance(part, list | dict)
        }
        if len(series) < 6 or any(isinstance(item, list | dict) for part in series.values() for item in part):
            return None
        rows = [
            list(zip(series, row, strict=True))
            for row in itertools.zip_longest(*series.values(), fillvalue="")
        ]
    elif frame and all(
        isinstance(row, JsonObject)
        and layout_among(tuple(map(column_name, row)))
        and all(isinstance(item, str) for item in row.values())
        for row in frame.values()
    ):
        return list(frame.values())
    else:
        return None
    return [placed_object(row, frame.place) for row in rows]


def _is_system(value: Any) -> bool:
    if isinstance(value, JsonObject):
        return any(isinstance(one, list | dict) for one in value.first(MAPS_KEYS) or [])
    return isinstance(value, list) and any(isinstance(one, dict) for one in value[:1])


def _name_of(system: Any) -> str:
    names = [system.get(key) for key in ("name", "Name", "title")] if isinstance(system, JsonObject) else []
    return next((name for name in names if isinstance(name, str) and name.strip()), "")


def draft_of(system: JsonObject, columns: str | None, kind: str = "JSON") -> Draft:
    """Read one system's maps, whether they are rows, pairs or objects."""
    maps = system.first(MAPS_KEYS)
    if not maps or len(maps) > MAX_MAPS:
        raise InputError(
            f'expected "maps", a list of 1 to {MAX_MAPS}, but found {len(maps) if maps else "none"}',
            system.place,
        )
    if not any(isinstance(one, JsonObject) for one in maps):
        draft = nested.draft_of(_numbers(maps, system.place), system.place, kind, columns)
    else:
        refuse_columns(columns, f"{kind} with named numbers", system.place)
        for one in maps:
            if not isinstance(one, JsonObject):
                raise InputError(
                    f"expected a map in braces, like the others, but found {quoted(one)}", system.place
                )
        has_matrices = maps[0].first(MATRIX_KEYS)
        draft = _from_matrices(maps, system.place, kind) if has_matrices else _from_keys(maps, kind)
    for one in maps:
        if isinstance(one, JsonObject) and (ignored := _SCENE_KEYS & one.keys()):
            raise InputError(
                f"{quoted(min(ignored))} is not read from {kind}; work it in, or write a scene file",
                one.place,
            )
    weights = system.first([key.lower() for key in system if column_name(key) in (WEIGHT, RUNNING)])
    if weights is not None:
        nested.add_probabilities(draft, _numbers(weights, system.place), system.place)
    draft.add_doubts(lambda: unused_numbers(_spare_numbers(system, [maps, weights])))
    if isinstance(description := system.get("description"), str):
        draft.description = description
    return draft


def _from_matrices(maps: list[JsonObject], place: str, kind: str) -> Draft:
    rows, spare = [], []
    for one in maps:
        matrix, offset = one.first(MATRIX_KEYS), one.first(OFFSET_KEYS)
        offset = [one["tx"], one["ty"]] if offset is None and {"tx", "ty"} <= one.keys() else offset
        if matrix is None:
            raise InputError('expected a "matrix", as in the first map, but found none', one.place)
        if offset and len(matrix) == len(offset) ** 2 and not isinstance(matrix[0], list):
            matrix = [matrix[start : start + len(offset)] for start in range(0, len(matrix), len(offset))]
        if offset is None and not any(isinstance(row, list) for row in matrix):
            raise InputError(
                'this "matrix" is flat, so its order is unknown; write its rows as lists', one.place
            )
        if turned := {"rotate", "scale"} & one.keys():
            raise InputError(f"{quoted(min(turned))} is not read beside a matrix; work it in", one.place)
        weight = [value for key, value in one.items() if column_name(key) in (WEIGHT, RUNNING)][:1]
        spare += _spare_numbers(one, [matrix, *weight, offset, *(offset or [])])
        numbers = numbers_of(_numbers(matrix if offset is None else [matrix, offset], one.place), one.place)
        rows.append((one.place, numbers + [_number(value, one.place) for value in weight]))
    draft = Draft(place, rows, f"{kind}, a matrix and an offset for each map", lambda: unused_numbers(spare))
    return nested.without_running_total(draft)


def _spare_numbers(owner: JsonObject, used: list[Any]) -> list[str]:
    """The numbers, and lists of numbers, that an object holds besides the used values."""
    return [
        f"{quoted(key)} = {', '.join(numbers[:20])}"
        for key, value in owner.items()
        if key.lower() not in _LABEL_KEYS and not any(value is part for part in used)
        if (numbers := [text for text in map(_cell, value if is_row(value) else [value]) if number_in(text)])
    ]


def _from_keys(maps: list[JsonObject], kind: str) -> Draft:
    keys = list(dict.fromkeys(key for one in maps for key, value in one.items() if _matters(key, value)))
    for one in maps:
        for key in keys:
            if key not in one and is_known(column_name(key)):
                raise InputError(
                    f"this map has no {quoted(key)}, and others do; write 0 for a zero", one.place
                )
    lines = [Line(one.place, [_cell(one.get(key, "-")) for key in keys], "numbers") for one in maps]
    if not keys or len(keys) > 100:
        raise InputError('expected the keys "a" to "f", or "matrix" and "offset"', maps[0].place)
    draft = reading.draft_of(
        Section(lines, Line(maps[0].place, keys, "header"), takes_columns=False), kind, None
    )
    draft.add_doubts(lambda: unused_numbers([text for one in maps for text in _spare_lists(one)]))
    draft.read_as = draft.read_as.replace("its header", "its keys" if kind == "JSON" else "its names")
    return draft


def _spare_lists(one: JsonObject) -> list[str]:
    return _spare_numbers(one, [value for value in one.values() if not isinstance(value, list)])


def _matters(key: str, value: Any) -> bool:
    return isinstance(value, str) or is_known(column_name(key))


def _cell(value: Any) -> str:
    return value.strip() if isinstance(value, str) else json.dumps(value)[:60]


def _number(value: Any, place: str) -> str:
    return number_at(_cell(value), place)


def _numbers(value: Any, place: str) -> Any:
    return [_numbers(item, place) for item in value] if isinstance(value, list) else _number(value, place)
