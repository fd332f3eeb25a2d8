"""Reads systems from JSON in its usual shapes, and writes them in one.

{"version": 1, "systems": [{"name": "...", "maps": [
    {"matrix": [[a, b], [c, d]], "offset": [e, f], "probability": p}
]}]}
"""

import functools
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.formats import nested
from gpuifs.formats.cells import number_at
from gpuifs.formats.columns import WEIGHT, column_name, is_known, layout_among
from gpuifs.formats.decimals import decimals_of
from gpuifs.formats.draft import Draft, drafted
from gpuifs.formats.entry import Entry, named_apart, refuse_columns, stem_of
from gpuifs.formats.mending import mended
from gpuifs.formats.tables import reading
from gpuifs.formats.tables.lines import Line, Section
from gpuifs.model.maps import MAX_MAPS
from gpuifs.model.rows import numbers_of
from gpuifs.model.scene import Scene

VERSION = 1
MAX_NESTING = 20

_MAPS_KEYS = ("maps", "rules", "transforms", "transformations", "functions", "xforms", "ifs", "coefficients")
_MATRIX_KEYS = ("matrix", "m", "a", "linear")
_OFFSET_KEYS = ("offset", "translation", "translate", "shift", "vector", "v", "b", "t")
_SCENE_KEYS = {"enabled", "spin", "reflect", "shear", "about"}
_COMMENT = re.compile(r"(?m)^[ \t]*+(?://|#).*")
_SPARE_COMMA = re.compile(r'("(?:[^"\\\n]++|\\.)*+"?)|,(?=\s*+[\]}])')
_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+([\[\]{}])', re.DOTALL)


class _Object(dict[str, Any]):
    place = ""

    def first(self, keys: Sequence[str]) -> Any:
        """The list under one of the keys, in any letter case."""
        return next(
            (value for key, value in self.items() if key.lower() in keys and isinstance(value, list)), None
        )


