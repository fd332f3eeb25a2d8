"""Finds the line on which a TOML key stands, which the parser does not say."""

import re

_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.\-\"' ]+?)\s*\]\]?\s*(#.*)?")
_KEY = re.compile(r"""\s*("[^"]*"|'[^']*'|[\w-]+)\s*[=.]""")

KeyPath = tuple[str | int, ...]


class TomlLines:
    def __init__(self, text: str) -> None:
        self._lines: dict[KeyPath, int] = {}
        lengths: dict[KeyPath, int] = {}
        table: KeyPath = ()
        for number, line in enumerate(text.split("\n"), 1):
            if len(line) < 200 and (header := _HEADER.fullmatch(line)) and not header[2][0].isdigit():
                table = ()
                *parents, last = (name.strip(" \"'") for name in header[2].split("."))
                for name in parents:
                    table = (*table, name)
                    table = (*table, lengths[table] - 1) if table in lengths else table
                table = (*table, last)
                self._lines.setdefault(table, number)
                if header[1] == "[[":
                    lengths[table] = lengths.get(table, 0) + 1
                    table = (*table, lengths[table] - 1)
                    self._lines[table] = number
            elif key := _KEY.match(line):
                self._lines.setdefault((*table, key[1].strip("\"'")), number)

    def find(self, path: KeyPath) -> int | None:
        """The key's line, or that of the nearest thing around it."""
        return next(
            (self._lines[path[:end]] for end in range(len(path), 0, -1) if path[:end] in self._lines), None
        )
