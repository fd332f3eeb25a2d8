"""Widgets that edit one value of the scene, named by its path among the scene's fields."""

from typing import Any

from imgui_bundle import imgui

from gpuifs.color.spaces import hex_color
from gpuifs.errors import InputError
from gpuifs.explorer.editing.edits import with_field
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.expressions.exact import Floats
from gpuifs.model.scene import Scene, scope_of
from gpuifs.wording import printable

Path = tuple[str | int, ...]


class Fields:
    """Text that is not yet a value stays in its field, with the reason, and the scene keeps the old value."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._faults: dict[Path, tuple[str, str, str]] = {}
        self._unexplained: list[str] = []

    def put(self, path: Path, value: Any) -> None:
        with self._session.attempt():
            self._session.edit(with_field(self._session.scene, path, value), path)

    def text(self, path: Path, value: object, blank: str = "", within: Scene | None = None) -> None:
        """With a `blank`, it may be empty, and then shows that. `within` is the scene to change."""
        held = "" if value is None else printable(str(value))
        typed, was, fault = self._faults.get(path, (held, held, ""))
        if was != held:
            typed, fault = held, ""
            del self._faults[path]
        imgui.push_style_color(imgui.Col_.text, theme.PROBLEM if fault else theme.TEXT)
        changed, typed = imgui.input_text_with_hint(
            f"##{path}", blank, typed, imgui.InputTextFlags_.auto_select_all
        )
        imgui.pop_style_color()
        if imgui.calc_text_size(typed).x > imgui.get_item_rect_size().x - theme.scaled(16):
            widgets.tip(typed)
        if changed:
            self._faults.pop(path, None)
            try:
                new = typed.strip() or (None if blank else "")
                scene = with_field(within or self._session.scene, path, new)
                self._session.edit(scene, path)
            except InputError as error:
                self._faults[path] = typed, held, error.message
        if path in self._faults:
            self._unexplained.append(self._faults[path][2])

    def explain(self) -> None:
        """Say what is wrong with the fields drawn since the last call."""
        for reason in self._unexplained:
            widgets.text(reason, theme.PROBLEM, wrap=0)
        self._unexplained.clear()

    def number(self, written: Any, otherwise: float = 0.0) -> float:
        try:
            value = otherwise if written is None else scope_of(self._session.scene).value(written)
        except InputError:
            return otherwise
        return float(min(max(value, -1e30), 1e30))

    def slider(self, path: Path, value: float, low: float, high: float, form: str = "%.2f") -> None:
        """A `form` of %d makes it whole."""
        if form == "%d":
            changed, whole = imgui.slider_int(f"##slide{path}", round(value), round(low), round(high))
            value = whole
        else:
            changed, value = imgui.slider_float(f"##slide{path}", value, low, high, form)
        if changed:
            self.put(path, f"{value:.5g}")

    def color(self, path: Path, srgb: Floats) -> None:
        changed, new = imgui.color_edit3(
            f"##{path}", srgb.tolist(), imgui.ColorEditFlags_.no_inputs | imgui.ColorEditFlags_.no_tooltip
        )
        if changed:
            self.put(path, hex_color(0 * srgb + new))
