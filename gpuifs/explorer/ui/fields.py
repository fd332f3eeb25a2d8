"""Widgets that edit one value of the scene, named by its path among the scene's fields."""

from typing import Any, NamedTuple

import numpy as np
from imgui_bundle import imgui

from gpuifs.color.spaces import hex_color
from gpuifs.errors import InputError
from gpuifs.explorer.editing.edits import with_field
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.expressions.exact import Floats
from gpuifs.model.scene import Scene, scope_of
from gpuifs.wording import printable

FieldPath = tuple[str | int, ...]
"""The way from a scene to one of its values, such as `("maps", 1, "offset", 0)`."""

# ImGui's sliders hold float32.
_MAX_SLIDER_VALUE = 1e30


class _Fault(NamedTuple):
    """Text that the scene did not take, the text that the scene held then, and why."""

    typed: str
    held: str
    reason: str


class Fields:
    """Draws such widgets for a session. A run of changes to one field is one step of the history.

    Text that is not yet a value stays in its field, with the reason, and the scene keeps the old value.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._faults: dict[FieldPath, _Fault] = {}
        self._unexplained: list[str] = []

    def put(self, path: FieldPath, value: Any) -> None:
        """Change one value of the scene, or tell the user why it cannot have it."""
        with self._session.attempt():
            self._session.edit(with_field(self._session.scene, path, value), gesture=path)

    def text(self, path: FieldPath, value: object, blank: str = "", within: Scene | None = None) -> None:
        """Draw a field of text, which changes the scene as it is typed in.

        With a `blank` it may be left empty, for None, and then shows that. `within` is the scene to change,
        if the present one does not have the path yet.
        """
        held = "" if value is None else printable(str(value))
        fault = self._faults.get(path)
        if fault and fault.held != held:
            # The value has been changed by other means, such as an undo.
            del self._faults[path]
            fault = None
        imgui.push_style_color(imgui.Col_.text, theme.PROBLEM if fault else theme.TEXT)
        changed, typed = imgui.input_text_with_hint(
            f"##{path}", blank, fault.typed if fault else held, imgui.InputTextFlags_.auto_select_all
        )
        imgui.pop_style_color()
        is_cut_off = imgui.calc_text_size(typed).x > imgui.get_item_rect_size().x - theme.scaled(16)
        if is_cut_off:
            widgets.tip(typed)
        if changed:
            self._faults.pop(path, None)
            new = None if blank and not typed.strip() else typed.strip()
            try:
                self._session.edit(with_field(within or self._session.scene, path, new), gesture=path)
            except InputError as error:
                self._faults[path] = _Fault(typed, held, error.message)
        if path in self._faults:
            self._unexplained.append(self._faults[path].reason)

    def explain(self) -> None:
        """Say what is wrong with the fields drawn since the last call."""
        for reason in self._unexplained:
            widgets.text(reason, theme.PROBLEM, wrap=0)
        self._unexplained.clear()

    def number(self, written: Any, otherwise: float = 0.0) -> float:
        """Work out an expression for a slider to show. Give `otherwise` if it is None or has no value."""
        if written is None:
            return otherwise
        try:
            value = scope_of(self._session.scene).value(written)
        except InputError:
            return otherwise
        return float(min(max(value, -_MAX_SLIDER_VALUE), _MAX_SLIDER_VALUE))

    def slider(self, path: FieldPath, value: float, low: float, high: float, form: str = "%.2f") -> None:
        """Draw a slider, which shows its value in a printf `form`. With "%d" it gives whole numbers."""
        if form == "%d":
            changed, value = imgui.slider_int(f"##slide{path}", round(value), round(low), round(high))
        else:
            changed, value = imgui.slider_float(f"##slide{path}", value, low, high, form)
        if changed:
            self.put(path, f"{value:.5g}")

    def color(self, path: FieldPath, srgb: Floats) -> None:
        """Draw a swatch that opens a colour picker."""
        flags = imgui.ColorEditFlags_.no_inputs | imgui.ColorEditFlags_.no_tooltip
        changed, new = imgui.color_edit3(f"##{path}", srgb.tolist(), flags)
        if changed:
            self.put(path, hex_color(np.array(new)))
