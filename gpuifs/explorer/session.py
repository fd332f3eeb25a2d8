"""Everything behind the window: the document, the picture of it, and what the user is being told.

The window calls `Session.update` in its loop, reads what it shows from the session, and changes the scene
only through it. At first the view and the frame follow the attractor, and come with each picture. Once the
user moves the view or drags a map they are *held* in the document's state, until `refit`.
"""

import time
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gpuifs.camera.pose import Pose, Size
from gpuifs.errors import GpuifsError, GpuifsWarning, collecting_warnings
from gpuifs.explorer.background_export import BackgroundExport
from gpuifs.explorer.editing.document import Box, Document, Origin, State
from gpuifs.explorer.editing.map_list import MapList
from gpuifs.explorer.gallery import Gallery
from gpuifs.explorer.preview.client import PreviewClient
from gpuifs.explorer.preview.server import Answer, Picture
from gpuifs.explorer.worker import reason
from gpuifs.expressions.exact import Exact, Floats
from gpuifs.film.point_filter import OWN_SIZE
from gpuifs.formats.sources import chosen, entries, presets
from gpuifs.formats.systems.readers import entries_of_text
from gpuifs.model.look import MAX_POINT_PIXELS
from gpuifs.model.scene import Scene, system_of
from gpuifs.model.view import View

NO_SIZE: Size = (1, 1)
"""The canvas's size until the window has been laid out."""

# How long a notice shows. A problem takes longer to read.
_NOTICE_SECONDS = 4.0
_PROBLEM_SECONDS = 12.0


class Notice(NamedTuple):
    """A message that shows over the canvas `until` a time of `time.monotonic`."""

    text: str
    is_problem: bool
    until: float


def opened(source: str, name: str | None = None, columns: str | None = None) -> State:
    """Read a preset, a file or "-" into a state: the entry of that `name`, or else the first.

    Raises InputError if it cannot be read, or if its numbers cannot be worked out.
    """
    found = entries(source, columns)
    entry = found[0] if name is None else chosen(found, name, source)
    scene = entry.scene()
    system_of(scene)
    if source == "-":
        return State(scene, Origin(scene))
    entry_name = scene.name if len(found) > 1 else None
    origin = Origin(scene, _full_source(source), entry_name, columns)
    origin.stamp = origin.stamp_now()
    return State(scene, origin)


