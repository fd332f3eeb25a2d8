"""What is being edited, its history, and its file."""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

from gpuifs.camera.pose import Pose
from gpuifs.formats.systems.targets import save
from gpuifs.model.scene import Scene

MAX_UNDO = 500
Box = tuple[tuple[float, ...], tuple[float, ...]]
"""The least and the greatest corner."""


@dataclass(eq=False)
class Origin:
    """Where a scene came from. Undoing past a save leaves this as it is, since the file has changed."""

    stored: Scene
    source: str = ""
    """A preset's name or an absolute path. A scene from Python has none."""
    entry: str | None = None
    columns: str | None = None
    stamp: tuple[int, int] | None = None
    given: Scene | None = None
    """The stored scene under the command line's options, which are no edits."""

    @property
    def scene_file(self) -> Path | None:
        """The file that saving replaces. A preset or a collection never is."""
        return Path(self.source) if self.source.lower().endswith(".toml") else None

    def stamp_now(self) -> tuple[int, int] | None:
        if not Path(self.source).is_absolute():
            return None
        try:
            status = Path(self.source).stat()
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_size


@dataclass(frozen=True)
class State:
    scene: Scene
    origin: Origin
    pose: Pose | None = None
    """The scene's view, once the user has moved it or edited a map under it."""
    box: Box | None = None
    """The frame whose images show the maps. It is held with the pose."""


def _system(scene: Scene) -> object:
    return scene.maps, scene.parameters, scene.condensation, scene.copies


class Document:
    def __init__(self, state: State) -> None:
        self.state = state
        self._past: deque[State] = deque(maxlen=MAX_UNDO)
        self._future: list[State] = []
        self._gesture: Hashable = None

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    @property
    def is_edited(self) -> bool:
        """Whether the system differs from the stored one. The view, the method and the look do not count."""
        origin = self.state.origin
        return _system(self.state.scene) not in (
            _system(origin.stored),
            _system(origin.given or origin.stored),
        )

    def change(self, state: State, gesture: Hashable = None) -> None:
        """Changes with the same `gesture` are one step, until `end_gesture`."""
        if state == self.state:
            return
        if gesture is None or gesture != self._gesture:
            self._past.append(self.state)
        self.state, self._gesture = state, gesture
        self._future.clear()

    def end_gesture(self) -> None:
        self._gesture = None

    def undo(self) -> None:
        self.end_gesture()
        if self._past:
            self._future.append(self.state)
            self.state = self._past.pop()

    def redo(self) -> None:
        self.end_gesture()
        if self._future:
            self._past.append(self.state)
            self.state = self._future.pop()

    def save(self, path: Path) -> None:
        scene, origin = self.state.scene, self.state.origin
        if path.absolute() != origin.scene_file:
            scene = replace(scene, name=path.stem)
        save(scene, path)
        self.state = replace(self.state, scene=scene)
        origin.stored, origin.source, origin.entry = scene, str(path.absolute()), None
        origin.stamp, origin.given, origin.columns = origin.stamp_now(), None, None
