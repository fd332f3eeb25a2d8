"""Everything behind the window: the document, the picture of it, and what the user is being told."""

import time
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gpuifs.camera.pose import Pose, Size
from gpuifs.errors import GpuifsError, GpuifsWarning, collecting_warnings
from gpuifs.explorer.background_export import Export
from gpuifs.explorer.editing.document import Box, Document, Origin, State
from gpuifs.explorer.editing.map_list import Listing
from gpuifs.explorer.gallery import Gallery
from gpuifs.explorer.preview.client import PreviewClient
from gpuifs.explorer.worker import reason
from gpuifs.film.point_filter import OWN_SIZE
from gpuifs.formats.sources import chosen, entries, presets
from gpuifs.formats.systems.readers import entries_of_text
from gpuifs.model.look import MAX_POINT_PIXELS
from gpuifs.model.scene import Scene, system_of
from gpuifs.model.view import View

_NOTICE_SECONDS, _PROBLEM_SECONDS = 4.0, 12.0


class Notice(NamedTuple):
    text: str
    is_problem: bool
    until: float


def _absolute(source: str) -> str:
    """So that a path is never taken for a preset."""
    return source.casefold() if source.casefold() in presets() else str(Path(source).absolute())


def opened(source: str, name: str | None = None, columns: str | None = None) -> State:
    found = entries(source, columns)
    scene = (found[0] if name is None else chosen(found, name, source)).scene()
    system_of(scene)
    if source == "-":
        return State(scene, Origin(scene))
    origin = Origin(scene, _absolute(source), scene.name if len(found) > 1 else None, columns)
    origin.stamp = origin.stamp_now()
    return State(scene, origin)


