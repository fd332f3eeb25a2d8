"""Shows one dialog at a time over the window. The plain ones are here: a question, and the help."""

from collections.abc import Callable, Mapping
from typing import Protocol

from imgui_bundle import imgui

from gpuifs.explorer.ui import theme, widgets

_DIALOG_WIDTH = 480
_BUTTON_WIDTH = 96
_HELP_KEYS_WIDTH = 180
_HELP = (
    ("Drag", "Pan; in 3D, orbit"),
    ("Right-drag, Shift+drag", "Pan in 3D"),
    ("Wheel,  +  −", "Zoom about the cursor"),
    ("Arrows", "Pan; in 3D, orbit"),
    ("Q  E", "Turn the view"),
    ("F", "Fit the whole attractor"),
    ("Drag a number", "Choose a map, and move it"),
    ("Its handles", "Square: scale. Round: stretch. Diamond: shear"),
    ("Shift while dragging", "Do not snap"),
    ("N,  Ctrl+D,  Delete", "Add, duplicate or delete a map"),
    ("H", "Hide or show the frames"),
    ("M", "Next method"),
    ("Ctrl+Z,  Ctrl+Shift+Z", "Undo, redo"),
    ("Ctrl+O,  Ctrl+S", "Open, save. A file can also be dropped here"),
    ("Ctrl+V", "Paste a table of maps"),
    ("Ctrl+Shift+S,  Ctrl+E", "Save as, export a picture"),
    ("Ctrl+Shift+C", "Copy the command that draws this view"),
    ("F11,  Ctrl+Q", "Full screen, quit"),
)


class Dialog(Protocol):
    """What is inside a dialog's box."""

    title: str

    def draw(self) -> bool:
        """Draw it, and say whether it is done."""


class Dialogs:
    """Shows the `current` dialog, until that is done or Escape is pressed. Set `current` to open one."""

    def __init__(self) -> None:
        self.current: Dialog | None = None
        self._last_opened: Dialog | None = None

    def show_help(self) -> None:
        """Open the list of what the mouse and the keys do."""
        self.current = Help()

    def draw(self) -> None:
        """Draw the current dialog, if there is one, in the middle of a dimmed window."""
        dialog = self.current
        if dialog is None:
            return
        if dialog is not self._last_opened:
            imgui.open_popup(dialog.title)
            self._last_opened = dialog
        middle = imgui.get_main_viewport().get_center()
        imgui.set_next_window_pos(middle, imgui.Cond_.always, pivot=(0.5, 0.5))
        imgui.set_next_window_size((theme.scaled(_DIALOG_WIDTH), 0))
        flags = imgui.WindowFlags_.no_resize | imgui.WindowFlags_.no_move
        is_open, _ = imgui.begin_popup_modal(dialog.title, None, flags)
        if not is_open:
            return
        if dialog.draw() or imgui.is_key_pressed(imgui.Key.escape):
            imgui.close_current_popup()
            # Its answer may have opened the next dialog.
            if self.current is dialog:
                self.current = None
        imgui.end_popup()


class Question:
    """Some words and a button for each answer, which runs that answer's function if it has one."""

    def __init__(self, title: str, words: str, answers: Mapping[str, Callable[[], None] | None]) -> None:
        self.title = title
        self._words = words
        self._answers = answers

    def draw(self) -> bool:
        """Draw the question, and say whether it has been answered."""
        widgets.text(self._words, wrap=0)
        answer = answer_buttons(*self._answers)
        if answer is None:
            return False
        if action := self._answers[answer]:
            action()
        return True


class Help:
    """The list of what the mouse and the keys do."""

    title = "Mouse and keys"

    def draw(self) -> bool:
        """Draw the list, and say whether it has been closed."""
        for keys, meaning in _HELP:
            widgets.text(keys.replace("Ctrl", widgets.CONTROL))
            imgui.same_line(theme.scaled(_HELP_KEYS_WIDTH))
            widgets.text(meaning, theme.DIM)
        return answer_buttons("Close") is not None


def answer_buttons(*labels: str) -> str | None:
    """Draw a dialog's buttons at its right, and give the label of one that is pressed.

    The last is the usual answer, which Enter gives too.
    """
    imgui.spacing()
    width = theme.scaled(_BUTTON_WIDTH)
    row_width = len(labels) * width + (len(labels) - 1) * imgui.get_style().item_spacing.x
    imgui.set_cursor_pos_x(imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x - row_width)
    usual = labels[-1]
    pressed = None
    for label in labels:
        if widgets.button(label, on=label == usual, width=width):
            pressed = label
        imgui.same_line()
    imgui.new_line()
    if any(imgui.is_key_pressed(key, repeat=False) for key in (imgui.Key.enter, imgui.Key.keypad_enter)):
        return usual
    return pressed
