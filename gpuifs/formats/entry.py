"""What every reader gives: the named entries of a file."""

from collections.abc import Callable
from dataclasses import dataclass

from gpuifs.model.scene import Scene


@dataclass(frozen=True)
class Entry:
    name: str
    scene: Callable[[], Scene]
    """Reads the entry, or raises InputError. One bad entry does not hide the others."""
