"""Reads and writes scenes as TOML. Numbers and expressions stay as they were typed.

Each table of the file is one object of the model, and its keys are that class's fields. The reader gives
every number its file and line, and leaves the checking of values to the model.
"""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from gpuifs.errors import InputError, located, quoted, suggestion
from gpuifs.expressions.expression import Expression
from gpuifs.formats.images.silhouette import silhouette
from gpuifs.formats.palette_file import palette_from
from gpuifs.formats.systems.entry import Entry, refuse_columns, stem_of
from gpuifs.formats.systems.toml.parsing import KeyLines, KeyPath, parse
from gpuifs.model.declaration import Kind, Setting, settings_of
from gpuifs.model.look import Look
from gpuifs.model.maps.affine import MAX_MAPS, Affine
from gpuifs.model.maps.kinds import MAP_KINDS, Map, kind_with_keys
from gpuifs.model.method import Method
from gpuifs.model.scene import Scene
from gpuifs.model.shapes import KINDS, Shape
from gpuifs.model.view import View
from gpuifs.model.written import Written

VERSION = 1

_TOP_KEYS = (
    "version",
    "name",
    "description",
    "parameters",
    "map",
    "condensation",
    "copy",
    "method",
    "view",
    "look",
)
# Text is read as an expression, except in these kinds of setting and in these keys of a map or a shape.
# A length is text because it may end in %.
_TEXT_KINDS = (Kind.CHOICE, Kind.COLOR, Kind.PALETTE, Kind.ADDRESS, Kind.LENGTH)
_TEXT_KEYS = ("color", "shape", "bitmap")
_MAX_INTEGER_BITS = 10_000
"""About 3,000 digits, safely below the 4,300 past which Python refuses to print an integer."""
_MAX_ITEMS_ON_A_LINE = 12
"""The coefficients of a 3D map still fit."""

# A line that only a scene file has: one of its tables, its version, or its maps as a list of inline tables.
# The slip [[maps]] counts, to get its own message, and so do the no-break spaces of text pasted from the web.
# A list of JavaScript objects, whose keys end in a colon, does not.
_TABLE_LINE = r"\[\[?[ \t]*+(?:maps?|parameters|view|look|method)[ \t]*+\]"
_VERSION_LINE = r"version[ \t\xa0]*+="
_MAP_LIST_LINE = r"map[ \t]*+=\s*+\[\s*+\{(?!\s*+\w++:)"
_TELLING_LINE = re.compile(rf"(?m)^[ \t\xa0]*+(?:{_TABLE_LINE}|{_VERSION_LINE}|{_MAP_LIST_LINE})")
# A number that TOML can hold without quotes. Its integers have 64 bits, so 18 digits always fit.
_TOML_NUMBER = re.compile(r"[+-]?(0|[1-9][0-9]{0,17})(\.[0-9]+)?([eE][+-]?[0-9]+)?")

_Built = TypeVar("_Built")


def recognises(text: str) -> bool:
    """Whether the text looks like a scene file."""
    return bool(_TELLING_LINE.search(text))


def read(text: str, file: str, columns: str | None = None) -> list[Entry]:
    """Read a scene file, which holds one entry. `file` is for messages, and for the files that it names."""
    refuse_columns(columns, "a scene file", file)
    scene = _Reader(text, file).scene()
    return [Entry(scene.name, lambda: scene)]


