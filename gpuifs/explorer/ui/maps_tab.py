"""The panel's Maps tab: the system's parameters, a row for each map, and the selected map's numbers.

A map's fields follow the keys that it was written with, so every form of map can be edited as it stands.
"""

from collections.abc import Callable, Sequence
from typing import Any

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.explorer import actions
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.document import Origin
from gpuifs.explorer.editing.map_list import ListedMap
from gpuifs.explorer.editing.parameter_range import ParameterRange, parameter_range
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.fields import FieldPath, Fields
from gpuifs.expressions.expression import Expression, expression
from gpuifs.expressions.routine import complex_value
from gpuifs.model.maps.affine import Affine
from gpuifs.model.maps.kinds import Map
from gpuifs.model.scene import scope_of

_Button = tuple[str, str, Callable[[Session], None]]
"""A label, a hint and an action."""
_SYSTEM_BUTTONS: list[_Button] = [
    (f"{icons.ICON_FA_PLUS} Add map", "A new map, in an empty part of the frame (N)", actions.add_map),
    (f"{icons.ICON_FA_DICE} Random", "A random system in place of this one", actions.randomise),
    (f"{icons.ICON_FA_SHUFFLE} Mutate", "Change every map a little", actions.mutate),
]
_MAP_BUTTONS: list[_Button] = [
    (f"{icons.ICON_FA_CLONE} Duplicate", "Add a copy of this map (Ctrl+D)", actions.duplicate_map),
    (f"{icons.ICON_FA_LEFT_RIGHT} Mirror", "Flip it within its frame", actions.mirror_map),
    (f"{icons.ICON_FA_TRASH} Delete", "Remove this map (Delete)", actions.delete_map),
]
_KEY_HINTS = {
    "scale": "One ratio, or one for each axis",
    "rotate": "Degrees, counter-clockwise",
    "reflect": "The angle of the mirror's line",
    "about": "The point that stays in place",
    "offset": "Added last",
    "spin": "The number of copies, turned about the origin",
    "probability": "How often the chaos game picks this map",
    "inverse": "Undoes the map, for escape time",
}
# What these keys mean when they are left out, which their empty fields show.
_KEY_DEFAULTS = {"scale": "1", "rotate": "0"}
# A complex parameter's sliders reach this far each way, which holds the Mandelbrot set.
_COMPLEX_REACH = 2
_PARAMETER_TEXT_WIDTH = 78


