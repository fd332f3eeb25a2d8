"""What is being edited, its history, and its file.

The history is a list of whole states. Scenes are frozen and share what has not changed, so that is cheap.
A *gesture* is a run of changes that is undone as one, such as all the steps of a drag.
"""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

from gpuifs.camera.pose import Pose
from gpuifs.formats.files import written_to
from gpuifs.formats.systems.targets import save
from gpuifs.model.scene import Scene

MAX_UNDO = 500
"""The steps that the history keeps, so that a long sitting's memory is bounded."""

Box = tuple[tuple[float, ...], tuple[float, ...]]
"""The least and the greatest corner of a box in the world."""
FileStamp = tuple[int, int]
"""A file's time of change and its size. If they differ, it has been written to."""


@dataclass(eq=False)
class Origin:
    """Where a scene came from, and what is stored there.

    All the states of one scene share it. So undoing past a save leaves it as it is, like the file.
    """

    stored: Scene
    """The scene as it was last read or saved."""
    source: str = ""
    """A preset's name or an absolute path. A scene from Python has none."""
    entry: str | None = None
    """The scene's name, if its file holds several."""
    columns: str | None = None
    """What --columns said of the file, if it is a table."""
    stamp: FileStamp | None = None
    """The file's stamp when it was last looked at."""
    given: Scene | None = None
    """The stored scene under the command line's options, which are no edits."""

    @property
    def scene_file(self) -> Path | None:
        """The file that saving replaces. A preset or a collection never is."""
        return Path(self.source) if self.source.lower().endswith(".toml") else None

    def stamp_now(self) -> FileStamp | None:
        """Read the file's stamp from the disk. Give None if the source is no file, or is gone."""
        if not Path(self.source).is_absolute():
            return None
        try:
            status = Path(self.source).stat()
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_size


@dataclass(frozen=True)
class State:
    """One step of the history: all that undoing brings back."""

    scene: Scene
    origin: Origin
    pose: Pose | None = None
    """The scene's view, once the user has moved it or edited a map under it."""
    box: Box | None = None
    """The frame whose images show the maps. It is held with the pose."""


class Document:
    """The present `state`, with the states that undoing and redoing lead to."""

    def __init__(self, state: State) -> None:
        self.state = state
        self._past: deque[State] = deque(maxlen=MAX_UNDO)
        self._future: list[State] = []
        self._gesture: Hashable = None

    @property
    def can_undo(self) -> bool:
        """Whether there is a step to go back by."""
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        """Whether a step has been undone, and nothing changed since."""
        return bool(self._future)

    @property
    def is_edited(self) -> bool:
        """Whether the system differs from the stored one. The view, the method and the look do not count."""
        origin = self.state.origin
        unedited = _system_fields(origin.stored), _system_fields(origin.given or origin.stored)
        return _system_fields(self.state.scene) not in unedited

    def change(self, state: State, gesture: Hashable = None) -> None:
        """Make `state` the present one. Changes with the same `gesture` are one step, until `end_gesture`."""
        if state == self.state:
            return
        if gesture is None or gesture != self._gesture:
            self._past.append(self.state)
        self.state = state
        self._gesture = gesture
        self._future.clear()

    def end_gesture(self) -> None:
        """Make the next change a step of its own."""
        self._gesture = None

    def undo(self) -> None:
        """Go back a step, if there is one."""
        self.end_gesture()
        if self._past:
            self._future.append(self.state)
            self.state = self._past.pop()

    def redo(self) -> None:
        """Take the last undone step again, if there is one."""
        self.end_gesture()
        if self._future:
            self._past.append(self.state)
            self.state = self._future.pop()

    def save(self, path: Path) -> Path:
        """Write the scene to a file, which becomes its origin. A new file gives the scene its name.

        Gives the file, which is another one if the system refused `path`.
        """
        scene = self.state.scene
        origin = self.state.origin
        if path.absolute() != origin.scene_file:
            scene = replace(scene, name=path.stem)
        save(scene, path)
        written = written_to(path)
        self.state = replace(self.state, scene=scene)
        origin.stored = scene
        origin.source = str(written.absolute())
        origin.stamp = origin.stamp_now()
        origin.entry = origin.columns = origin.given = None
        return written


def _system_fields(scene: Scene) -> tuple[object, ...]:
    """Give the fields of a scene that decide its attractor."""
    return scene.maps, scene.parameters, scene.condensation, scene.copies
