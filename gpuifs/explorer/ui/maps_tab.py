"""The tab of the system itself: its parameters and its maps."""

from typing import Any

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.explorer import actions
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.map_list import Listed
from gpuifs.explorer.editing.parameter_range import parameter_range
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.fields import Fields, Path
from gpuifs.expressions.expression import Expression, expression
from gpuifs.expressions.routine import complex_value
from gpuifs.model.maps.affine import Affine
from gpuifs.model.scene import scope_of

_HINTS = {
    "scale": "One ratio, or one for each axis",
    "rotate": "Degrees, counter-clockwise",
    "reflect": "The angle of the mirror's line",
    "about": "The point that stays in place",
    "offset": "Added last",
    "spin": "The number of copies, turned about the origin",
    "probability": "How often the chaos game picks this map",
    "inverse": "Undoes the map, for escape time",
}


class MapsTab:
    def __init__(self, session: Session, fields: Fields) -> None:
        self._session, self._fields = session, fields
        self._scrolled_to: int | None = None
        self._ranges: dict[str, tuple[float, float, bool]] = {}
        self._ranged: object = None

    def draw(self) -> None:
        session = self._session
        width = widgets.share_of_row(3)
        for label, hint, action in (
            (
                f"{icons.ICON_FA_PLUS} Add map",
                "A new map, in an empty part of the frame (N)",
                actions.add_map,
            ),
            (f"{icons.ICON_FA_DICE} Random", "A random system in place of this one", actions.randomise),
            (f"{icons.ICON_FA_SHUFFLE} Mutate", "Change every map a little", actions.mutate),
        ):
            if widgets.button(label, hint, width=width):
                action(session)
            imgui.same_line()
        imgui.new_line()
        imgui.begin_child("system")
        if session.scene.parameters:
            imgui.separator_text("Parameters")
            for name in session.scene.parameters:
                self._draw_parameter(name)
        imgui.separator_text("Maps")
        # A row's button may change the list, and then the rest of it waits for the next frame.
        count = len(session.scene.maps)
        for index in range(count):
            if len(session.scene.maps) == count:
                imgui.push_id(index)
                self._draw_row(index, session.listing.maps[index])
                imgui.pop_id()
        imgui.spacing()
        changed, automatic = imgui.checkbox(
            "Automatic probabilities", session.scene.maps[0].probability is None
        )
        widgets.tip("Spread the points evenly, by the size of each map's image")
        if changed:
            with session.attempt():
                session.edit(edits.with_probabilities(session.scene, automatic))
        imgui.end_child()

    def _draw_parameter(self, name: str) -> None:
        session, fields, path = self._session, self._fields, ("parameters", name)
        written, scope = expression(session.scene.parameters[name], name), scope_of(session.scene)
        widgets.label(name, name)
        if name in scope.complex_parameters:
            fields.text(path, written)
            value = complex_value(written, scope)
            widgets.label("", "The real and the imaginary part")
            changed, (real, imaginary) = imgui.slider_float2(
                f"##slide{path}", [value.real, value.imag], -2, 2
            )
            if changed:
                fields.put(path, f"{real:.4g}{imaginary:+.4g}i")
        else:
            origin = session.document.state.origin
            if origin is not self._ranged:
                self._ranged, self._ranges = origin, {}
            low, high, is_whole = self._ranges.get(name) or self._ranges.setdefault(
                name, parameter_range(session.scene, name)
            )
            imgui.set_next_item_width(-theme.scaled(78))
            fields.slider(
                path, fields.number(name), low, high, "%d" if is_whole else "%.3f" if high < 10 else "%.1f"
            )
            imgui.same_line()
            imgui.set_next_item_width(-1)
            fields.text(path, session.scene.parameters[name])
        fields.explain()

    def _draw_row(self, index: int, listed: Listed) -> None:
        session, height = self._session, imgui.get_frame_height()
        is_selected = session.selected == index
        if not is_selected and not imgui.is_rect_visible((1, height)):
            imgui.dummy((1, height))
            return
        if is_selected and self._scrolled_to != index and not imgui.is_rect_visible((1, 1)):
            imgui.set_scroll_here_y(0.1)
        self._scrolled_to = index if is_selected else self._scrolled_to
        changed, on = imgui.checkbox("##on", bool(listed.name))
        widgets.tip("Switch this map on or off")
        if changed:
            actions.switch_map(session, index, on)
        imgui.same_line()
        self._fields.color(("maps", index, "color"), listed.color)
        widgets.tip("Its colour")
        imgui.same_line()
        imgui.push_style_var(imgui.StyleVar_.button_text_align, (0, 0.5))
        title = f"Map {listed.name}" if listed.name else "Off"
        if widgets.button(
            f"{title}###row",
            "" if is_selected else "Its ratio and its share. Click to edit",
            on=is_selected,
            width=-1,
        ):
            session.selected = None if is_selected else index
        imgui.pop_style_var()
        facts = (
            ""
            if not listed.name
            else f"{'formula' if listed.stretch is None else f'×{listed.stretch:.2f}'}   {listed.share:.0%}"
        )
        right, top = imgui.get_item_rect_max().x, imgui.get_item_rect_min().y
        place = (
            right - imgui.calc_text_size(facts).x - theme.scaled(8),
            top + imgui.get_style().frame_padding.y,
        )
        color = (
            theme.WARNING if (listed.stretch or 0) >= 1 - 1e-9 else theme.TEXT if is_selected else theme.DIM
        )
        imgui.get_window_draw_list().add_text(place, widgets.packed(color), facts)
        if is_selected:
            self._draw_editor(index)

    def _draw_editor(self, index: int) -> None:
        session = self._session
        self._draw_numbers(("maps", index), session.scene.maps[index])
        width = widgets.share_of_row(3)
        for label, hint, action in (
            (f"{icons.ICON_FA_CLONE} Duplicate", "Add a copy of this map (Ctrl+D)", actions.duplicate_map),
            (f"{icons.ICON_FA_LEFT_RIGHT} Mirror", "Flip it within its frame", actions.mirror_map),
            (f"{icons.ICON_FA_TRASH} Delete", "Remove this map (Delete)", actions.delete_map),
        ):
            if widgets.button(label, hint, width=width):
                action(session)
            imgui.same_line()
        imgui.new_line()
        imgui.spacing()

    def _draw_numbers(self, path: Path, part: Any) -> None:
        written, space = part._written(), self._session.scene.space
        if (
            isinstance(part, Affine)
            and len(path) == 2
            and not written.keys() & {"coefficients", "steps", "points"}
        ):
            usual = (
                {"scale": None, "rotate": None}
                if space == 2 and "rotate_radians" not in written
                else {"scale": None}
            )
            written = usual | written | {"offset": written.get("offset", (None,) * space)}
        for key, value in written.items():
            if key == "steps":
                for number, step in enumerate(value):
                    widgets.text(f"Step {number + 1}")
                    self._draw_numbers((*path, key, number), step)
            elif key == "coefficients":
                self._draw_coefficients((*path, key), value, space)
            elif key not in ("color", "enabled"):
                self._draw_value((*path, key), value)
            self._fields.explain()

    def _draw_coefficients(self, path: Path, values: tuple[Expression, ...], space: int) -> None:
        """One line of the equations for each coordinate, with the offset last."""
        for row, axis in enumerate("xyz"[:space]):
            imgui.align_text_to_frame_padding()
            widgets.text(f"{axis}′", theme.DIM)
            imgui.same_line(theme.scaled(18))
            width = widgets.share_of_row(space + 1)
            for column, place in enumerate([*range(row * space, (row + 1) * space), space * space + row]):
                if column:
                    imgui.same_line()
                imgui.set_next_item_width(width)
                self._fields.text((*path, place), values[place])
                widgets.tip(f"Times {'xyz'[column]}" if column < space else "Added")

    def _draw_value(self, path: Path, value: Any) -> None:
        key = str(path[-1])
        if not isinstance(value, tuple):
            widgets.label(
                key.replace("_", " ").capitalize() if len(key) > 1 else f"{key}′", _HINTS.get(key, "")
            )
            self._fields.text(path, value, {"scale": "1", "rotate": "0"}.get(key, ""))
            return
        is_nested = isinstance(value[0], tuple)
        for row, items in enumerate(value if is_nested else [value]):
            widgets.label("" if row else key.replace("_", " ").capitalize(), _HINTS.get(key, ""))
            width = widgets.share_of_row(len(items))
            for column, item in enumerate(items):
                if column:
                    imgui.same_line()
                imgui.set_next_item_width(width)
                place = (*path, row, column) if is_nested else (*path, column)
                if item is None:
                    zeros = edits.with_field(self._session.scene, path, (0,) * len(items))
                    self._fields.text(place, None, "0", zeros)
                else:
                    self._fields.text(place, item)
