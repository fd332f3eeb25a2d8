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
    name: str
    scene: Callable[[], Scene]
    """Reads the entry, or raises InputError. One bad entry does not hide the others."""
    settings: Settings | None = None
    """Those that a picture was drawn with."""
    quick_outline: Callable[[], Outline | None] = lambda: None
    """Where a glance shows that the entry is good. It spares a long list the arithmetic."""

    def outline(self) -> tuple[Outline, str]:
        """With the description."""
        if outline := self.quick_outline():
            return outline, ""
        scene = self.scene()
        return (len(system_of(scene)) - (scene.condensation is not None), scene.space), scene.description


def failed(name: str, error: InputError) -> Entry:
    def scene() -> Scene:
        raise error

    return Entry(name, scene)


def stem_of(file: str) -> str:
    """The name of a system that has none of its own."""
    return re.sub(r"(?<=.)\.\w+$", "", re.split(r"[/\\]", file)[-1]).strip("<>")


def named_apart(entries: list[Entry]) -> list[Entry]:
    """A name that has been used gets a number, so that --name reaches every entry."""
    counts: dict[str, int] = {}
    distinct = []
    for entry in entries:
        name, key = entry.name, entry.name.casefold()
        while name.casefold() in counts:
            counts[key] += 1
            name = f"{entry.name} {counts[key]}"
        counts[name.casefold()] = 1
        distinct.append(entry if name == entry.name else _renamed(entry, name))
    return distinct


def refuse_columns(columns: str | None, kind: str, file: str) -> None:
    if columns is not None:
        raise InputError(f"--columns is for tables, and this is {kind}, which has its own order", file)


def _renamed(entry: Entry, name: str) -> Entry:
    return replace(entry, name=name, scene=lambda: replace(entry.scene(), name=name))