class Session:
    """`wake` is called from another thread when `update` has something to do."""

    def __init__(self, state: State, wake: Callable[[], None] = lambda: None) -> None:
        self.document = Document(state)
        self.preview, self.gallery, self._wake = PreviewClient(wake), Gallery(wake), wake
        self._listing = Listing()
        self.size: Size = (1, 1)
        self.selected: int | None = None
        self.notice: Notice | None = None
        self.export: Export | None = None
        self.changed_on_disk = False
        """Set when the file has changed and has not been read again."""
        if state.origin.entry is not None:
            self.list_entries(state.origin.source)

    @property
    def scene(self) -> Scene:
        return self.document.state.scene

    @property
    def listing(self) -> Listing:
        self._listing.update(self.scene)
        return self._listing

    @property
    def pose(self) -> Pose | None:
        """None until the first picture of a scene has come."""
        state, (drawn, picture) = self.document.state, self.preview.shown or (None, None)
        if state.pose or not (drawn and picture):
            return state.pose
        return (
            picture.pose if drawn.origin is state.origin and drawn.scene.space == state.scene.space else None
        )

    @property
    def box(self) -> Box | None:
        shown = self.preview.shown
        return self.document.state.box or (shown[1].box or shown[0].box if shown and self.pose else None)

    def update(self) -> bool:
        """Gives whether anything has happened that the window should show."""
        if self.selected is not None and self.selected >= len(self.scene.maps):
            self.selected = None
        happened = self._watch_file()
        happened |= self.preview.update(self.document.state, self.size)
        if self.export:
            before = self.export.progress
            if self.export.poll():
                self.tell(self.export.problem or f"Exported {self.export.path}", bool(self.export.problem))
                self.export = None
            happened |= not self.export or self.export.progress != before
        if self.notice and time.monotonic() > self.notice.until:
            self.notice, happened = None, True
        return happened

    def close(self) -> None:
        self.cancel_export()
        self.preview.close()
        self.gallery.close()

    def tell(self, text: str, is_problem: bool = False) -> None:
        self.notice = Notice(
            text, is_problem, time.monotonic() + (_PROBLEM_SECONDS if is_problem else _NOTICE_SECONDS)
        )

    @contextmanager
    def attempt(self, on_file: bool = False) -> Iterator[None]:
        """What goes wrong inside is told, and changes nothing. Only work `on_file` names a place in one."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", GpuifsWarning)
            warnings.showwarning = lambda message, *_, **__: self.tell(str(message))
            try:
                yield
            except GpuifsError as error:
                self.tell(str(error) if on_file else reason(error), is_problem=True)

    def edit(self, scene: Scene, gesture: Hashable = None, hold_view: bool = False) -> None:
        """Raises InputError, and changes nothing, if a number cannot be worked out.

        With `hold_view` the view and the frame stop following the attractor.
        """
        self._listing.update(scene)
        state, pose, box = self.document.state, self.pose, self.box
        if hold_view and pose and box:
            state, scene = replace(state, pose=pose, box=box), replace(scene, view=pose.view())
        self.document.change(replace(state, scene=scene), gesture)
        self._forget_problem()

    def move(self, pose: Pose, gesture: Hashable = None) -> None:
        state = self.document.state
        self.document.change(
            State(replace(state.scene, view=pose.view()), state.origin, pose, self.box), gesture
        )

    def refit(self, scene: Scene | None = None) -> None:
        """Frame the whole attractor again, from the same side; or that of another scene."""
        old = self.scene.view
        view = (
            View()
            if scene
            else View(
                rotate=old.rotate,
                azimuth=old.azimuth,
                elevation=old.elevation,
                fov=0 if str(old.fov) == "0" else None,
                stretch=self.document.state.origin.stored.view.stretch if self.scene.space == 2 else None,
            )
        )
        # Another scene is a new document, which a save must not write over the old one's file.
        origin = Origin(self.document.state.origin.stored) if scene else self.document.state.origin
        self.document.change(State(replace(scene or self.scene, view=view), origin))
        self._forget_problem()

    def open(self, state: State) -> None:
        self.document.change(state)
        self.selected, self.changed_on_disk, self.notice = None, False, None

    def paste(self, text: str) -> None:
        """A system in any format that can be read. It counts as an edit, and so can be undone."""
        with collecting_warnings() as doubts:
            found = entries_of_text(text, "pasted text")
            scene = found[0].scene()
            doubts += system_of(scene).notes
        self.document.change(State(scene, Origin(self.document.state.origin.stored)))
        self.selected, self.changed_on_disk = None, False
        first = f"the first of {len(found)} systems, " * (len(found) > 1)
        self.tell(
            ". ".join([f"Pasted {first}{len(scene.maps)} maps, read as {scene.read_as}", *doubts]),
            bool(doubts),
        )

    def reload(self) -> None:
        """The view stays where the user has put it, unless the file's own has changed."""
        old = self.document.state
        new = opened(old.origin.source, old.origin.entry, old.origin.columns)
        if new.scene.view == old.origin.stored.view and new.scene.space == old.scene.space:
            new = replace(old, scene=replace(new.scene, view=old.scene.view), origin=new.origin)
        # Undoing this brings back a scene that is no longer stored anywhere.
        old.origin.stored, old.origin.stamp = new.origin.stored, new.origin.stamp
        self.document.change(replace(new, origin=old.origin))
        self.changed_on_disk = False
        self.list_entries(new.origin.source)
        self.tell(f"Reloaded {Path(new.origin.source).name}")

    def save(self, path: Path) -> None:
        self.document.save(path)
        self.changed_on_disk = False
        self.tell(f"Saved {path}")

    def start_export(self, size: Size, path: Path) -> None:
        """All that the canvas shows is fitted inside the picture."""
        scene, pose = self.scene, self.pose
        if pose and not (scene.method.name == "levels" and scene.method.all_levels):
            scene = replace(scene, view=pose.filling(self.size).view())
        if scene.look.point_size is None:
            # Points keep their size on the canvas, so thin parts do not fade in a larger picture.
            enlargement = min(size[0] / self.size[0], size[1] / self.size[1])
            pixels = min(OWN_SIZE / 2 * enlargement, MAX_POINT_PIXELS - 1)
            scene = (
                scene.with_look(point_size=f"{100 * pixels / max(min(size), 1):.3g}%")
                if enlargement > 1
                else scene
            )
        self.export = Export(scene, size, path, self._wake)

    def cancel_export(self) -> None:
        if self.export:
            self.export.cancel()
        self.export = None

    def list_entries(self, source: str) -> None:
        """Show a collection in the gallery, even if its first entry is bad."""
        self.gallery.show_file(_absolute(source), self.columns_of(source))

    def columns_of(self, source: str) -> str | None:
        """What --columns said of the file that is open holds for all its entries."""
        origin = self.document.state.origin
        return origin.columns if _absolute(source) == origin.source else None

    def _forget_problem(self) -> None:
        self.notice = None if self.notice and self.notice.is_problem else self.notice

    def _watch_file(self) -> bool:
        origin = self.document.state.origin
        stamp = origin.stamp_now()
        if stamp in (None, origin.stamp):
            return False
        # It stays set if the file cannot be read, so that a save does not replace what was typed there.
        origin.stamp, self.changed_on_disk = stamp, True
        if not self.document.is_edited:
            with self.attempt(on_file=True):
                self.reload()
        return True
