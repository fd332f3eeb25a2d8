"""Parses the TOML of a scene file, and finds the line of each key, which tomllib does not give."""

import re
import tomllib
from typing import Any

from gpuifs.errors import InputError, quoted, warn
from gpuifs.formats.systems.mending import mended

KeyPath = tuple[str | int, ...]
"""The keys and list indices that lead to a value, such as ("map", 0, "scale")."""

MAX_LENGTH = 16_000_000
"""The most characters that a scene file may have."""
_MAX_HEADER_LENGTH = 200
"""No real header is this long, and on longer lines the pattern for one is slow."""

# [table] or [[table]], and perhaps a comment.
_HEADER = re.compile(r"\s*(?P<brackets>\[\[?)\s*(?P<name>[\w.\-\"' ]+?)\s*\]\]?\s*(#.*)?")
# The first part of a key, bare or in quotes.
_KEY = re.compile(r"""\s*("[^"]*"|'[^']*'|[\w-]+)\s*[=.]""")
# A key of 200 dotted parts or more. The parser's time grows with the square of their number.
_DEEP_KEY = re.compile(r"""(?m)(?:^|[{,])[ \t\[]*+(?:[\w"' \t-]++\.){200}(?![0-9])""")
# A list such as [0,5, 1], whose commas without a space were probably meant as decimal points.
_DOUBTFUL_LIST = re.compile(r"=[ \t]*+\[(?=[-0-9, ]*?[0-9],[0-9])(?=[-0-9, ]*?, )[-0-9, ]*+\]")
# The end of tomllib's messages.
_ERROR_POSITION = re.compile(r" \(at (?:line (?P<line>\d+), column \d+|end of document)\)")


class _FloatText(str):
    """A TOML float, kept as it was written so that no digit is lost."""


def parse(text: str, file: str) -> dict[str, Any]:
    """Parse a scene file into nested tables, in which each float is still text."""
    _check_text(text, file)
    try:
        try:
            return _loads(text)
        except tomllib.TOMLDecodeError:
            return _loads(mended(text))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(error, text, file) from None
    except (RecursionError, ValueError):
        raise InputError("a value nests too deeply or has too many digits; put it in quotes", file) from None


def _loads(text: str) -> dict[str, Any]:
    return tomllib.loads(text, parse_float=lambda number: _FloatText(number.replace("_", "")))


def _check_text(text: str, file: str) -> None:
    """Refuse what would keep the parser busy for long, and warn of what it would silently misread."""

    def place_of(match: re.Match[str]) -> str:
        line = text.count("\n", 0, match.start()) + 1
        return f"{file}:{line}"

    if len(text) > MAX_LENGTH:
        raise InputError(f"a scene file may have up to {MAX_LENGTH:,} characters", file)
    deep_key = _DEEP_KEY.search(text)
    if deep_key:
        raise InputError("a key nests too deeply; a scene's have at most 4 parts", place_of(deep_key))
    doubtful = _DOUBTFUL_LIST.search(text)
    if doubtful:
        warn(f"{place_of(doubtful)}: in a list every comma separates numbers; write decimals with a point")


def _syntax_error(error: tomllib.TOMLDecodeError, text: str, file: str) -> InputError:
    """Reword tomllib's error, with the line at fault and the way out."""
    lines = text.split("\n")
    reason = str(error)
    number = len(lines)
    position = _ERROR_POSITION.search(reason)
    if position:
        reason = reason[: position.start()]
        number = int(position["line"] or number)
    way_out = 'write key = value, with text in quotes, as in name = "fern"'
    return InputError(
        f"not valid TOML ({reason}) in {quoted(lines[number - 1].strip())}; {way_out}", f"{file}:{number}"
    )


class KeyLines:
    """The line of each table and key in a TOML text. Keys inside an inline table are not looked for."""

    def __init__(self, text: str) -> None:
        self._lines: dict[KeyPath, int] = {}
        self._list_lengths: dict[KeyPath, int] = {}
        """How many tables each [[list]] has had so far."""
        table: KeyPath = ()
        for number, line in enumerate(text.split("\n"), 1):
            header = _header_in(line)
            if header:
                table = self._open_table(header, number)
            elif key := _KEY.match(line):
                self._lines.setdefault((*table, key[1].strip("\"'")), number)

    def find(self, path: KeyPath) -> int | None:
        """Give the line of a key, or else that of the nearest key or table around it."""
        for end in range(len(path), 0, -1):
            if path[:end] in self._lines:
                return self._lines[path[:end]]
        return None

    def _open_table(self, header: re.Match[str], number: int) -> KeyPath:
        """Record the header on line `number`, and give the path of the table that it opens."""
        *parents, last = (name.strip(" \"'") for name in header["name"].split("."))
        table: KeyPath = ()
        for name in parents:
            table = (*table, name)
            if table in self._list_lengths:
                # The name of a list stands for its latest table.
                table = (*table, self._list_lengths[table] - 1)
        table = (*table, last)
        self._lines.setdefault(table, number)
        if header["brackets"] == "[[":
            index = self._list_lengths.get(table, 0)
            self._list_lengths[table] = index + 1
            table = (*table, index)
            self._lines[table] = number
        return table


def _header_in(line: str) -> re.Match[str] | None:
    """Match a line that opens a table. A matrix's row, such as [0.5], only looks like one."""
    if len(line) >= _MAX_HEADER_LENGTH:
        return None
    header = _HEADER.fullmatch(line)
    if header and header["name"][0].isdigit():
        return None
    return header
