"""Finds the reader for a file's content."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace

from gpuifs.errors import InputError
from gpuifs.formats.systems import flame, fractint, json_file, tables
from gpuifs.formats.systems.entry import Entry
from gpuifs.formats.systems.listings import reader as listings
from gpuifs.formats.systems.tables import workbook
from gpuifs.formats.systems.tables.markup import has_markup, without_markup
from gpuifs.formats.systems.toml import scene_file
from gpuifs.formats.text import decode, with_newlines
from gpuifs.model.scene import Scene

READERS = (flame, json_file, scene_file, listings, fractint, tables)
"""Modules with `recognises(text)` and `read(text, file, columns)`. The first that finds entries wins."""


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
    if has_markup(text) and not any(reader.recognises(text) for reader in (flame, json_file, scene_file)):
        text = without_markup(text)
    for reader in READERS:
        # A scene with too many mistakes to be recognised is best told of them.
        if (
            reader is tables
            and file.lower().endswith(".toml")
            and ("=" in text or not tables.recognises(text))
        ):
            return scene_file.read(text, file, columns)
        found: list[Entry] = reader.read(text, file, columns) if reader.recognises(text) else []
        if found:
            return found
    return _some([], file)


def _some(found: list[Entry], file: str) -> list[Entry]:
    if not found:
        raise InputError(
            "no system found; expected a row 'a b c d e f p' for each map, equations, a listing that assigns "
            "the matrices and offsets, Fractint entries, JSON or a scene in TOML",
            file,
        )
    return found


def _in_encoding(read: Callable[[], Scene], encoding: str) -> Scene:
    scene = read()
    return replace(scene, read_as=f"{scene.read_as}; {encoding}")
