"""Writes new values into an old TOML text, so that its comments and layout stay."""

import tomllib
from typing import Any

import tomlkit

from gpuifs.formats.systems.mending import mended


def merged(old: str, new: str) -> str:
    """A text that means what `new` does. It is `new` itself if the old one cannot be made to."""
    try:
        document = tomlkit.parse(mended(old))
        _update(document, tomlkit.parse(new))
        text = tomlkit.dumps(document)
        return text if tomllib.loads(text, parse_float=str) == tomllib.loads(new, parse_float=str) else new
    except (ValueError, tomlkit.exceptions.TOMLKitError):
        return new


def _update(old: Any, new: Any) -> None:
    for key in [key for key in old if key not in new]:
        del old[key]
    for key, value in new.items():
        there = old.get(key)
        if isinstance(there, dict) and isinstance(value, dict):
            _update(there, value)
        elif isinstance(there, tomlkit.items.AoT) and isinstance(value, tomlkit.items.AoT):
            _update_tables(there, value)
        elif there != value:
            old[key] = value


def _update_tables(old: Any, new: Any) -> None:
    """A table that is gone takes its comments with it."""
    while len(old) > len(new):
        del old[next((n for n, table in enumerate(old) if table not in new), -1)]
    for there, table in zip(old, new, strict=False):
        _update(there, table)
    for table in list(new)[len(old) :]:
        old.append(table)
