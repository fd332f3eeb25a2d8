"""Opening, saving, exporting and leaving, with the questions that each may need."""

from collections.abc import Callable
from pathlib import Path

from imgui_bundle import imgui

from gpuifs.errors import collecting_warnings
from gpuifs.explorer.editing.command import render_command
from gpuifs.explorer.session import Session, opened
from gpuifs.explorer.ui.dialogs import Dialogs, ExportDialog, FileDialog, Question
from gpuifs.formats.files import unused_path
from gpuifs.wording import printable


class Files:
    def __init__(self, session: Session, dialogs: Dialogs) -> None:
        self._session, self._dialogs = session, dialogs
        self.is_leaving = False

    def open(self, source: str, name: str | None = None) -> None:
        """A bad file is reported before any question is asked."""
        with self._session.attempt(on_file=True):
            self._open(source, name)

    def ask_to_open(self) -> None:
        self._dialogs.current = FileDialog(
            "Open a scene, a table or a collection", "Open", self._folder, lambda path: self._open(str(path))
        )

    def save(self, then: Callable[[], None] = lambda: None) -> None:
        path = self._session.document.state.origin.scene_file
        if path is None or self._session.changed_on_disk:
            self.ask_to_save(then)
            return
        with self._session.attempt(on_file=True):
            self._session.save(path)
            then()

    def ask_to_save(self, then: Callable[[], None] = lambda: None) -> None:
        def save(path: Path) -> None:
            self._session.save(path)
            then()

        start = unused_path(self._session.scene.name, ".toml", self._folder)
        self._dialogs.current = FileDialog("Save the scene", "Save", start, save, ".toml")

    def ask_to_export(self) -> None:
        session = self._session
        if session.export:
            session.tell("One export is running; wait for it, or cancel it")
        else:
            start = unused_path(session.scene.name, ".png", self._folder)
            self._dialogs.current = ExportDialog(start, session.size, session.start_export)

    def copy_command(self) -> None:
        session = self._session
        with session.attempt():
            if session.pose:
                command = render_command(session.document.state, session.pose, session.size)
                imgui.set_clipboard_text(printable(command))
                session.tell(f"Copied: {command[:400]}")

    def paste(self) -> None:
        with self._session.attempt(on_file=True):
            self._session.paste(imgui.get_clipboard_text() or "")

    def leave(self) -> None:
        def go() -> None:
            self.is_leaving = True

        if self._session.export:
            answers = {"Cancel": None, "Stop it": lambda: self._after_edits(go)}
            self._dialogs.current = Question("An export is running", "Stop the export, and quit?", answers)
        else:
            self._after_edits(go)

    @property
    def _folder(self) -> Path:
        source = Path(self._session.document.state.origin.source)
        return source.parent if source.is_absolute() else Path.cwd()

    def _open(self, source: str, name: str | None = None) -> None:
        if name is None:
            self._session.list_entries(source)
        with collecting_warnings() as doubts:
            state = opened(source, name, self._session.columns_of(source))

        def show() -> None:
            self._session.open(state)
            if doubts:
                self._session.tell(". ".join(doubts), is_problem=True)

        self._after_edits(show)

    def _after_edits(self, go_on: Callable[[], None]) -> None:
        if not self._session.document.is_edited:
            go_on()
            return
        answers = {"Don't save": go_on, "Cancel": None, "Save": lambda: self.save(go_on)}
        self._dialogs.current = Question(
            "Unsaved edits", f"Save your edits to “{self._session.scene.name[:80]}” first?", answers
        )
