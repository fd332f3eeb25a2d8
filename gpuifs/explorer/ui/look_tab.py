"""The panel's Look tab: the method, the colours and the camera.

Its controls come from the settings' declarations (`gpuifs.model.declaration`). A number or a flag needs no
code here. The few settings that depend on the scene, such as the level and the palette, have their own.
"""

from dataclasses import replace

from imgui_bundle import imgui

from gpuifs.color.palettes import OWN_PALETTES, palette_ramp
from gpuifs.color.spaces import parse_color
from gpuifs.errors import InputError
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.fields import Fields
from gpuifs.geometry.construction import level_of
from gpuifs.model.declaration import Control, Kind, Setting, settings_of
from gpuifs.model.look import Look
from gpuifs.model.method import METHOD_KEYS, Method
from gpuifs.model.scene import base_of, system_of
from gpuifs.model.shapes import Shape
from gpuifs.model.view import SPACE_KEYS, View
from gpuifs.wording import printable

_BUTTONS = {
    "chaos": ("Chaos game", "Millions of points, shown by their density"),
    "escape": ("Escape time", "How long each pixel stays near, under the inverse maps"),
    "levels": ("Levels", "Copies of a base shape, step by step"),
    "solid": ("Solid", "The nearest surface, under a light"),
    "glow": ("Glow", "The density, seen through"),
    "density": ("Palette", "One palette over the whole picture"),
    "map": ("Map colours", "Each piece in its map's colour"),
}
"""The label and the tooltip of the button for a choice. A choice that is not here shows its own name."""
_BASES = {
    1: ("segment", "point"),
    2: ("square", "triangle", "disc", "star", "segment", "point"),
    3: ("cube", "tetrahedron"),
}
"""The base shapes on offer, by the dimension of the space."""
_PALETTES = (*OWN_PALETTES, "viridis", "magma", "inferno", "cividis", "turbo")
_FLAT_ONLY_KEYS = ("outline", "labels")
"""The settings of levels that mean nothing in 3D."""
_OWN_LOOK_KEYS = ("style", "color", "palette", "background")
"""The settings of the look that have code of their own here."""
# The ends of the level's slider. A higher level can still be typed.
_TOP_LEVEL = 30
_TOP_LEVEL_IN_SPACE = 12
# A palette's preview is a row of swatches, of every 16th colour of its ramp. Its sizes are in pixels, by eye.
_SWATCH_STRIDE = 16
_SWATCH_WIDTH = 6
_SWATCH_MARGIN_X = 4
_SWATCH_MARGIN_Y = 3


