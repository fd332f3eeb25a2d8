"""Reads systems from JSON in its usual shapes, which `nested` knows, and writes them in this one.

    {"version": 1, "systems": [{"name": "...", "maps": [
        {"matrix": [[a, b], [c, d]], "offset": [e, f], "probability": p}
    ]}]}

It is parsed so that numbers keep their digits and objects know their lines.
"""

import functools
import json
import re
from collections.abc import Sequence
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems import nested
from gpuifs.formats.systems.decimals import decimals_of
from gpuifs.formats.systems.draft import drafted, in_groups_of
from gpuifs.formats.systems.entry import Entry, named_apart, stem_of
from gpuifs.formats.systems.mending import mended
from gpuifs.formats.systems.placed import MAX_NESTING, TOO_DEEP, PlacedObject
from gpuifs.model.scene import Scene

VERSION = 1

_CHARACTERS_TO_JUDGE_BY = 9999
# Lists of bare numbers are left to the reader of listings.
_START = re.compile(
    r"""
    \s*+ (?: (?: \[ \s*+ )*+ \{ \s*+ ["“'] [^\n]*? ["”'] \s*+ :     # {"key": or [{"key":
           | \[ [\s\[]*+ " )                                        # [["0.5"
    """,
    re.VERBOSE,
)
_COMMENT = re.compile(r"(?m)^[ \t]*+(?://|#).*")
# A string, which is group 1, or a comma before a closing bracket.
_STRING_OR_SPARE_COMMA = re.compile(r'("(?:[^"\\\n]++|\\.)*+"?)|,(?=\s*+[\]}])')
# The point between an object that ends a line and one that starts the next.
_BETWEEN_OBJECTS = re.compile(r"(?<=\})(?=[ \t]*+\n\{)")
# Everything up to the next bracket outside a string, which is group 1.
_UP_TO_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+([\[\]{}])', re.DOTALL)


def recognises(text: str) -> bool:
    """Whether the text starts as JSON does, with a quoted key or a list of strings."""
    return bool(_START.match(_COMMENT.sub("", text[:_CHARACTERS_TO_JUDGE_BY])))


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    """Read an entry for each system in the text."""
    document = _document_of(text, file)
    is_ours = isinstance(document, PlacedObject) and "systems" in document
    if is_ours and document.get("version", "1") != str(VERSION):
        raise InputError(
            f"the file has version {quoted(document['version'])}, and this gpuifs reads {VERSION}; "
            f"upgrade gpuifs",
            document.place,
        )
    entries = [
        drafted(name, functools.partial(nested.draft_of_system, system, columns, "JSON"))
        for name, system in nested.systems_in(document, stem_of(file), f"{file}:1")
    ]
    return named_apart(entries)


def write(scenes: Sequence[Scene]) -> str:
    """The scenes as JSON. It is put together by hand, since the json module would round long decimals."""
    systems = []
    for scene in scenes:
        name, space, rows = decimals_of(scene, "JSON", holds=["description"])
        labels = f'"name": {json.dumps(name)}'
        if scene.description:
            labels += f', "description": {json.dumps(scene.description)}'
        maps = ",\n".join(_map_text(row, space) for row in rows)
        systems.append(f'  {{{labels}, "maps": [\n{maps}\n  ]}}')
    return f'{{"version": {VERSION}, "systems": [\n' + ",\n".join(systems) + "\n]}\n"


def _map_text(row: list[str], space: int) -> str:
    *matrix, offset = (f"[{', '.join(group)}]" for group in in_groups_of(space, row[:-1]))
    return f'    {{"matrix": [{", ".join(matrix)}], "offset": {offset}, "probability": {row[-1]}}}'


def _document_of(text: str, file: str) -> Any:
    """Parse the text as it is, or else after tidying it."""
    try:
        return _parsed(text, file)
    except json.JSONDecodeError:
        text = _tidied(text)
    try:
        return _parsed(text, file)
    except json.JSONDecodeError as error:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        rest = error.doc[error.pos : error.pos + 30]
        found = quoted(rest.split("\n")[0]) if rest else "the end"
        raise InputError(
            f"not valid JSON: {cause} at {found}; check the commas, quotes and brackets",
            f"{file}:{error.lineno}",
        ) from None


def _tidied(text: str) -> str:
    """Make JSON of what people call so: with comments or spare commas, Python's, or an object a line."""
    if '"' not in text:
        text = text.replace("'", '"')
    text = _COMMENT.sub("", text)
    text = _STRING_OR_SPARE_COMMA.sub(r"\1", text)
    if text.lstrip().startswith("{") and _BETWEEN_OBJECTS.search(text):
        text = f"[{_BETWEEN_OBJECTS.sub(',', text)}]"
    return mended(text)


def _parsed(text: str, file: str) -> Any:
    """Parse strict JSON, with numbers as their text and objects that know their lines."""
    lines = iter(_lines_of_objects(text, file))

    def placed(pairs: list[tuple[str, Any]]) -> PlacedObject:
        result = PlacedObject(pairs, f"{file}:{next(lines, 1)}")
        if len(result) < len(pairs):
            raise InputError("a key is here twice; keep one of them", result.place)
        return result

    return json.loads(text, object_pairs_hook=placed, parse_float=str, parse_int=str, parse_constant=str)


def _lines_of_objects(text: str, file: str) -> list[int]:
    """The line on which each object starts, in the order in which they end, as the parser meets them."""
    lines: list[int] = []
    unclosed: list[int] = []
    line = 1
    position = 0
    while bracket := _UP_TO_BRACKET.match(text, position):
        line += text.count("\n", position, bracket.end())
        position = bracket.end()
        if bracket[1] in "[{":
            unclosed.append(line)
            if len(unclosed) > MAX_NESTING:
                raise InputError(TOO_DEEP, f"{file}:{line}")
        elif unclosed:
            first_line = unclosed.pop()
            if bracket[1] == "}":
                lines.append(first_line)
    return lines
