"""The questions that the window asks, one at a time."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.camera.pose import Size
from gpuifs.errors import GpuifsError
from gpuifs.explorer.ui import theme, widgets
from gpuifs.wording import printable

_WIDTH, _MOST_LISTED = 480, 5000


class Dialog(Protocol):
    title: str

    def draw(self) -> bool:
        """Gives whether it is done."""


class Dialogs:
    def __init__(self) -> None:
        self.current: Dialog | None = None
        self._shown: Dialog | None = None

    def draw(self) -> None:
        dialog = self.current
        if dialog is None:
            return
        name = dialog.title
        if dialog is not self._shown:
            imgui.open_popup(name)
            self._shown = dialog
        imgui.set_next_window_pos(imgui.get_main_viewport().get_center(), imgui.Cond_.always, (0.5, 0.5))
        imgui.set_next_window_size((theme.scaled(_WIDTH), 0))
        flags = imgui.WindowFlags_.no_resize | imgui.WindowFlags_.no_move
        if imgui.begin_popup_modal(name, None, flags)[0]:
            if dialog.draw() or imgui.is_key_pressed(imgui.Key.escape):
                imgui.close_current_popup()
                self.current = None if self.current is dialog else self.current
            imgui.end_popup()


def _buttons(*labels: str) -> str | None:
    """At the right, with the last as the usual answer, which Enter gives too."""
    imgui.spacing()
    width, chosen = theme.scaled(96), None
    room = len(labels) * (width + imgui.get_style().item_spacing.x) - imgui.get_style().item_spacing.x
    imgui.set_cursor_pos_x(imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x - room)
    for label in labels:
        chosen = label if widgets.button(label, on=label == labels[-1], width=width) else chosen
        imgui.same_line()
    imgui.new_line()
    entered = any(imgui.is_key_pressed(key, False) for key in (imgui.Key.enter, imgui.Key.keypad_enter))
    return labels[-1] if entered else chosen


def _is_folder(path: Path) -> bool:
    return os.access(path, os.F_OK) and path.is_dir()


def _expanded(typed: str) -> Path:
    """A path that was copied may come with quotes."""
    path = Path(typed.strip().strip("\"'"))
    return Path.home().joinpath(*path.parts[1:]) if path.parts[:1] == ("~",) else path


class Question:
    def __init__(self, title: str, words: str, answers: Mapping[str, Callable[[], None] | None]) -> None:
        self.title, self._words, self._answers = title, words, answers

    def draw(self) -> bool:
        widgets.text(self._words, wrap=0)
        answer = _buttons(*self._answers)
        if answer and (act := self._answers[answer]):
            act()
        return answer is not None


class FileDialog:
    """A folder's list and a path field. It needs no other program, as a system's own dialog may.

    `accept` may raise, and then the dialog stays. One with a `suffix` writes, and asks before it replaces.
    """

    def __init__(
        self, title: str, verb: str, start: Path, accept: Callable[[Path], None], suffix: str = ""
    ) -> None:
        self.title, self._verb, self._accept, self._suffix = title, verb, accept, suffix
        self._folder = start if start.is_dir() else start.parent
        self._name = "" if start.is_dir() else start.name
        self._problem, self._wants_focus = "", True
        self._confirmed: Path | None = None
        self._listing = self._list()

    def draw(self) -> bool:
        widgets.text(
            widgets.shortened(str(self._folder), imgui.get_content_region_avail().x, keep_end=True), theme.DIM
        )
        opened = self._draw_list()
        widgets.label("File", "A name in this folder, or any path")
        if self._wants_focus:
            imgui.set_keyboard_focus_here()
        changed, self._name = imgui.input_text("##path", self._name, imgui.InputTextFlags_.auto_select_all)
        self._wants_focus, self._problem = False, "" if changed else self._problem
        self.draw_options()
        path = self._path()
        if path == self._confirmed:
            widgets.text(f"{path.name} exists already. Replace it?", theme.WARNING, wrap=0)
        elif self._problem:
            widgets.text(self._problem, theme.PROBLEM, wrap=0)
        answer = _buttons("Cancel", "Replace" if path == self._confirmed else self._verb)
        return answer == "Cancel" or (bool(answer or opened) and self._submit(path))

    def draw_options(self) -> None:
        """For a dialog that asks for more than a file."""

    def _path(self) -> Path:
        path = self._folder / _expanded(self._name)
        return path if path.suffix or _is_folder(path) else path.with_name(path.name + self._suffix)

    def _submit(self, path: Path) -> bool:
        self._wants_focus = True
        if _is_folder(path):
            self._enter(path)
        elif self._suffix and os.path.lexists(path) and path != self._confirmed:
            self._confirmed = path
        else:
            try:
                self._accept(path)
            except GpuifsError as error:
                self._problem, self._confirmed = str(error), None
            else:
                return True
        return False

    def _enter(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self._name = "" if _is_folder(self._path()) or os.sep in self._name else self._name
        self._listing = self._list()

    def _list(self) -> list[tuple[bool, str]]:
        try:
            with os.scandir(self._folder) as items:
                found = [
                    (item.is_dir(), item.name) for item, _ in zip(items, range(_MOST_LISTED), strict=False)
                ]
        except OSError as error:
            found, self._problem = [], f"this folder cannot be listed: {error.strerror}"
        shown = (
            item
            for item in found
            if not item[1].startswith(".") and (item[0] or item[1].endswith(self._suffix))
        )
        return [(True, ".."), *sorted(shown, key=lambda item: (not item[0], item[1].casefold()))]

    def _draw_list(self) -> bool:
        """Gives whether a file was double-clicked."""
        opened, listing = False, self._listing
        imgui.begin_child(
            "files", (0, min(theme.scaled(220), imgui.get_io().display_size.y / 3)), imgui.ChildFlags_.borders
        )
        rows = imgui.ListClipper()
        rows.begin(len(listing))
        while rows.step():
            for index in range(rows.display_start, rows.display_end):
                is_folder, name = listing[index]
                if imgui.selectable(
                    f"##{index}",
                    name == self._name,
                    imgui.SelectableFlags_.allow_double_click | imgui.SelectableFlags_.no_auto_close_popups,
                )[0]:
                    if is_folder:
                        self._enter(self._folder / name)
                    else:
                        self._name, opened = printable(name), imgui.is_mouse_double_clicked(0)
                imgui.same_line(theme.scaled(12))
                imgui.text_colored(theme.DIM, icons.ICON_FA_FOLDER if is_folder else icons.ICON_FA_FILE)
                imgui.same_line(theme.scaled(34))
                widgets.text(name)
        imgui.end_child()
        return opened


class ExportDialog(FileDialog):
    def __init__(self, start: Path, canvas: Size, export: Callable[[Size, Path], None]) -> None:
        super().__init__(
            "Export a picture",
            "Export",
            start,
            lambda path: export((self._size[0], self._size[1]), path),
            ".png",
        )
        self._canvas, self._size, self._keeps_shape = canvas, [3 * side for side in canvas], True

    def draw_options(self) -> None:
        widgets.label("Size", "Width and height, in pixels")
        changed, size = imgui.input_int2("##size", self._size)
        if changed and self._keeps_shape:
            led = int(size[1] != self._size[1])
            size[1 - led] = min(max(round(size[led] * self._canvas[1 - led] / self._canvas[led]), 1), 10**9)
        self._size = size
        widgets.label("")
        _, self._keeps_shape = imgui.checkbox("Keep the canvas's shape", self._keeps_shape)
        widgets.tip("In another shape, all that the canvas shows is fitted inside the picture")


class Help:
    title = "Mouse and keys"
    _KEYS = (
        ("Drag", "Pan; in 3D, orbit"),
        ("Right-drag, Shift+drag", "Pan in 3D"),
        ("Wheel,  +  −", "Zoom about the cursor"),
        ("Arrows", "Pan; in 3D, orbit"),
        ("Q  E", "Turn the view"),
        ("F", "Fit the whole attractor"),
        ("Drag a number", "Choose a map, and move it"),
        ("Its handles", "Square: scale. Round: stretch. Diamond: shear"),
        ("Shift while dragging", "Do not snap"),
        ("N,  {Ctrl}+D,  Delete", "Add, duplicate or delete a map"),
        ("H", "Hide or show the frames"),
        ("M", "Next method"),
        ("{Ctrl}+Z,  {Ctrl}+Shift+Z", "Undo, redo"),
        ("{Ctrl}+O,  {Ctrl}+S", "Open, save. A file can also be dropped here"),
        ("{Ctrl}+V", "Paste a table of maps"),
        ("{Ctrl}+Shift+S,  {Ctrl}+E", "Save as, export a picture"),
        ("{Ctrl}+Shift+C", "Copy the command that draws this view"),
        ("F11,  {Ctrl}+Q", "Full screen, quit"),
    )

    def draw(self) -> bool:
        for keys, meaning in self._KEYS:
            widgets.text(keys.format(Ctrl=widgets.CONTROL))
            imgui.same_line(theme.scaled(180))
            widgets.text(meaning, theme.DIM)
        return bool(_buttons("Close"))