class LookTab:
    """The tab in which the user chooses how the system is drawn."""

    def __init__(self, session: Session, fields: Fields) -> None:
        self._session = session
        self._fields = fields

    def draw(self) -> None:
        """Draw the tab for one frame, and apply what the user changes in it."""
        imgui.begin_child("look")
        imgui.separator_text("Method")
        self._draw_method()
        imgui.separator_text("Colour")
        self._draw_look()
        space = self._session.scene.space
        if space > 1:
            imgui.separator_text("Camera" if space == 3 else "View")
            self._draw_camera()
        imgui.end_child()

    def _draw_method(self) -> None:
        """Draw a button for each method, and under them the settings that the chosen one reads."""
        scene = self._session.scene
        method = scene.method.name
        names = list(METHOD_KEYS)
        if scene.space == 3:
            names.remove("escape")
        self._draw_buttons(("method", "name"), names, method)

        if method == "chaos" and scene.space == 3:
            style = settings_of(Look)["style"]
            _draw_label(style)
            self._draw_buttons(("look", "style"), list(style.choices)[::-1], self._style)
        for key in METHOD_KEYS[method]:
            setting = settings_of(Method)[key]
            if key == "level":
                self._draw_level(setting)
            elif key == "base":
                self._draw_base(setting)
            elif scene.space < 3 or key not in _FLAT_ONLY_KEYS:
                self._draw_declared("method", setting)
        self._fields.explain()

    def _draw_level(self, setting: Setting) -> None:
        """Draw the level's slider. If the scene names no level, it shows the one that is drawn."""
        scene = self._session.scene
        try:
            level = level_of(scene, system_of(scene))
        except InputError:
            level = 0
        top = _TOP_LEVEL_IN_SPACE if scene.space == 3 else _TOP_LEVEL
        _draw_label(setting)
        self._fields.slider(("method", "level"), level, 0, top, "%d")

    def _draw_base(self, setting: Setting) -> None:
        """Draw the list of base shapes."""
        scene = self._session.scene
        base = base_of(scene)
        current = base.shape if base else "automatic"
        _draw_label(setting)
        if not imgui.begin_combo("##base", current):
            return
        if _is_picked("automatic", current):
            self._fields.put(("method", "base"), None)
        for name in _BASES[scene.space]:
            if _is_picked(name, current):
                self._fields.put(("method", "base"), Shape(name))
        imgui.end_combo()

    @property
    def _style(self) -> str:
        """The style in use: the scene's, or else the one that the preview was drawn in."""
        if self._session.scene.look.style:
            return self._session.scene.look.style
        shown = self._session.preview.shown
        if shown and shown[1].is_solid:
            return "solid"
        return "glow"

    @property
    def _color_mode(self) -> str:
        """The colouring in use: the scene's, or else the default of its method and style."""
        scene = self._session.scene
        if scene.look.color:
            return scene.look.color
        if scene.method.name == "levels" or self._style == "solid":
            return "map"
        return "density"

    def _draw_look(self) -> None:
        """Draw the colouring, the palette and the background, and then the look's other settings."""
        scene = self._session.scene
        settings = settings_of(Look)
        if scene.method.name != "escape":
            _draw_label(settings["color"])
            self._draw_buttons(("look", "color"), list(settings["color"].choices), self._color_mode)
        self._draw_palette(settings["palette"])
        self._draw_background(settings["background"])
        # Flat levels are painted in plain ink, with no tone map to adjust.
        if scene.method.name == "levels" and scene.space < 3:
            return
        for key, setting in settings.items():
            if key not in _OWN_LOOK_KEYS:
                self._draw_declared("look", setting)
        self._fields.explain()

    def _draw_palette(self, setting: Setting) -> None:
        """Draw the list of palettes, each beside its colours."""
        palette = self._session.scene.look.palette
        title = printable(palette) if isinstance(palette, str) else f"{len(palette)} colours"
        _draw_label(setting)
        if not imgui.begin_combo("##palette", title, imgui.ComboFlags_.height_large):
            return
        for name in _PALETTES:
            if _is_picked(name, palette):
                self._choose_palette(name)
            self._draw_swatches(name)
        imgui.end_combo()

    def _choose_palette(self, name: str) -> None:
        """Set the palette. Where the maps' own colours would hide it, switch to painting with it."""
        scene = self._session.scene
        color = scene.look.color
        if scene.method.name != "escape" and self._color_mode != "density":
            color = "density"
        self._fields.put(("look",), replace(scene.look, palette=name, color=color))

    def _draw_swatches(self, palette: str) -> None:
        """Draw a palette's colours at the right end of the last item."""
        background = parse_color(self._session.scene.look.background, "background")
        colors = palette_ramp(palette, background)[::_SWATCH_STRIDE].tolist()
        width = theme.scaled(_SWATCH_WIDTH)
        top = imgui.get_item_rect_min().y + _SWATCH_MARGIN_Y
        bottom = imgui.get_item_rect_max().y - _SWATCH_MARGIN_Y
        row_end = imgui.get_item_rect_max().x - _SWATCH_MARGIN_X
        for index, color in enumerate(reversed(colors)):
            right = row_end - index * width
            imgui.get_window_draw_list().add_rect_filled(
                (right - width, top), (right, bottom), widgets.packed(color)
            )

    def _draw_background(self, setting: Setting) -> None:
        """Draw a colour picker, with buttons for black and white beside it."""
        path = ("look", "background")
        background = self._session.scene.look.background
        _draw_label(setting)
        self._fields.color(path, parse_color(background, "background"))
        imgui.same_line()
        self._draw_buttons(path, ["black", "white"], background)

    def _draw_camera(self) -> None:
        """Draw a slider for each of the view's angles. They move the pose, as dragging the picture does."""
        pose = self._session.pose
        if pose is None:
            return
        for key, setting in settings_of(View).items():
            if setting.control is None or setting.control.slider is None:
                continue
            if key in SPACE_KEYS and len(pose.center) < 3:
                continue
            low, high = setting.control.slider
            _draw_label(setting)
            changed, degrees = imgui.slider_float(
                f"##{key}", getattr(pose, key), low, high, "%.0f°", imgui.SliderFlags_.always_clamp
            )
            if changed:
                self._session.move(pose.changed(**{key: degrees}), key)
        if pose.stretch != 1:
            widgets.label("Stretch", "A unit of y is drawn so many times as long as a unit of x")
            imgui.text(f"{float(pose.stretch):.3g}")

    def _draw_declared(self, owner: str, setting: Setting) -> None:
        """Draw the control that a setting of the scene's "method" or "look" declares, if it declares one."""
        control = setting.control
        if control is None:
            return
        path = (owner, setting.key)
        value = getattr(getattr(self._session.scene, owner), setting.key)
        if setting.kind is Kind.FLAG:
            self._draw_checkbox(path, control, value)
            return
        _draw_label(setting)
        if setting.kind is Kind.CHOICE:
            self._draw_buttons(path, list(setting.choices), value)
        elif control.slider is not None:
            self._fields.slider(path, self._fields.number(value), *control.slider)
        else:
            self._fields.text(path, value, control.blank)

    def _draw_checkbox(self, path: tuple[str, str], control: Control, is_on: bool) -> None:
        widgets.label("")
        changed, is_on = imgui.checkbox(control.label, is_on)
        widgets.tip(control.hint)
        if changed:
            self._fields.put(path, is_on)

    def _draw_buttons(self, path: tuple[str, str], choices: list[str], current: str | None) -> None:
        """Draw a row of buttons, one for each choice, and store the one that is pressed at `path`."""
        buttons = []
        for choice in choices:
            label, hint = _BUTTONS.get(choice, (choice.capitalize(), ""))
            buttons.append((choice, label, hint))
        chosen = widgets.choice(buttons, current)
        if chosen:
            self._fields.put(path, chosen)


def _draw_label(setting: Setting) -> None:
    """Start a line with the label that a setting declares."""
    assert setting.control is not None
    widgets.label(setting.control.label, setting.control.hint)


def _is_picked(name: str, current: object) -> bool:
    """Draw one item of an open list, and say whether it was clicked."""
    clicked, _ = imgui.selectable(name, name == current)
    return clicked
