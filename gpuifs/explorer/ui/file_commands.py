"""Opening, saving, exporting and leaving, with the questions that each may need.

A dialog is answered some redraws after it opens. So what is to follow it is passed along as a function,
`then`, which is never called if the user cancels.
"""

from collections.abc import Callable
from pathlib import Path

from imgui_bundle import imgui

from gpuifs.errors import collecting_warnings
from gpuifs.explorer.editing.command import render_command
from gpuifs.explorer.session import Session, opened
from gpuifs.explorer.ui.dialogs import Dialogs, Question
from gpuifs.explorer.ui.file_dialogs import ExportDialog, FileDialog
from gpuifs.formats.files import unused_path
from gpuifs.wording import printable

# Text from a file is cut to so many letters, so that a notice or a question cannot fill the window.
_MOST_COMMAND_LETTERS = 400
_MOST_NAME_LETTERS = 80


class FileCommands:
    """What the toolbar and the keys do with files and the clipboard."""

    def __init__(self, session: Session, dialogs: Dialogs) -> None:
        self._session = session
        self._dialogs = dialogs
        self.is_leaving = False
        """Set once the user has chosen to quit, and has answered every question."""

    def open(self, source: str, name: str | None = None) -> None:
        """Open a preset or a file, or its entry of this name. A bad file is reported before any question."""
        with self._session.attempt(on_file=True):
            self._open(source, name)

    def ask_to_open(self) -> None:
        """Ask for a file, and open it."""
        self._dialogs.current = FileDialog(
            "Open a scene, a table or a collection", "Open", self._folder, lambda path: self._open(str(path))
        )

    def save(self, then: Callable[[], None] = lambda: None) -> None:
        """Save the scene to its file. Ask for one if it has none, or if that has changed on the disk."""
        path = self._session.origin.scene_file
        if path is None or self._session.changed_on_disk:
            self.ask_to_save(then)
            return
        with self._session.attempt(on_file=True):
            self._session.save(path)
            then()

    def ask_to_save(self, then: Callable[[], None] = lambda: None) -> None:
        """Ask for a file, and save the scene to it."""

        def save(path: Path) -> None:
            self._session.save(path)
            then()

        start = unused_path(self._session.scene.name, ".toml", self._folder)
        self._dialogs.current = FileDialog("Save the scene", "Save", start, save, ".toml")

    def ask_to_export(self) -> None:
        """Ask for a picture's file and size, and start to export it."""
        session = self._session
        if session.export:
            session.tell("One export is running; wait for it, or cancel it")
        else:
            start = unused_path(session.scene.name, ".png", self._folder)
            self._dialogs.current = ExportDialog(start, session.size, session.start_export)

    def copy_command(self) -> None:
        """Put the `gpuifs render` command that draws this view on the clipboard."""
        session = self._session
        with session.attempt():
            if session.pose:
                command = render_command(session.document.state, session.pose, session.size)
                imgui.set_clipboard_text(printable(command))
                session.tell(f"Copied: {command[:_MOST_COMMAND_LETTERS]}")

    def paste(self) -> None:
        """Replace the scene with the system that is on the clipboard."""
        with self._session.attempt(on_file=True):
            self._session.paste(imgui.get_clipboard_text() or "")

    def leave(self) -> None:
        """Quit, after asking about an export that is running and about unsaved edits."""

        def go() -> None:
            self.is_leaving = True

        if self._session.export:
            answers = {"Cancel": None, "Stop it": lambda: self._after_edits(go)}
            self._dialogs.current = Question("An export is running", "Stop the export, and quit?", answers)
        else:
            self._after_edits(go)

    @property
    def _folder(self) -> Path:
        """The folder in which dialogs begin: that of the open file, or else the current one."""
        source = Path(self._session.origin.source)
        return source.parent if source.is_absolute() else Path.cwd()

    def _open(self, source: str, name: str | None = None) -> None:
        """Do what `open` does, but raise if the file is bad, so that a dialog can show why."""
        if name is None:
            self._session.list_entries(source)
        with collecting_warnings() as doubts:
            state = opened(source, name, self._session.columns_of(source))

        def show() -> None:
            self._session.open(state)
            if doubts:
                self._session.tell(". ".join(doubts), is_problem=True)

        self._after_edits(show)

    def _after_edits(self, then: Callable[[], None]) -> None:
        """Go on at once if nothing would be lost, and else ask first whether to save the edits."""
        if not self._session.document.is_edited:
            then()
            return
        answers = {"Don't save": then, "Cancel": None, "Save": lambda: self.save(then)}
        name = self._session.scene.name[:_MOST_NAME_LETTERS]
        self._dialogs.current = Question("Unsaved edits", f"Save your edits to “{name}” first?", answers)
