"""The dialogs that ask for a file. They need no other program, as a system's own dialog may."""

import itertools
import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.camera.pose import Size
from gpuifs.errors import GpuifsError
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.dialogs import answer_buttons
from gpuifs.wording import printable

# A huge folder is listed only in part, so that the window does not stall. Any name can still be typed.
_MOST_LISTED = 5000
_MOST_LIST_HEIGHT = 220
# The size that an export is offered at, in canvases.
_EXPORT_ENLARGEMENT = 3
# ImGui's fields hold 32 bits.
_MAX_SIDE = 10**9


class _FolderItem(NamedTuple):
    name: str
    is_folder: bool


class FileDialog:
    """A folder's list and a field for a path. The button `verb` gives the path to `accept`.

    If `accept` raises, the dialog stays and shows why. A dialog with a `suffix` is for writing: it lists only
    such files, adds the suffix to a bare name, and asks before it replaces a file.
    """

    def __init__(
        self, title: str, verb: str, start: Path, accept: Callable[[Path], None], suffix: str = ""
    ) -> None:
        self.title = title
        self._verb = verb
        self._accept = accept
        self._suffix = suffix
        self._folder = start if start.is_dir() else start.parent
        self._typed = "" if start.is_dir() else start.name
        self._problem = ""
        self._wants_focus = True
        self._asked_to_replace: Path | None = None
        self._items = self._list_folder()

    def draw(self) -> bool:
        """Draw the dialog, and say whether it is done."""
        room = imgui.get_content_region_avail().x
        widgets.text(widgets.shortened(str(self._folder), room, keep_end=True), theme.DIM)
        is_double_clicked = self._draw_list()
        self._draw_path_field()
        self.draw_options()

        path = self._path()
        verb = self._verb
        if path == self._asked_to_replace:
            widgets.text(f"{path.name} exists already. Replace it?", theme.WARNING, wrap=0)
            verb = "Replace"
        elif self._problem:
            widgets.text(self._problem, theme.PROBLEM, wrap=0)
        answer = answer_buttons("Cancel", verb)
        if answer == "Cancel":
            return True
        if answer or is_double_clicked:
            return self._submit(path)
        return False

    def draw_options(self) -> None:
        """Draw what a dialog asks for besides a file. This one asks for nothing."""

    def _draw_path_field(self) -> None:
        widgets.label("File", "A name in this folder, or any path")
        if self._wants_focus:
            imgui.set_keyboard_focus_here()
            self._wants_focus = False
        changed, self._typed = imgui.input_text("##path", self._typed, imgui.InputTextFlags_.auto_select_all)
        if changed:
            self._problem = ""

    def _draw_list(self) -> bool:
        """Draw the folder's items, and say whether a file was double-clicked. A click enters a folder."""
        # Entering a folder replaces the list, while the rest of this one is still being drawn.
        items = self._items
        is_double_clicked = False
        flags = imgui.SelectableFlags_.allow_double_click | imgui.SelectableFlags_.no_auto_close_popups
        height = min(theme.scaled(_MOST_LIST_HEIGHT), imgui.get_io().display_size.y / 3)
        imgui.begin_child("files", (0, height), imgui.ChildFlags_.borders)
        for index in widgets.visible_rows(len(items)):
            name, is_folder = items[index]
            is_clicked, _ = imgui.selectable(f"##{index}", name == self._typed, flags)
            if is_clicked and is_folder:
                self._enter(self._folder / name)
            elif is_clicked:
                self._typed = printable(name)
                is_double_clicked = imgui.is_mouse_double_clicked(0)
            imgui.same_line(theme.scaled(12))
            imgui.text_colored(theme.DIM, icons.ICON_FA_FOLDER if is_folder else icons.ICON_FA_FILE)
            imgui.same_line(theme.scaled(34))
            widgets.text(name)
        imgui.end_child()
        return is_double_clicked

    def _path(self) -> Path:
        """Give the path that the field stands for."""
        path = self._folder / _typed_path(self._typed)
        if path.suffix or _is_folder(path):
            return path
        return path.with_name(path.name + self._suffix)

    def _submit(self, path: Path) -> bool:
        """Enter a folder, ask before replacing a file, or accept the path. Say whether it was accepted."""
        self._wants_focus = True
        if _is_folder(path):
            self._enter(path)
            return False
        if self._suffix and os.path.lexists(path) and path != self._asked_to_replace:
            self._asked_to_replace = path
            return False
        try:
            self._accept(path)
        except GpuifsError as error:
            self._problem = str(error)
            self._asked_to_replace = None
            return False
        return True

    def _enter(self, folder: Path) -> None:
        """Go to a folder. A plain file name stays in the field, to be used there."""
        self._folder = folder.resolve()
        if _is_folder(self._path()) or os.sep in self._typed:
            self._typed = ""
        self._items = self._list_folder()

    def _list_folder(self) -> list[_FolderItem]:
        """List the parent, the folders and then the files that suit, by name. Hidden ones are left out."""
        try:
            with os.scandir(self._folder) as scan:
                items = [_FolderItem(one.name, one.is_dir()) for one in itertools.islice(scan, _MOST_LISTED)]
        except OSError as error:
            items = []
            self._problem = f"this folder cannot be listed: {error.strerror}"
        items = [item for item in items if not item.name.startswith(".")]
        items = [item for item in items if item.is_folder or item.name.endswith(self._suffix)]
        items.sort(key=lambda item: (not item.is_folder, item.name.casefold()))
        return [_FolderItem("..", is_folder=True), *items]


class ExportDialog(FileDialog):
    """Asks for a picture's file and size, and gives both to `export`."""

    def __init__(self, start: Path, canvas_size: Size, export: Callable[[Size, Path], None]) -> None:
        super().__init__("Export a picture", "Export", start, lambda path: export(self._size, path), ".png")
        self._canvas_size = canvas_size
        width, height = canvas_size
        self._size = _EXPORT_ENLARGEMENT * width, _EXPORT_ENLARGEMENT * height
        self._keeps_shape = True

    def draw_options(self) -> None:
        """Draw the size. While it keeps the canvas's shape, the side that is not typed follows the other."""
        widgets.label("Size", "Width and height, in pixels")
        changed, (width, height) = imgui.input_int2("##size", list(self._size))
        if changed and self._keeps_shape:
            canvas_width, canvas_height = self._canvas_size
            if height != self._size[1]:
                width = _whole_side(height * canvas_width / canvas_height)
            else:
                height = _whole_side(width * canvas_height / canvas_width)
        self._size = width, height
        widgets.label("")
        _, self._keeps_shape = imgui.checkbox("Keep the canvas's shape", self._keeps_shape)
        widgets.tip("In another shape, all that the canvas shows is fitted inside the picture")


def _whole_side(length: float) -> int:
    return min(max(round(length), 1), _MAX_SIDE)


def _is_folder(path: Path) -> bool:
    """Say whether a path is a folder. `is_dir` alone raises for one that is too long or forbidden."""
    return os.access(path, os.F_OK) and path.is_dir()


def _typed_path(typed: str) -> Path:
    """Read a path as it is typed. It may begin with ~, and one that was copied may come with quotes."""
    path = Path(typed.strip().strip("\"'"))
    if path.parts[:1] == ("~",):
        return Path.home().joinpath(*path.parts[1:])
    return path
