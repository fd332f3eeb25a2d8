"""Reads and writes scenes as TOML. Numbers and expressions stay as they were typed."""

import dataclasses
import re
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from gpuifs.errors import InputError, located, quoted, suggestion, warn
from gpuifs.expressions.expression import Expression
from gpuifs.formats.images.silhouette import silhouette
from gpuifs.formats.palette_file import palette_from
from gpuifs.formats.systems.entry import Entry, refuse_columns, stem_of
from gpuifs.formats.systems.mending import mended
from gpuifs.formats.systems.toml.key_lines import TomlLines
from gpuifs.model.look import Look
from gpuifs.model.maps.affine import MAX_MAPS, Affine
from gpuifs.model.maps.kinds import MAP_KINDS, Map, kind_with_keys
from gpuifs.model.method import Method
from gpuifs.model.scene import Scene
from gpuifs.model.shapes import KINDS, Shape
from gpuifs.model.view import View

VERSION = 1
MAX_LENGTH = 16_000_000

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
_TEXT_KEYS = ("point_size", "style", "color", "palette", "background", "address", "shape", "name", "bitmap")
_TOML_NUMBER = re.compile(r"[+-]?(0|[1-9][0-9]{0,17})(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_DOUBTFUL_LIST = re.compile(r"=[ \t]*+\[(?=[-0-9, ]*?[0-9],[0-9])(?=[-0-9, ]*?, )[-0-9, ]*+\]")
_Built = TypeVar("_Built")


class _FloatText(str):
    """A TOML float, as written."""


def _parsed(text: str) -> dict[str, Any]:
    return tomllib.loads(text, parse_float=lambda number: _FloatText(number.replace("_", "")))


def recognises(text: str) -> bool:
    tables = r"\[\[?[ \t]*+(?:maps?|parameters|view|look|method)[ \t]*+\]"
    return bool(
        re.search(
            rf"(?m)^[ \t\xa0]*+(?:{tables}|(?:version[ \t\xa0]*+=|map[ \t]*+=\s*+\[\s*+\{{(?!\s*+\w++:)))",
            text,
        )
    )


def read(text: str, file: str, columns: str | None = None) -> list[Entry]:
    refuse_columns(columns, "a scene file", file)
    scene = _Reader(text, file).scene()
    return [Entry(scene.name, lambda: scene)]


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"a scene file may have up to {MAX_LENGTH:,} characters", file)
        # The parser's time grows with the square of a key's parts.
        if deep := re.search(r"""(?m)(?:^|[{,])[ \t\[]*+(?:[\w"' \t-]++\.){200}(?![0-9])""", text):
            line = text.count("\n", 0, deep.start()) + 1
            raise InputError("a key nests too deeply; a scene's have at most 4 parts", f"{file}:{line}")
        if doubtful := _DOUBTFUL_LIST.search(text):
            line = text.count("\n", 0, doubtful.start()) + 1
            warn(f"{file}:{line}: in a list every comma separates numbers; write decimals with a point")
        self._file, self._lines = file, TomlLines(text)
        try:
            try:
                self._document = _parsed(text)
            except tomllib.TOMLDecodeError:
                self._document = _parsed(mended(text))
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(error, text) from None
        except (RecursionError, ValueError):
            raise InputError(
                "a value nests too deeply or has too many digits; put it in quotes", file
            ) from None

    def scene(self) -> Scene:
        document = self._document
        self._check_version(document.get("version"))
        self._check_keys(document, _TOP_KEYS, ())
        parameters = self._table(document.get("parameters", {}), ("parameters",))
        fields = {
            "maps": [self._map(table, ("map", index)) for index, table in enumerate(self._list("map"))],
            "condensation": self._shape(document["condensation"], ("condensation",))
            if "condensation" in document
            else None,
            "copies": [
                self._build(Affine, table, ("copy", index)) for index, table in enumerate(self._list("copy"))
            ],
            "method": self._build(Method, document.get("method", {}), ("method",)),
            "name": document.get("name", stem_of(self._file)),
            "description": document.get("description", ""),
            "parameters": {k: self._numbers(v, self._place("parameters", k)) for k, v in parameters.items()},
            "view": self._build(View, document.get("view", {}), ("view",)),
            "look": self._build(Look, document.get("look", {}), ("look",)),
        }
        try:
            return Scene(**fields, place=self._file, read_as="a scene file")
        except InputError as error:
            path = ("parameters", error.key) if error.key in parameters else (error.key,)
            error.place = error.place or self._place(*path)
            raise

    def _check_version(self, version: object) -> None:
        if version is None:
            raise InputError(
                f"the scene has no version; make 'version = {VERSION}' its first line", f"{self._file}:1"
            )
        if type(version) is not int or version != VERSION:
            newer = type(version) is int and version > VERSION
            way_out = "upgrade gpuifs" if newer else f"write 'version = {VERSION}'"
            message = f"the scene has version {quoted(version)}, and this gpuifs reads {VERSION}; {way_out}"
            raise InputError(message, self._place("version"))

    def _list(self, key: str) -> list[Any]:
        tables = self._document.get(key, [])
        if not isinstance(tables, list):
            raise InputError(
                f"write each {key} under [[{key}]], with two pairs of brackets", self._place(key)
            )
        if len(tables) > MAX_MAPS:
            raise InputError(
                f"the scene has more than {MAX_MAPS} of [[{key}]], which is the limit", self._file
            )
        return tables

    def _map(self, table: Any, path: tuple[str | int, ...]) -> Map:
        kind: Callable[..., Map] = kind_with_keys(self._table(table, path))
        return self._build(kind, table, path)

    def _shape(self, table: Any, path: tuple[str | int, ...]) -> Shape:
        """A kind's name will do for a table. A picture's `file` is read now, from beside the scene."""
        table = {"shape": table} if isinstance(table, str) else dict(self._table(table, path))
        if isinstance(table.get("file"), str):
            read = silhouette(Path(self._file).parent / table.pop("file"))
            table = {"shape": read.shape, **table, "bitmap": read.bitmap}
        if "shape" not in table:
            self._check_keys(table, [*_keys(Shape), "file"], path)
            raise InputError(
                f'say which shape, as in shape = "disc"; choose from {", ".join(KINDS)}', self._place(*path)
            )
        return self._build(Shape, table, path)

    def _build(self, kind: Callable[..., _Built], table: Any, path: tuple[str | int, ...]) -> _Built:
        self._check_keys(self._table(table, path), _keys(kind), path)
        fields: dict[str, Any] = {"place": self._place(*path)} if kind in (*MAP_KINDS, Shape) else {}
        for key, value in table.items():
            if key == "steps" and isinstance(value, list):
                fields[key] = [self._build(Affine, step, (*path, key, n)) for n, step in enumerate(value)]
            elif key == "transform":
                fields[key] = self._build(Affine, value, (*path, key))
            elif key == "palette" and isinstance(value, str):
                fields[key] = palette_from(value, Path(self._file).parent)
            elif key == "base":
                fields[key] = self._shape(value, (*path, key))
            else:
                fields[key] = value if key in _TEXT_KEYS else self._numbers(value, self._place(*path, key))
        try:
            return kind(**fields)
        except InputError as error:
            error.place = error.place or self._place(*path, error.key)
            raise

    def _numbers(self, value: Any, place: str) -> Any:
        """Expressions that know their place. Anything else is left for the model to refuse."""
        if isinstance(value, list):
            return [self._numbers(item, place) for item in value]
        if type(value) is int and value.bit_length() > 10_000:
            raise InputError("a number has too many digits; put it in quotes", place)
        return Expression(str(value), place) if isinstance(value, str) or type(value) is int else value

    def _table(self, value: Any, path: tuple[str | int, ...]) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise InputError(
                f"expected a table of keys and values but found {quoted(value)}", self._place(*path)
            )
        return value

    def _check_keys(self, table: Iterable[str], known: Iterable[str], path: tuple[str | int, ...]) -> None:
        known = list(known)
        for key in table:
            if key not in known:
                where = f" in {path[0]}" if path else ""
                above = bool(path) and key in _TOP_KEYS
                way_out = "move it above the first [table]" if above else suggestion(key, known)
                raise InputError(f"unknown key {quoted(key)}{where}; {way_out}", self._place(*path, key))

    def _place(self, *path: str | int) -> str:
        line = self._lines.find(path)
        return f"{self._file}:{line}" if line else self._file

    def _syntax_error(self, error: tomllib.TOMLDecodeError, text: str) -> InputError:
        lines = text.split("\n")
        match = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        number = int(match[1]) if match and match[1] else len(lines)
        reason = str(error)[: match.start() if match else None]
        way_out = 'write key = value, with text in quotes, as in name = "fern"'
        return InputError(
            f"not valid TOML ({reason}) in {quoted(lines[number - 1].strip())}; {way_out}",
            f"{self._file}:{number}",
        )