def recognises(text: str) -> bool:
    start = r"""\s*+(?:(?:\[\s*+)*+\{\s*+["“'][^\n]*?["”']\s*+:|\[[\s\[]*+")"""
    return bool(re.match(start, _COMMENT.sub("", text[:9999])))


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    try:
        document = _parsed(text, file)
    except json.JSONDecodeError:
        try:
            document = _parsed(_tidied(text), file)
        except json.JSONDecodeError as error:
            found = (
                quoted(error.doc[error.pos :][:30].split("\n")[0])
                if error.pos < len(error.doc)
                else "the end"
            )
            raise InputError(
                f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {found}; "
                f"check the commas, quotes and brackets",
                f"{file}:{error.lineno}",
            ) from None
    if (
        isinstance(document, _Object)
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
            drafted(name, functools.partial(_draft, system, columns))
            for name, system in _systems(document, stem_of(file), f"{file}:1")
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


def _tidied(text: str) -> str:
    """From what people call JSON: with comments or spare commas, a Python literal, or an object a line."""
    text = _SPARE_COMMA.sub(r"\1", _COMMENT.sub("", text if '"' in text else text.replace("'", '"')))
    lines = re.sub(r"(?<=\})(?=[ \t]*+\n\{)", ",", text)
    return mended(text if lines == text or text.lstrip()[:1] != "{" else f"[{lines}]")


def _parsed(text: str, file: str) -> Any:
    """With numbers as their text, and objects that know their lines."""
    lines = iter(_lines_of_objects(text, file))

    def placed(pairs: list[tuple[str, Any]]) -> _Object:
        made = _placed(pairs, f"{file}:{next(lines, 1)}")
        if len(made) < len(pairs):
            raise InputError("a key is here twice; keep one of them", made.place)
        return made

    return json.loads(text, object_pairs_hook=placed, parse_float=str, parse_int=str, parse_constant=str)


def _lines_of_objects(text: str, file: str) -> list[int]:
    """Where each starts, in the order in which they end."""
    found: list[int] = []
    unclosed: list[int] = []
    line, position = 1, 0
    while match := _BRACKET.match(text, position):
        line, position = line + text.count("\n", position, match.end()), match.end()
        if match[1] in "[{":
            unclosed.append(line)
            if len(unclosed) > MAX_NESTING:
                raise InputError(
                    f"brackets nest more than {MAX_NESTING} deep, which is the limit", f"{file}:{line}"
                )
        elif unclosed:
            found += [unclosed.pop()][: match[1] == "}"]
    return found


def _systems(value: Any, name: str, place: str) -> Iterator[tuple[str, _Object]]:
    if isinstance(value, _Object):
        if (rows := _frame_rows(value)) is not None:
            yield name, _placed([("maps", rows)], value.place)
            return
        maps = value.first(_MAPS_KEYS)
        if maps is not None and not any(map(_is_system, maps[:1])):
            yield _name_of(value) or name, value
            return
        for key, part in value.items():
            if isinstance(part, _Object) or (
                isinstance(part, list) and any(isinstance(one, list | dict) for one in part)
            ):
                yield from _systems(part, key, value.place)
    elif any(map(_is_system, value)):
        for number, one in enumerate(value, 1):
            yield (
                _name_of(one) or f"system {number}",
                one if isinstance(one, _Object) else _placed([("maps", one)], place),
            )
    else:
        yield name, _placed([("maps", value)], place)


def _frame_rows(frame: _Object) -> list[_Object] | None:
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
        rows = [list(zip(series, row, strict=True)) for row in itertools.zip_longest(*series.values())]
    elif frame and all(
        isinstance(row, _Object)
        and layout_among(tuple(map(column_name, row)))
        and all(isinstance(item, str) for item in row.values())
        for row in frame.values()
    ):
        return list(frame.values())
    else:
        return None
    return [_placed(row, frame.place) for row in rows]


def _placed(pairs: list[tuple[str, Any]], place: str) -> _Object:
    made = _Object(pairs)
    made.place = place
    return made


def _is_system(value: Any) -> bool:
    if isinstance(value, _Object):
        return any(isinstance(one, list | dict) for one in value.first(_MAPS_KEYS) or [])
    return isinstance(value, list) and any(isinstance(one, dict) for one in value[:1])


def _name_of(system: Any) -> str:
    names = [system.get(key) for key in ("name", "Name", "title")] if isinstance(system, _Object) else []
    return next((name for name in names if isinstance(name, str) and name.strip()), "")


def _draft(system: _Object, columns: str | None) -> Draft:
    maps = system.first(_MAPS_KEYS)
    if not maps or len(maps) > MAX_MAPS:
        raise InputError(
            f'expected "maps", a list of 1 to {MAX_MAPS}, but found {len(maps) if maps else "none"}',
            system.place,
        )
    if not any(isinstance(one, _Object) for one in maps):
        draft = nested.draft_of(_numbers(maps, system.place), system.place, "JSON", columns, {})
    else:
        refuse_columns(columns, "JSON with named numbers", system.place)
        for one in maps:
            if not isinstance(one, _Object):
                raise InputError(
                    f"expected a map in braces, like the others, but found {quoted(one)}", system.place
                )
        draft = _from_matrices(maps, system.place) if maps[0].first(_MATRIX_KEYS) else _from_keys(maps)
    for one in maps:
        if isinstance(one, _Object) and (ignored := _SCENE_KEYS & one.keys()):
            raise InputError(
                f"{quoted(min(ignored))} is not read from JSON; work it in, or write a scene file", one.place
            )
    if (weights := system.first(nested.PROBABILITY_NAMES)) is not None:
        nested.add_probabilities(draft, _numbers(weights, system.place), system.place)
    if isinstance(description := system.get("description"), str):
        draft.description = description
    return draft


def _from_matrices(maps: list[_Object], place: str) -> Draft:
    rows = []
    for one in maps:
        matrix, offset = one.first(_MATRIX_KEYS), one.first(_OFFSET_KEYS)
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
        weight = [value for key, value in one.items() if column_name(key) == WEIGHT][:1]
        numbers = numbers_of(_numbers(matrix if offset is None else [matrix, offset], one.place), one.place)
        rows.append((one.place, numbers + [_number(value, one.place) for value in weight]))
    return Draft(place, rows, "JSON, a matrix and an offset for each map")


def _from_keys(maps: list[_Object]) -> Draft:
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
    draft = reading.draft_of(Section(lines, Line(maps[0].place, keys, "header")), "JSON", None)
    draft.read_as = draft.read_as.replace("its header", "its keys")
    return draft


def _matters(key: str, value: Any) -> bool:
    return isinstance(value, str) or is_known(column_name(key))


def _cell(value: Any) -> str:
    return value.strip() if isinstance(value, str) else json.dumps(value)[:60]


def _number(value: Any, place: str) -> str:
    return number_at(_cell(value), place)


def _numbers(value: Any, place: str) -> Any:
    return [_numbers(item, place) for item in value] if isinstance(value, list) else _number(value, place)
