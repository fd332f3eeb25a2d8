"""Key presses as text, such as "ctrl+shift+z".

ImGui looks at the modifiers once a frame, and so takes a quick Ctrl+E for a plain E. GLFW gives them with
each key.
"""

import sys
from typing import NamedTuple

import glfw

_CONTROL = glfw.MOD_SUPER if sys.platform == "darwin" else glfw.MOD_CONTROL
_NAMED = {
    getattr(glfw, f"KEY_{name.upper()}"): name
    for name in ("f1", "f11", "delete", "escape", "home", "left", "right", "up", "down")
}
_NAMED |= {glfw.KEY_BACKSPACE: "delete", glfw.KEY_KP_ADD: "+", glfw.KEY_KP_SUBTRACT: "-"}


class Press(NamedTuple):
    chord: str
    is_repeat: bool


def press_of(key: int, scancode: int, action: int, modifiers: int) -> Press | None:
    if action == glfw.RELEASE or modifiers & glfw.MOD_ALT or (key not in _NAMED and not 32 < key < 128):
        return None
    # The letter on the key, or for another script the Latin one that shares it.
    name = _NAMED.get(key) or glfw.get_key_name(key, scancode) or ""
    name = name if name and name.isascii() else chr(key).lower()
    held = "ctrl+" * bool(modifiers & _CONTROL) + "shift+" * bool(modifiers & glfw.MOD_SHIFT)
    return Press(held + name, action == glfw.REPEAT)
