"""The keys and what they do. A key with its modifiers is a *chord*, written as in "ctrl+shift+z".

ImGui looks at the modifiers once a redraw, and so takes a quick Ctrl+E for a plain E. GLFW gives them with
each key, so presses are taken from there, and queued until ImGui has caught up.
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import glfw
import numpy as np
from imgui_bundle import imgui

from gpuifs.explorer import actions
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui.canvas.canvas import Canvas
from gpuifs.explorer.ui.dialogs import Dialogs, Help
from gpuifs.explorer.ui.file_commands import FileCommands

_Bindings = dict[str, Callable[[], None]]

_CONTROL = glfw.MOD_SUPER if sys.platform == "darwin" else glfw.MOD_CONTROL
_KEY_NAMES = {
    glfw.KEY_F1: "f1",
    glfw.KEY_F11: "f11",
    glfw.KEY_DELETE: "delete",
    glfw.KEY_BACKSPACE: "delete",
    glfw.KEY_ESCAPE: "escape",
    glfw.KEY_HOME: "home",
    glfw.KEY_LEFT: "left",
    glfw.KEY_RIGHT: "right",
    glfw.KEY_UP: "up",
    glfw.KEY_DOWN: "down",
    glfw.KEY_KP_ADD: "+",
    glfw.KEY_KP_SUBTRACT: "-",
}
# GLFW numbers the keys that print by their ASCII codes on a US keyboard.
_PRINTING_KEYS = range(33, 128)

# What one press does. Each is small enough to be held down, and an orbit's step is about 5°.
_TURN_DEGREES = 5
_ZOOM_FACTOR = 1.25
_ORBIT_PIXELS = 14.0
_PAN_SHARE = 1 / 16


class _Press(NamedTuple):
    chord: str
    is_repeat: bool


class Keyboard:
    """Queues the presses of keys, and acts on them."""

    def __init__(
        self,
        session: Session,
        canvas: Canvas,
        files: FileCommands,
        dialogs: Dialogs,
        switch_full_screen: Callable[[], None],
    ) -> None:
        self._session = session
        self._canvas = canvas
        self._dialogs = dialogs
        self._presses: list[_Press] = []
        self._was_typing = False
        # These work even in a field of text, or during a drag.
        self._anywhere: _Bindings = {
            "ctrl+o": files.ask_to_open,
            "ctrl+s": files.save,
            "ctrl+shift+s": files.ask_to_save,
            "ctrl+e": files.ask_to_export,
            "ctrl+shift+c": files.copy_command,
            "ctrl+q": files.leave,
            "f1": dialogs.show_help,
            "f11": switch_full_screen,
        }
        self._once: _Bindings = {
            "ctrl+d": lambda: actions.duplicate_map(session),
            "ctrl+v": files.paste,
            "n": lambda: actions.add_map(session),
            "delete": lambda: actions.delete_map(session),
            "m": lambda: actions.next_method(session),
            "f": session.refit,
            "home": session.refit,
            "h": canvas.frames.switch_visibility,
            "shift+/": dialogs.show_help,
            "escape": self._deselect,
        }
        # These go on while the key is held.
        self._repeating: _Bindings = {
            "ctrl+z": session.document.undo,
            "ctrl+shift+z": session.document.redo,
            "ctrl+y": session.document.redo,
            "q": lambda: canvas.navigator.turn(_TURN_DEGREES),
            "e": lambda: canvas.navigator.turn(-_TURN_DEGREES),
            "+": lambda: self._zoom(_ZOOM_FACTOR),
            "=": lambda: self._zoom(_ZOOM_FACTOR),
            "shift+=": lambda: self._zoom(_ZOOM_FACTOR),
            "-": lambda: self._zoom(1 / _ZOOM_FACTOR),
            # An arrow moves the view, and so the picture the other way.
            "left": lambda: self._drag_picture(1, 0),
            "right": lambda: self._drag_picture(-1, 0),
            "up": lambda: self._drag_picture(0, -1),
            "down": lambda: self._drag_picture(0, 1),
        }

    def take(self, key: int, scancode: int, action: int, modifiers: int) -> None:
        """Queue one of GLFW's key events, unless it is a release or cannot be a chord."""
        is_known = key in _KEY_NAMES or key in _PRINTING_KEYS
        if action != glfw.RELEASE and is_known and not modifiers & glfw.MOD_ALT:
            self._presses.append(_Press(_chord(key, scancode, modifiers), is_repeat=action == glfw.REPEAT))

    def act(self) -> None:
        """Do what the queued presses say. Call it once a redraw, after all the widgets."""
        self._was_typing |= self._is_typing
        # ImGui takes quick events over several redraws. Keys wait for it, so that they act in order.
        if has_queued_input():
            return
        for press in self._presses:
            self._act_on(press)
        self._presses.clear()
        self._was_typing = self._is_typing

    @property
    def _is_typing(self) -> bool:
        return imgui.get_io().want_text_input or self._dialogs.current is not None

    def _act_on(self, press: _Press) -> None:
        if isinstance(self._dialogs.current, Help) and press.chord in ("f1", "ctrl+q"):
            # F1 closes the help that it opened, and quitting need not wait for it.
            self._dialogs.current = None
            if press.chord == "ctrl+q":
                self._anywhere["ctrl+q"]()
        elif self._dialogs.current is None:
            action = self._bindings_for(press).get(press.chord)
            if action:
                action()

    def _bindings_for(self, press: _Press) -> _Bindings:
        """Give the keys that work now. A field that is being typed in, or a drag, keeps most to itself."""
        if imgui.is_any_item_active() or self._was_typing:
            return {} if press.is_repeat else self._anywhere
        if press.is_repeat:
            return self._repeating
        return self._anywhere | self._once | self._repeating

    def _deselect(self) -> None:
        self._session.selected = None

    def _zoom(self, factor: float) -> None:
        """Zoom about the cursor if it is on the canvas, and else about the middle."""
        cursor = self._canvas.cursor
        self._canvas.navigator.zoom(factor, np.zeros(2) if cursor is None else cursor)

    def _drag_picture(self, right: int, up: int) -> None:
        """Do what a short drag does: pan, or in 3D orbit."""
        direction = np.array([right, up])
        if self._session.scene.space == 3:
            self._canvas.navigator.orbit(direction * _ORBIT_PIXELS, by_key=True)
        else:
            self._canvas.navigator.pan(direction * min(self._session.size) * _PAN_SHARE, by_key=True)


def has_queued_input() -> bool:
    """Say whether ImGui still holds events for later redraws."""
    return len(imgui.get_current_context().input_events_queue) > 0


def _chord(key: int, scancode: int, modifiers: int) -> str:
    """Name a key by the letter on it, or in another script by the Latin one that shares it."""
    name: str = _KEY_NAMES.get(key) or glfw.get_key_name(key, scancode) or ""
    if not name or not name.isascii():
        name = chr(key).lower()
    if modifiers & glfw.MOD_SHIFT:
        name = f"shift+{name}"
    if modifiers & _CONTROL:
        name = f"ctrl+{name}"
    return name
