"""Writes new values into an old TOML text, so that its comments and layout stay."""

import tomllib
from typing import Any

import tomlkit

from gpuifs.formats.systems.mending import mended


def merged(old: str, new: str) -> str:
    """Edit the text `old` until it means what `new` does. Where that fails, give `new` itself."""
    try:
        document = tomlkit.parse(mended(old))
        _update_table(document, tomlkit.parse(new))
        text = tomlkit.dumps(document)
        # Floats are compared as text, since a scene keeps every digit.
        if tomllib.loads(text, parse_float=str) == tomllib.loads(new, parse_float=str):
            return text
    except (ValueError, tomlkit.exceptions.TOMLKitError):
        pass
    return new


def _update_table(old: Any, new: Any) -> None:
    """Give the table `old` the keys and values of `new`, and leave alone whatever already agrees."""
    for key in list(old):
        if key not in new:
            del old[key]
    for key, new_value in new.items():
        old_value = old.get(key)
        if isinstance(old_value, dict) and isinstance(new_value, dict):
            _update_table(old_value, new_value)
        elif isinstance(old_value, tomlkit.items.AoT) and isinstance(new_value, tomlkit.items.AoT):
            _update_list(old_value, new_value)
        elif old_value != new_value:
            old[key] = new_value


def _update_list(old: Any, new: Any) -> None:
    """Update a list of tables, such as [[map]]. A table that is gone takes its comments with it."""
    while len(old) > len(new):
        del old[_first_missing(old, new)]
    for old_table, new_table in zip(old, new, strict=False):
        _update_table(old_table, new_table)
    for new_table in list(new)[len(old) :]:
        old.append(new_table)


def _first_missing(old: Any, new: Any) -> int:
    """The index of the first old table that is not among the new ones, or else of the last."""
    for index, table in enumerate(old):
        if table not in new:
            return index
    return -1
