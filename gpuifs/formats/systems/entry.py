"""What every reader gives: the named entries of a file."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from gpuifs.errors import InputError
from gpuifs.model.scene import Scene, system_of
from gpuifs.model.settings import Settings

Outline = tuple[int, int]
"""The number of maps, and the dimension of their space."""


@dataclass(frozen=True)
class Entry:
    """One named scene of a file, which is read only when it is asked for."""

    name: str
    scene: Callable[[], Scene]
    """Reads the entry, or raises InputError. One bad entry does not hide the others."""
    settings: Settings | None = None
    """The settings that it was drawn with, if the file is a picture."""
    quick_outline: Callable[[], Outline | None] = lambda: None
    """Gives the outline if a glance shows that the entry is good. It spares a long list the arithmetic."""

    def outline(self) -> tuple[Outline, str]:
        """The entry's outline and its description, for a list of entries. A bad entry raises InputError."""
        if outline := self.quick_outline():
            return outline, ""
        scene = self.scene()
        return (map_count(scene), scene.space), scene.description


def map_count(scene: Scene) -> int:
    """The number of maps in a scene's system, without the restart that comes last for a condensation set."""
    count = len(system_of(scene))
    return count if scene.condensation is None else count - 1


def failed(name: str, error: InputError) -> Entry:
    """An entry that raises the error when it is read."""

    def scene() -> Scene:
        raise error

    return Entry(name, scene)


def stem_of(file: str) -> str:
    """A file's name without its folder and extension, for a system that has no name of its own."""
    name = re.split(r"[/\\]", file)[-1]
    return re.sub(r"(?<=.)\.\w+$", "", name).strip("<>")


def named_apart(entries: list[Entry]) -> list[Entry]:
    """Add a number to each name that has been used before, so that --name reaches every entry."""
    counts: dict[str, int] = {}
    distinct = []
    for entry in entries:
        name = entry.name
        key = name.casefold()
        while name.casefold() in counts:
            counts[key] += 1
            name = f"{entry.name} {counts[key]}"
        counts[name.casefold()] = 1
        distinct.append(entry if name == entry.name else _renamed(entry, name))
    return distinct


def refuse_columns(columns: str | None, kind: str, file: str) -> None:
    """Refuse --columns, if it was given, for a `kind` of input that has its own order."""
    if columns is not None:
        raise InputError(f"--columns is for tables, and this is {kind}, which has its own order", file)


def _renamed(entry: Entry, name: str) -> Entry:
    return replace(entry, name=name, scene=lambda: replace(entry.scene(), name=name))
