"""What every reader gives: the named entries of a file."""

from collections.abc import Callable
from dataclasses import dataclass

from gpuifs.model.scene import Scene
from gpuifs.model.settings import Settings


@dataclass(frozen=True)
class Entry:
    name: str
    scene: Callable[[], Scene]
    """Reads the entry, or raises InputError. One bad entry does not hide the others."""
    settings: Settings | None = None
    """Those that a picture was drawn with."""
