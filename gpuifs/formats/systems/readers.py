"""Picks the reader for a file by its content."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace

from gpuifs.errors import InputError
from gpuifs.formats.systems import flame, fractint, json_file
from gpuifs.formats.systems.entry import Entry
from gpuifs.formats.systems.listings import reader as listings
from gpuifs.formats.systems.tables import reader as tables
from gpuifs.formats.systems.tables import workbook
from gpuifs.formats.systems.tables.markup import has_markup, without_markup
from gpuifs.formats.systems.toml import scene_file
from gpuifs.formats.text import decode, with_newlines
from gpuifs.model.scene import Scene

READERS = (flame, json_file, scene_file, listings, fractint, tables)
"""Modules with `recognises(text)` and `read(text, file, columns)`. The first that finds entries wins."""

# ```python, which web pages and chats put round a listing.
_FENCE = re.compile(r"(?m)^```\w*[ \t]*$")
_CHARACTERS_TO_JUDGE_BY = 1000
_NO_SYSTEM = (
    "no system found; expected a row 'a b c d e f p' for each map, equations, a listing that assigns "
    "the matrices and offsets, Fractint entries, JSON or a scene in TOML"
)


def entries_of_bytes(data: bytes, file: str, columns: str | None = None) -> list[Entry]:
    """Read the entries of a workbook, or of text in any usual encoding. There is at least one."""
    if data.startswith(workbook.SIGNATURES):
        entries = workbook.read(data, file, columns)
        if not entries:
            raise InputError(_NO_SYSTEM, file)
        return entries
    text, encoding = decode(data, file)
    entries = entries_of_text(text, file, columns)
    if encoding == "UTF-8":
        return entries
    return [replace(entry, scene=functools.partial(_in_encoding, entry.scene, encoding)) for entry in entries]


def entries_of_text(text: str, file: str, columns: str | None = None) -> list[Entry]:
    """Read the entries of a text with the first reader that finds any. `file` is its name in messages."""
    if "\0" in text[:_CHARACTERS_TO_JUDGE_BY]:
        raise InputError(
            "this is not text, a workbook or a picture file of ours; save the table as CSV", file
        )
    text = _FENCE.sub("", with_newlines(text))
    if has_markup(text) and not any(reader.recognises(text) for reader in (flame, json_file, scene_file)):
        text = without_markup(text)
    for reader in READERS:
        if reader is tables and _is_broken_scene(text, file):
            return scene_file.read(text, file, columns)
        if reader.recognises(text):
            entries: list[Entry] = reader.read(text, file, columns)
            if entries:
                return entries
    raise InputError(_NO_SYSTEM, file)


def _is_broken_scene(text: str, file: str) -> bool:
    """Whether a file that no reader has taken is a scene with many mistakes, and best told of them."""
    return file.lower().endswith(".toml") and ("=" in text or not tables.recognises(text))


def _in_encoding(read: Callable[[], Scene], encoding: str) -> Scene:
    """Read a scene, and add the file's encoding to how it was understood."""
    scene = read()
    return replace(scene, read_as=f"{scene.read_as}; {encoding}")
