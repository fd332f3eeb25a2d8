"""Finds the reader for a file's content."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace

from gpuifs.errors import InputError
from gpuifs.formats import flame, fractint, json_file, pairs, scene_file, tables, workbook
from gpuifs.formats.entry import Entry
from gpuifs.formats.text import decode, with_newlines
from gpuifs.model.scene import Scene

READERS = (flame, json_file, scene_file, pairs, fractint, tables)
"""Modules with `recognises(text)` and `read(text, file, columns)`. The first to recognise a text reads it."""


def entries_of_bytes(data: bytes, file: str, columns: str | None = None) -> list[Entry]:
    """The content decides the format."""
    if data.startswith(workbook.SIGNATURES):
        return _some(workbook.read(data, file, columns), file)
    text, encoding = decode(data, file)
    found = entries_of_text(text, file, columns)
    if encoding == "UTF-8":
        return found
    return [replace(entry, scene=functools.partial(_in_encoding, entry.scene, encoding)) for entry in found]


def entries_of_text(text: str, file: str, columns: str | None = None) -> list[Entry]:
    if "\0" in text[:1000]:
        raise InputError(
            "this is not text, a workbook or a picture file of ours; save the table as CSV", file
        )
    # Web pages and chats put fences round a listing.
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", with_newlines(text))
    reader = next((reader for reader in READERS if reader.recognises(text)), None)
    # A scene with too many mistakes to be recognised is best told of them.
    if file.lower().endswith(".toml") and (reader is None or (reader is tables and "=" in text)):
        reader = scene_file
    return _some(reader.read(text, file, columns) if reader else [], file)


def _some(found: list[Entry], file: str) -> list[Entry]:
    if not found:
        raise InputError(
            "no system found; expected a row 'a b c d e f p' for each map, a list of [M, v] pairs, Fractint "
            "entries, JSON or a scene in TOML",
            file,
        )
    return found


def _in_encoding(read: Callable[[], Scene], encoding: str) -> Scene:
    scene = read()
    return replace(scene, read_as=f"{scene.read_as}; {encoding}")