def _keys(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.compare]


def write(scene: Scene) -> str:
    import tomlkit
    from tomlkit.items import Float, Trivia

    def value_of(value: Any) -> Any:
        if isinstance(value, Expression):
            is_number = _TOML_NUMBER.fullmatch(value.text)
            return Float(float(value.text), Trivia(), value.text) if is_number else value.text
        if isinstance(value, Affine | Shape):
            step = tomlkit.inline_table()
            step.update(table_of(value._written()))
            return step
        if isinstance(value, tuple):
            items = tomlkit.array()
            items.extend(map(value_of, value))
            return items.multiline(len(value) > 12)
        return value

    def table_of(fields: dict[str, Any]) -> dict[str, Any]:
        return {key: value_of(value) for key, value in fields.items() if value is not None}

    document = {
        "version": VERSION,
        "name": scene.name,
        "description": scene.description,
        "parameters": table_of(dict(scene.parameters)),
        "map": [table_of(affine._written()) for affine in scene.maps],
        "condensation": scene.condensation and table_of(scene.condensation._written()),
        "copy": [table_of(copy._written()) for copy in scene.copies],
        "method": table_of(_changed(scene.method, Method())),
        "view": table_of(_changed(scene.view, View())),
        # The whole look is written, so that a stored scene keeps it if a default changes.
        "look": table_of(vars(scene.look) | {"transparent": scene.look.transparent or None}),
    }
    with located(scene.place):
        return tomlkit.dumps({key: value for key, value in document.items() if value or key == "name"})


def _changed(view: View | Method, default: View | Method) -> dict[str, Any]:
    return {key: value for key, value in vars(view).items() if value != getattr(default, key)}