class MapsTab:
    """The tab in which the user edits the system by its numbers."""

    def __init__(self, session: Session, fields: Fields) -> None:
        self._session = session
        self._fields = fields
        self._scrolled_to: int | None = None
        self._ranges: dict[str, ParameterRange] = {}
        self._origin_of_ranges: Origin | None = None

    def draw(self) -> None:
        """Draw the tab, and apply what the user changes in it."""
        session = self._session
        self._draw_buttons(_SYSTEM_BUTTONS)
        imgui.begin_child("system")
        if session.scene.parameters:
            imgui.separator_text("Parameters")
            for name in session.scene.parameters:
                self._draw_parameter(name)
        imgui.separator_text("Maps")
        count = len(session.scene.maps)
        for index in range(count):
            imgui.push_id(index)
            self._draw_map(index, session.map_list.maps[index])
            imgui.pop_id()
            if len(session.scene.maps) != count:
                # A button has changed the list, so the rest of it waits for the next redraw.
                break
        imgui.spacing()
        self._draw_automatic_probabilities()
        imgui.end_child()

    def _draw_buttons(self, buttons: Sequence[_Button]) -> None:
        width = widgets.share_of_row(len(buttons))
        for label, hint, action in buttons:
            if widgets.button(label, hint, width=width):
                action(self._session)
            imgui.same_line()
        imgui.new_line()

    def _draw_automatic_probabilities(self) -> None:
        session = self._session
        is_automatic = session.scene.maps[0].probability is None
        changed, is_automatic = imgui.checkbox("Automatic probabilities", is_automatic)
        widgets.tip("Spread the points evenly, by the size of each map's image")
        if changed:
            with session.attempt():
                session.edit(edits.with_probabilities(session.scene, is_automatic))

    def _draw_parameter(self, name: str) -> None:
        widgets.label(name, hint=name)
        if name in scope_of(self._session.scene).complex_parameters:
            self._draw_complex_parameter(name)
        else:
            self._draw_real_parameter(name)
        self._fields.explain()

    def _draw_complex_parameter(self, name: str) -> None:
        """Draw a field of text, and under it a slider for each part."""
        path = ("parameters", name)
        scene = self._session.scene
        written = expression(scene.parameters[name], name)
        self._fields.text(path, written)
        value = complex_value(written, scope_of(scene))
        widgets.label("", "The real and the imaginary part")
        changed, (real, imaginary) = imgui.slider_float2(
            f"##slide{path}", [value.real, value.imag], -_COMPLEX_REACH, _COMPLEX_REACH
        )
        if changed:
            self._fields.put(path, f"{real:.4g}{imaginary:+.4g}i")

    def _draw_real_parameter(self, name: str) -> None:
        """Draw a slider, and beside it a field of text."""
        path = ("parameters", name)
        low, high, is_whole = self._range_of(name)
        if is_whole:
            form = "%d"
        elif high < 10:
            form = "%.3f"
        else:
            form = "%.1f"
        imgui.set_next_item_width(-theme.scaled(_PARAMETER_TEXT_WIDTH))
        self._fields.slider(path, self._fields.number(name), low, high, form)
        imgui.same_line()
        imgui.set_next_item_width(-1)
        self._fields.text(path, self._session.scene.parameters[name])

    def _range_of(self, name: str) -> ParameterRange:
        """Give a slider's range. It is chosen once for a scene, or it would shift as the slider moved."""
        if self._session.origin is not self._origin_of_ranges:
            self._origin_of_ranges = self._session.origin
            self._ranges = {}
        if name not in self._ranges:
            self._ranges[name] = parameter_range(self._session.scene, name)
        return self._ranges[name]

    def _draw_map(self, index: int, listed: ListedMap) -> None:
        """Draw a map's row, and under the selected one its numbers and buttons."""
        row_size = (1, imgui.get_frame_height())
        if index == self._session.selected:
            self._scroll_to(index)
            self._draw_row(index, listed, is_selected=True)
            path = ("maps", index)
            self._draw_keys(path, _keys_to_show(self._session.scene.maps[index], self._session.scene.space))
            self._draw_buttons(_MAP_BUTTONS)
            imgui.spacing()
        elif imgui.is_rect_visible(row_size):
            self._draw_row(index, listed, is_selected=False)
        else:
            # There may be thousands of maps, so a row that is out of sight only takes its room.
            imgui.dummy(row_size)

    def _scroll_to(self, index: int) -> None:
        """Bring the row that comes next into sight, once, when its map is newly selected."""
        if index != self._scrolled_to and not imgui.is_rect_visible((1, 1)):
            imgui.set_scroll_here_y(0.1)
        self._scrolled_to = index

    def _draw_row(self, index: int, listed: ListedMap, is_selected: bool) -> None:
        """Draw a map's switch, its colour, and a button that selects it."""
        changed, is_on = imgui.checkbox("##on", listed.is_on)
        widgets.tip("Switch this map on or off")
        if changed:
            actions.switch_map(self._session, index, is_on)
        imgui.same_line()
        self._fields.color(("maps", index, "color"), listed.color)
        widgets.tip("Its colour")
        imgui.same_line()

        title = f"Map {listed.name}" if listed.is_on else "Off"
        hint = "" if is_selected else "Its ratio and its share. Click to edit"
        imgui.push_style_var(imgui.StyleVar_.button_text_align, (0, 0.5))
        if widgets.button(f"{title}###row", hint, on=is_selected, width=-1):
            self._session.selected = None if is_selected else index
        imgui.pop_style_var()
        if listed.is_on:
            _draw_ratio_and_share(listed, is_selected)

    def _draw_keys(self, path: FieldPath, values: dict[str, Any]) -> None:
        """Draw the fields of a map's keys, or of a step's. The colour and the switch are in the map's row."""
        for key, value in values.items():
            if key == "steps":
                for number, step in enumerate(value):
                    widgets.text(f"Step {number + 1}")
                    self._draw_keys((*path, key, number), step._written())
            elif key == "coefficients":
                self._draw_coefficients((*path, key), value)
            elif key not in ("color", "enabled"):
                self._draw_key((*path, key), key, value)
            self._fields.explain()

    def _draw_coefficients(self, path: FieldPath, values: tuple[Expression, ...]) -> None:
        """Draw an equation for each coordinate. The values are the matrix by rows, and then the offset."""
        space = self._session.scene.space
        axes = "xyz"[:space]
        for row, axis in enumerate(axes):
            imgui.align_text_to_frame_padding()
            widgets.text(f"{axis}′", theme.DIM)
            imgui.same_line(theme.scaled(18))
            width = widgets.share_of_row(space + 1)
            terms = [(row * space + column, f"Times {name}") for column, name in enumerate(axes)]
            terms.append((space * space + row, "Added"))
            for column, (place, hint) in enumerate(terms):
                if column:
                    imgui.same_line()
                imgui.set_next_item_width(width)
                self._fields.text((*path, place), values[place])
                widgets.tip(hint)

    def _draw_key(self, path: FieldPath, key: str, value: Any) -> None:
        """Draw a key's label, and its value: a number or a formula, a vector, or a matrix by rows."""
        # A key of one letter is the formula for that coordinate.
        title = f"{key}′" if len(key) == 1 else key.replace("_", " ").capitalize()
        hint = _KEY_HINTS.get(key, "")
        if not isinstance(value, tuple):
            widgets.label(title, hint)
            self._fields.text(path, value, blank=_KEY_DEFAULTS.get(key, ""))
        elif isinstance(value[0], tuple):
            for row, items in enumerate(value):
                widgets.label("" if row else title, hint)
                self._draw_vector((*path, row), items)
        else:
            widgets.label(title, hint)
            self._draw_vector(path, value)

    def _draw_vector(self, path: FieldPath, items: tuple[Expression | None, ...]) -> None:
        """Draw a line of fields. Items of None stand for a vector that is left out, and so is all zeros."""
        width = widgets.share_of_row(len(items))
        for column, item in enumerate(items):
            if column:
                imgui.same_line()
            imgui.set_next_item_width(width)
            if item is None:
                with_zeros = edits.with_field(self._session.scene, path, (0,) * len(items))
                self._fields.text((*path, column), None, blank="0", within=with_zeros)
            else:
                self._fields.text((*path, column), item)


def _keys_to_show(part: Map, space: int) -> dict[str, Any]:
    """Give a map's written keys. One that is written by its geometry also gets the usual ones, as None."""
    written = part._written()
    if not isinstance(part, Affine) or written.keys() & {"coefficients", "steps", "points"}:
        return written
    shown: dict[str, Any] = {"scale": None}
    if space == 2 and "rotate_radians" not in written:
        shown["rotate"] = None
    shown |= written
    shown.setdefault("offset", (None,) * space)
    return shown


def _draw_ratio_and_share(listed: ListedMap, is_selected: bool) -> None:
    """Write over the right end of the last widget, which is the map's button."""
    ratio = "formula" if listed.ratio is None else f"×{listed.ratio:.2f}"
    words = f"{ratio}   {listed.share:.0%}"
    color = theme.TEXT if is_selected else theme.DIM
    if listed.fails_to_contract:
        color = theme.WARNING
    x = imgui.get_item_rect_max().x - imgui.calc_text_size(words).x - theme.scaled(8)
    y = imgui.get_item_rect_min().y + imgui.get_style().frame_padding.y
    imgui.get_window_draw_list().add_text((x, y), widgets.packed(color), words)