class Session:
    """One open explorer, without its window. Close it, to stop its workers.

    `wake` is called from another thread when `update` has something to do.
    """

    def __init__(self, state: State, wake: Callable[[], None] = lambda: None) -> None:
        self.document = Document(state)
        self.preview = PreviewClient(wake)
        self.gallery = Gallery(wake)
        self.size = NO_SIZE
        """The canvas's, in pixels. The window keeps it true."""
        self.selected: int | None = None
        """The index of the written map that has handles, and whose numbers show."""
        self.notice: Notice | None = None
        self.export: BackgroundExport | None = None
        self.changed_on_disk = False
        """Set when the file has changed and has not been read again."""
        self._wake = wake
        self._map_list = MapList()
        if state.origin.entry is not None:
            self.list_entries(state.origin.source)

    @property
    def scene(self) -> Scene:
        """The scene as it is now. The picture may still be of an earlier one."""
        return self.document.state.scene

    @property
    def origin(self) -> Origin:
        """Where the scene came from."""
        return self.document.state.origin

    @property
    def map_list(self) -> MapList:
        """The scene's maps, as the window lists them."""
        self._map_list.update(self.scene)
        return self._map_list

    @property
    def picture(self) -> Picture | None:
        """The last picture that has come."""
        if not self.preview.shown:
            return None
        _, picture = self.preview.shown
        return picture

    @property
    def pose(self) -> Pose | None:
        """The view: the held one, or else the picture's. None until the first picture of a scene has come."""
        state = self.document.state
        if state.pose or not self.preview.shown:
            return state.pose
        drawn, picture = self.preview.shown
        is_of_this_scene = drawn.origin is state.origin and drawn.scene.space == state.scene.space
        return picture.pose if is_of_this_scene else None

    @property
    def box(self) -> Box | None:
        """The frame about the attractor: the held one, or else the picture's."""
        held = self.document.state.box
        if held or not (self.preview.shown and self.pose):
            return held
        drawn, picture = self.preview.shown
        return picture.box or drawn.box

    @property
    def stretch(self) -> Exact:
        """How many times as long a unit of y is drawn as a unit of x."""
        return self.pose.stretch if self.pose else 1

    @property
    def shows_all_levels(self) -> bool:
        """Whether the picture is a sheet of levels side by side, in which the pose places nothing."""
        method = self.scene.method
        return method.name == "levels" and bool(method.all_levels)

    def answer_at(self, offset: Floats) -> Answer | None:
        """Give what the preview has found under the cursor, if it was asked about this very offset."""
        answer = self.preview.answer
        if answer and list(answer.question.offset) == offset.tolist():
            return answer
        return None

    def update(self) -> bool:
        """Attend to the file, the workers and the clock. Say whether the window has anything new to show."""
        if self.selected is not None and self.selected >= len(self.scene.maps):
            self.selected = None
        has_news = self._watch_file()
        has_news |= self.preview.update(self.document.state, self.size)
        has_news |= self._watch_export()
        if self.notice and time.monotonic() > self.notice.until:
            self.notice = None
            has_news = True
        return has_news

    def close(self) -> None:
        """Stop all the workers. An export that is running is cancelled."""
        self.cancel_export()
        self.preview.close()
        self.gallery.close()

    def tell(self, text: str, is_problem: bool = False) -> None:
        """Show a notice for some seconds, in place of the last."""
        seconds = _PROBLEM_SECONDS if is_problem else _NOTICE_SECONDS
        self.notice = Notice(text, is_problem, until=time.monotonic() + seconds)

    @contextmanager
    def attempt(self, on_file: bool = False) -> Iterator[None]:
        """Turn the block's errors and warnings into notices. Only work `on_file` names a place in one."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", GpuifsWarning)
            warnings.showwarning = lambda message, *_, **__: self.tell(str(message))
            try:
                yield
            except GpuifsError as error:
                self.tell(str(error) if on_file else reason(error), is_problem=True)

    def edit(self, scene: Scene, gesture: Hashable = None, hold_view: bool = False) -> None:
        """Change the scene. Raises InputError, and changes nothing, if a number cannot be worked out.

        With `hold_view` the view and the frame stop following the attractor.
        """
        self._map_list.update(scene)
        state = replace(self.document.state, scene=scene)
        pose = self.pose
        box = self.box
        if hold_view and pose and box:
            state = State(replace(scene, view=pose.view()), self.origin, pose, box)
        self.document.change(state, gesture)
        self._forget_problem()

    def move(self, pose: Pose, gesture: Hashable = None) -> None:
        """Change the view, and hold it there."""
        scene = replace(self.scene, view=pose.view())
        self.document.change(State(scene, self.origin, pose, self.box), gesture)

    def refit(self) -> None:
        """Let the view follow the whole attractor again, from the same side."""
        old = self.scene.view
        is_orthographic = str(old.fov) == "0"
        view = View(
            rotate=old.rotate,
            azimuth=old.azimuth,
            elevation=old.elevation,
            fov=0 if is_orthographic else None,
            # A pose has written its stretch as a number, where the file may say "fit" or nothing.
            stretch=self.origin.stored.view.stretch if self.scene.space == 2 else None,
        )
        self.document.change(State(replace(self.scene, view=view), self.origin))
        self._forget_problem()

    def replace_scene(self, scene: Scene) -> None:
        """Put a new scene in place of this one. It counts as an edit, and so can be undone."""
        # It has no source, so that a save does not write it over the old scene's file.
        self.document.change(State(scene, Origin(self.origin.stored)))
        self.selected = None
        self._forget_problem()

    def open(self, state: State) -> None:
        """Go to a state that `opened` gave. That can be undone too."""
        self.document.change(state)
        self.selected = None
        self.changed_on_disk = False
        self.notice = None

    def paste(self, text: str) -> None:
        """Replace the scene with a system in any format that can be read, and tell how it was read."""
        with collecting_warnings() as doubts:
            found = entries_of_text(text, "pasted text")
            scene = found[0].scene()
            doubts += system_of(scene).notes
        self.replace_scene(scene)
        self.changed_on_disk = False
        which = f"the first of {len(found)} systems, " if len(found) > 1 else ""
        report = f"Pasted {which}{len(scene.maps)} maps, read as {scene.read_as}"
        self.tell(". ".join([report, *doubts]), is_problem=bool(doubts))

    def reload(self) -> None:
        """Read the file again. The view stays where the user has put it, unless the file's own is new."""
        old = self.document.state
        origin = old.origin
        new = opened(origin.source, origin.entry, origin.columns)
        if new.scene.view == origin.stored.view and new.scene.space == old.scene.space:
            state = replace(old, scene=replace(new.scene, view=old.scene.view))
        else:
            state = State(new.scene, origin)
        # The history shares this origin, so undoing brings back a scene that counts as edited.
        origin.stored = new.origin.stored
        origin.stamp = new.origin.stamp
        self.document.change(state)
        self.changed_on_disk = False
        self.list_entries(new.origin.source)
        self.tell(f"Reloaded {Path(new.origin.source).name}")

    def save(self, path: Path) -> None:
        """Write the scene to a file, and say so."""
        written = self.document.save(path)
        self.changed_on_disk = False
        self._tell_written("Saved", path, written)

    def start_export(self, size: Size, path: Path) -> None:
        """Start to write a picture of some size. All that the canvas shows is fitted inside it."""
        scene = self.scene
        if self.pose and not self.shows_all_levels:
            scene = replace(scene, view=self.pose.filling(self.size).view())
        enlargement = min(size[0] / self.size[0], size[1] / self.size[1])
        if scene.look.point_size is None and enlargement > 1:
            # Points keep their size on the canvas, so thin parts do not fade in a larger picture.
            pixels = min(OWN_SIZE / 2 * enlargement, MAX_POINT_PIXELS - 1)
            scene = scene.with_look(point_size=f"{100 * pixels / min(size):.3g}%")
        self.export = BackgroundExport(scene, size, path, self._wake)

    def cancel_export(self) -> None:
        """Stop the export, if one is running, and leave nothing of it."""
        if self.export:
            self.export.cancel()
        self.export = None

    def list_entries(self, source: str) -> None:
        """Show a collection in the gallery, even if its first entry is bad."""
        self.gallery.show_file(_full_source(source), self.columns_of(source))

    def columns_of(self, source: str) -> str | None:
        """Give what --columns said of a source, if that is the open file. It holds for all its entries."""
        return self.origin.columns if _full_source(source) == self.origin.source else None

    def _forget_problem(self) -> None:
        if self.notice and self.notice.is_problem:
            self.notice = None

    def _watch_file(self) -> bool:
        """Say whether the file has changed. If so, reload it, unless there are edits to lose."""
        stamp = self.origin.stamp_now()
        if stamp in (None, self.origin.stamp):
            return False
        self.origin.stamp = stamp
        # It stays set if the file cannot be read, so that a save does not replace what was typed there.
        self.changed_on_disk = True
        if not self.document.is_edited:
            with self.attempt(on_file=True):
                self.reload()
        return True

    def _watch_export(self) -> bool:
        """Say whether an export has advanced or ended. Its end is told."""
        export = self.export
        if not export:
            return False
        progress_before = export.progress
        if not export.poll():
            return export.progress != progress_before
        if export.problem:
            self.tell(export.problem, is_problem=True)
        else:
            self._tell_written("Exported", export.path, export.written)
        self.export = None
        return True

    def _tell_written(self, verb: str, asked: Path, written: Path) -> None:
        if written == asked:
            self.tell(f"{verb} {written}")
        else:
            self.tell(f"{verb} {written}, since {asked.name} may be open in another program", is_problem=True)


def _full_source(source: str) -> str:
    """Give a preset's name in lower case, and a path as an absolute one, so that neither is mistaken."""
    if source.casefold() in presets():
        return source.casefold()
    return str(Path(source).absolute())