class _Reader:
    """Builds the model's objects from one file's tables. A `path` says where in the file a value is."""

    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._document = parse(text, file)
        self._lines = KeyLines(text)

    def scene(self) -> Scene:
        """Build the whole scene."""
        document = self._document
        self._check_version(document.get("version"))
        self._check_keys(document, _TOP_KEYS, ())
        parameters = self._table(document.get("parameters", {}), ("parameters",))
        fields = {
            "maps": [self._map(table, path) for table, path in self._list("map")],
            "condensation": self._condensation(),
            "copies": [self._build(Affine, table, path) for table, path in self._list("copy")],
            "method": self._build(Method, document.get("method", {}), ("method",)),
            "name": document.get("name", stem_of(self._file)),
            "description": document.get("description", ""),
            "parameters": {
                key: self._numbers(value, ("parameters", key)) for key, value in parameters.items()
            },
            "view": self._build(View, document.get("view", {}), ("view",)),
            "look": self._build(Look, document.get("look", {}), ("look",)),
        }
        try:
            return Scene(**fields, place=self._file, read_as="a scene file")
        except InputError as error:
            path = ("parameters", error.key) if error.key in parameters else (error.key,)
            error.place = error.place or self._place(path)
            raise

    def _map(self, table: Any, path: KeyPath) -> Map:
        """Build a map, of the kind that its keys belong to."""
        kind: Callable[..., Map] = kind_with_keys(self._table(table, path))
        return self._build(kind, table, path)

    def _condensation(self) -> Shape | None:
        if "condensation" not in self._document:
            return None
        return self._shape(self._document["condensation"], ("condensation",))

    def _shape(self, value: Any, path: KeyPath) -> Shape:
        """Build a shape from a table or a kind's name. A picture's `file` is read from beside the scene."""
        if isinstance(value, str):
            value = {"shape": value}
        table = dict(self._table(value, path))
        if isinstance(table.get("file"), str):
            picture = silhouette(Path(self._file).parent / table.pop("file"))
            table = {"shape": picture.shape, **table, "bitmap": picture.bitmap}
        if "shape" not in table:
            self._check_keys(table, [*_keys_of(Shape), "file"], path)
            raise InputError(
                f'say which shape, as in shape = "disc"; choose from {", ".join(KINDS)}', self._place(path)
            )
        return self._build(Shape, table, path)

    def _build(self, model_class: Callable[..., _Built], table: Any, path: KeyPath) -> _Built:
        """Build an object of the model from a table, and give any mistake the line of its key."""
        self._check_keys(self._table(table, path), _keys_of(model_class), path)
        fields: dict[str, Any] = {}
        if model_class in (*MAP_KINDS, Shape):
            fields["place"] = self._place(path)
        settings = settings_of(model_class)
        for key, value in table.items():
            if key in settings:
                fields[key] = self._setting(settings[key], value, (*path, key))
            else:
                fields[key] = self._map_or_shape_field(key, value, (*path, key))
        try:
            return model_class(**fields)
        except InputError as error:
            error.place = error.place or self._place((*path, error.key))
            raise

    def _setting(self, setting: Setting, value: Any, path: KeyPath) -> Any:
        """Read a value of the method, the view or the look, by its declared kind."""
        if setting.kind is Kind.SHAPE:
            return self._shape(value, path)
        if setting.kind is Kind.PALETTE and isinstance(value, str):
            return palette_from(value, Path(self._file).parent)
        if setting.kind in _TEXT_KINDS:
            return value
        return self._numbers(value, path)

    def _map_or_shape_field(self, key: str, value: Any, path: KeyPath) -> Any:
        """Read a value of a map or a shape. Two of their keys hold affine maps in turn."""
        if key == "steps" and isinstance(value, list):
            return [self._build(Affine, step, (*path, index)) for index, step in enumerate(value)]
        if key == "transform":
            return self._build(Affine, value, path)
        if key in _TEXT_KEYS:
            return value
        return self._numbers(value, path)

    def _numbers(self, value: Any, path: KeyPath) -> Any:
        """Read a number, or nested lists of them, as expressions that know their place."""
        return _expressions(value, self._place(path))

    def _list(self, key: str) -> list[tuple[Any, KeyPath]]:
        """The tables written as [[key]], each with its path."""
        tables = self._document.get(key, [])
        if not isinstance(tables, list):
            raise InputError(
                f"write each {key} under [[{key}]], with two pairs of brackets", self._place((key,))
            )
        if len(tables) > MAX_MAPS:
            raise InputError(
                f"the scene has more than {MAX_MAPS} of [[{key}]], which is the limit", self._file
            )
        return [(table, (key, index)) for index, table in enumerate(tables)]

    def _table(self, value: Any, path: KeyPath) -> dict[str, Any]:
        """Give the value back if it is a table, and refuse it if not."""
        if not isinstance(value, dict):
            raise InputError(
                f"expected a table of keys and values but found {quoted(value)}", self._place(path)
            )
        return value

    def _check_version(self, version: object) -> None:
        if version is None:
            raise InputError(
                f"the scene has no version; make 'version = {VERSION}' its first line", f"{self._file}:1"
            )
        # Not isinstance, which would take `true` for 1.
        if type(version) is int and version == VERSION:
            return
        way_out = f"write 'version = {VERSION}'"
        if type(version) is int and version > VERSION:
            way_out = "upgrade gpuifs"
        message = f"the scene has version {quoted(version)}, and this gpuifs reads {VERSION}; {way_out}"
        raise InputError(message, self._place(("version",)))

    def _check_keys(self, table: Iterable[str], known: Iterable[str], path: KeyPath) -> None:
        """Refuse the first key that is not known, and suggest what was meant."""
        known = list(known)
        for key in table:
            if key in known:
                continue
            message = f"unknown key {quoted(key)}"
            if path:
                message += f" in {path[0]}"
            if path and key in _TOP_KEYS:
                way_out = "move it above the first [table]"
            else:
                way_out = suggestion(key, known)
            raise InputError(f"{message}; {way_out}", self._place((*path, key)))

    def _place(self, path: KeyPath) -> str:
        """The file and the line of a path, for messages."""
        line = self._lines.find(path)
        if line is None:
            return self._file
        return f"{self._file}:{line}"


