"""Parses JSON so that numbers keep their digits and objects know their lines."""

import json
import re
from collections.abc import Sequence
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems.mending import mended

MAX_NESTING = 20

_COMMENT = re.compile(r"(?m)^[ \t]*+(?://|#).*")
_SPARE_COMMA = re.compile(r'("(?:[^"\\\n]++|\\.)*+"?)|,(?=\s*+[\]}])')
_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+([\[\]{}])', re.DOTALL)


class Placed(list[Any]):
    """A list that knows where it was written."""

    place = ""


class JsonObject(dict[str, Any]):
    place = ""

    def first(self, keys: Sequence[str]) -> Any:
        """The list under one of the keys, in any letter case."""
        return next(
            (value for key, value in self.items() if key.lower() in keys and isinstance(value, list)), None
        )


def placed_object(pairs: list[tuple[str, Any]], place: str) -> JsonObject:
    made = JsonObject(pairs)
    made.place = place
    return made


def looks_like_json(text: str) -> bool:
    start = r"""\s*+(?:(?:\[\s*+)*+\{\s*+["“'][^\n]*?["”']\s*+:|\[[\s\[]*+")"""
    return bool(re.match(start, _COMMENT.sub("", text[:9999])))


def document_of(text: str, file: str) -> Any:
    try:
        return _parsed(text, file)
    except json.JSONDecodeError:
        try:
            return _parsed(_tidied(text), file)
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


def _tidied(text: str) -> str:
    """From what people call JSON: with comments or spare commas, a Python literal, or an object a line."""
    text = _SPARE_COMMA.sub(r"\1", _COMMENT.sub("", text if '"' in text else text.replace("'", '"')))
    lines = re.sub(r"(?<=\})(?=[ \t]*+\n\{)", ",", text)
    return mended(text if lines == text or text.lstrip()[:1] != "{" else f"[{lines}]")


def _parsed(text: str, file: str) -> Any:
    """With numbers as their text, and objects that know their lines."""
    lines = iter(_lines_of_objects(text, file))

    def hook(pairs: list[tuple[str, Any]]) -> JsonObject:
        made = placed_object(pairs, f"{file}:{next(lines, 1)}")
        if len(made) < len(pairs):
            raise InputError("a key is here twice; keep one of them", made.place)
        return made

    return json.loads(text, object_pairs_hook=hook, parse_float=str, parse_int=str, parse_constant=str)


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
