"""The tab of how the system is drawn: the method, the camera and the colours."""

from dataclasses import replace

from imgui_bundle import imgui

from gpuifs.color.palettes import OWN_PALETTES, palette_ramp
from gpuifs.color.spaces import parse_color
from gpuifs.errors import InputError
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.fields import Fields
from gpuifs.geometry.construction import level_of
from gpuifs.model.scene import base_of, system_of
from gpuifs.model.shapes import Shape
from gpuifs.wording import printable

_METHODS = [
    ("chaos", "Chaos game", "Millions of points, shown by their density"),
    ("escape", "Escape time", "How long each pixel stays near, under the inverse maps"),
    ("levels", "Levels", "Copies of a base shape, step by step"),
]
_STYLES = [
    ("solid", "Solid", "The nearest surface, under a light"),
    ("glow", "Glow", "The density, seen through"),
]
_COLORS = [
    ("density", "Palette", "One palette over the whole picture"),
    ("map", "Map colours", "Each piece in its map's colour"),
]
_BASES = {1: "segment point", 2: "square triangle disc star segment point", 3: "cube tetrahedron"}
_PALETTES = (*OWN_PALETTES, "viridis", "magma", "inferno", "cividis", "turbo")
_FLAGS = {
    "outline": ("Outlines", "Draw the pieces with a pen"),
    "labels": ("Addresses", "Write each piece's address on it"),
    "all_levels": ("All levels side by side", "From level 0 up to this one"),
}
_SLIDERS = {
    "exposure": (-6, 6, "In stops. More shows fainter parts"),
    "gamma": (0.3, 3, "Above 1 lifts the faint parts"),
    "brightness": (0.3, 2, "Multiplies the whole picture"),
}


class LookTab:
    def __init__(self, session: Session, fields: Fields) -> None:
        self._session, self._fields = session, fields

    def draw(self) -> None:
        imgui.begin_child("look")
        imgui.separator_text("Method")
        self._draw_method()
        imgui.separator_text("Colour")
        self._draw_colors()
        if self._session.scene.space > 1:
            imgui.separator_text("Camera" if self._session.scene.space == 3 else "View")
            self._draw_camera()
        imgui.end_child()

    def _draw_method(self) -> None:
        scene, fields = self._session.scene, self._fields
        method, methods = (
            scene.method,
            [option for option in _METHODS if option[0] != "escape" or scene.space < 3],
        )
        if name := widgets.choice(methods, method.name):
            fields.put(("method", "name"), name)
        if method.name == "chaos" and scene.space == 3:
            widgets.label("Style")
            if style := widgets.choice(_STYLES, self._style):
                fields.put(("look", "style"), style)
        elif method.name == "escape":
            widgets.label(
                "Iterations", "Count plain steps up to this. Left empty, pieces are followed down to a pixel"
            )
            fields.text(("method", "iterations"), method.iterations, "automatic")
            widgets.label("Radius", "Of the disc about the origin that points escape from")
            fields.text(("method", "radius"), method.radius, "fitted")
            fields.explain()
        elif method.name == "levels":
            self._draw_levels()

    def _draw_levels(self) -> None:
        scene, fields = self._session.scene, self._fields
        try:
            level = level_of(scene, system_of(scene))
        except InputError:
            level = 0
        widgets.label("Level", "How many times the maps are applied. Ctrl+click to type a number")
        fields.slider(("method", "level"), level, 0, 30 if scene.space < 3 else 12, "%d")
        widgets.label("Base", "The shape at level 0")
        base = base_of(scene)
        if imgui.begin_combo("##base", base.shape if base else "automatic"):
            for name in ("automatic", *_BASES[scene.space].split()):
                if imgui.selectable(name, name == (base.shape if base else "automatic"))[0]:
                    fields.put(("method", "base"), None if name == "automatic" else Shape(name))
            imgui.end_combo()
        for key, (name, hint) in _FLAGS.items():
            if scene.space < 3 or key == "all_levels":
                widgets.label("")
                changed, on = imgui.checkbox(name, getattr(scene.method, key))
                widgets.tip(hint)
                if changed:
                    fields.put(("method", key), on)

    @property
    def _style(self) -> str:
        shown = self._session.preview.shown
        return self._session.scene.look.style or ("solid" if shown and shown[1].is_solid else "glow")

    def _draw_colors(self) -> None:
        scene, fields = self._session.scene, self._fields
        look, method = scene.look, scene.method.name
        color = look.color or ("map" if method == "levels" or self._style == "solid" else "density")
        if method != "escape":
            widgets.label("Paint with")
            if chosen := widgets.choice(_COLORS, color):
                fields.put(("look", "color"), chosen)
        widgets.label("Palette")
        shown = printable(look.palette) if isinstance(look.palette, str) else f"{len(look.palette)} colours"
        if imgui.begin_combo("##palette", shown, imgui.ComboFlags_.height_large):
            for name in _PALETTES:
                if imgui.selectable(name, name == look.palette)[0]:
                    shows = look.color if method == "escape" or color == "density" else "density"
                    fields.put(("look",), replace(look, palette=name, color=shows))
                self._draw_ramp(name)
            imgui.end_combo()
        widgets.label("Background")
        fields.color(("look", "background"), parse_color(look.background, "background"))
        imgui.same_line()
        if chosen := widgets.choice([("black", "Black", ""), ("white", "White", "")], look.background):
            fields.put(("look", "background"), chosen)
        if method != "levels" or scene.space == 3:
            for key, (low, high, hint) in _SLIDERS.items():
                widgets.label(key.capitalize(), hint)
                fields.slider(("look", key), fields.number(getattr(look, key)), low, high)

    def _draw_ramp(self, name: str) -> None:
        """On the right of the last item."""
        ramp = palette_ramp(name, parse_color(self._session.scene.look.background, "background"))[
            ::16
        ].tolist()
        (_, top), (right, bottom), step = (
            imgui.get_item_rect_min(),
            imgui.get_item_rect_max(),
            theme.scaled(6),
        )
        for index, color in enumerate(reversed(ramp)):
            end = right - 4 - index * step
            imgui.get_window_draw_list().add_rect_filled(
                (end - step, top + 3), (end, bottom - 3), widgets.packed(color)
            )

    def _draw_camera(self) -> None:
        session, pose = self._session, self._session.pose
        if pose is None:
            return
        angles = {"rotate": ("Turn", -180, 180, "Of the picture, counter-clockwise")}
        if len(pose.center) == 3:
            angles |= {
                "azimuth": ("Azimuth", -180, 180, "Round the vertical axis"),
                "elevation": ("Elevation", -90, 90, "Above the level"),
                "fov": ("Field of view", 0, 140, "Across the canvas. 0 is orthographic"),
            }
        for key, (name, low, high, hint) in angles.items():
            widgets.label(name, hint)
            changed, degrees = imgui.slider_float(
                f"##{key}", getattr(pose, key), low, high, "%.0f°", imgui.SliderFlags_.always_clamp
            )
            if changed:
                session.move(pose.changed(**{key: degrees}), key)
        if pose.stretch != 1:
            widgets.label("Stretch", "A unit of y is drawn so many times as long as a unit of x")
            imgui.text(f"{float(pose.stretch):.3g}")