def _keys_of(model_class: Any) -> list[str]:
    """The keys that a class's table may have: its fields, but for those left out of ==, such as `place`."""
    return [field.name for field in dataclasses.fields(model_class) if field.compare]


def _expressions(value: Any, place: str) -> Any:
    """Turn text and numbers into expressions, inside lists too. The rest is left for the model to judge.

    The parser has kept each float as the text that was typed.
    """
    if isinstance(value, list):
        return [_expressions(item, place) for item in value]
    if type(value) is int and value.bit_length() > _MAX_INTEGER_BITS:
        raise InputError("a number has too many digits; put it in quotes", place)
    if isinstance(value, str) or type(value) is int:
        return Expression(str(value), place)
    return value


def write(scene: Scene) -> str:
    """Write a scene as the text of a scene file.

    An unfinished export is found by a digest of this text, so the same scene must keep giving the same bytes.
    """
    # tomlkit is slow to import, and reading does without it.
    import tomlkit

    condensation = {}
    if scene.condensation is not None:
        condensation = scene.condensation._written()
    sections = {
        "description": scene.description,
        "parameters": _toml_table(scene.parameters),
        "map": [_toml_table(part._written()) for part in scene.maps],
        "condensation": _toml_table(condensation),
        "copy": [_toml_table(copy._written()) for copy in scene.copies],
        "method": _toml_table(_settings_to_write(scene.method)),
        "view": _toml_table(_settings_to_write(scene.view)),
        "look": _toml_table(_settings_to_write(scene.look)),
    }
    document: dict[str, Any] = {"version": VERSION, "name": scene.name}
    document |= {key: section for key, section in sections.items() if section}
    with located(scene.place):
        return tomlkit.dumps(document)


def _settings_to_write(owner: Method | View | Look) -> dict[str, Any]:
    """The settings that differ from their defaults, and those that are declared as always written."""
    model_class: type = type(owner)
    defaults = _with_defaults(model_class)
    written = {}
    for key, setting in settings_of(model_class).items():
        value = getattr(owner, key)
        if setting.always_written or value != getattr(defaults, key):
            written[key] = value
    return written


@functools.cache
def _with_defaults(model_class: Any) -> Any:
    """An instance that holds every default in its checked form, in which it can be compared."""
    return model_class()


def _toml_table(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the model's values into tomlkit's, and leave out those that are None."""
    return {key: _toml_value(value) for key, value in fields.items() if value is not None}


def _toml_value(value: Any) -> Any:
    """Turn one value of the model into tomlkit's."""
    import tomlkit

    if isinstance(value, Expression):
        if not _TOML_NUMBER.fullmatch(value.text):
            return value.text
        # A Float is written as the text that it is given, whether or not that has a point.
        return tomlkit.items.Float(float(value.text), tomlkit.items.Trivia(), value.text)
    if isinstance(value, Written):
        table = tomlkit.inline_table()
        table.update(_toml_table(value._written()))
        return table
    if isinstance(value, tuple):
        items = tomlkit.array()
        items.extend(map(_toml_value, value))
        return items.multiline(len(value) > _MAX_ITEMS_ON_A_LINE)
    return value
