"""Draws the maps over the picture, and lets their handles be dragged."""

from dataclasses import dataclass

import numpy as np
from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.color.spaces import is_light, parse_color
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.handles import Easel, Handle, corners_of, edges_of, frame_of
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.canvas.area import Placement
from gpuifs.expressions.exact import Floats
from gpuifs.model.scene import Scene

_MOST_SHOWN = 64
_MOST_IN_SPACE = 6
"""With more maps than this, only the chosen one has a box, and only those near the mouse a number."""
_FAR = 2e4
# An F, which looks different under every turn and mirror.
_LETTER = np.array([[(-0.8, 0.35), (-0.8, 0.8)], [(-0.8, 0.8), (-0.5, 0.8)], [(-0.8, 0.6), (-0.58, 0.6)]])


@dataclass(frozen=True, eq=False)
class _Drag:
    index: int
    handle: Handle
    start: Floats
    scene: Scene
    image: Floats
    others: list[Floats]
    easel: Easel


class Frames:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._drag: _Drag | None = None
        self._easel: Easel | None = None
        self._images: dict[int, Floats] = {}
        self._hovered: tuple[int, Handle] | None = None
        self._last_end: Floats | None = None
        self._mouse: Floats | None = None
        self.visible = True
        self.snaps = True

    def find(self, place: Placement, mouse: Floats | None) -> bool:
        """Gives whether the mouse is on a handle or an outline."""
        session, method = self._session, self._session.scene.method
        pose, box = session.pose, session.box
        self._easel, self._images, self._hovered = None, {}, None
        self._mouse = mouse
        if not (self.visible and pose and box) or (method.name == "levels" and method.all_levels):
            return False
        if float(min(pose.scale(session.size) * edits.size_of(box), 1e9)) > _FAR * 50:
            return False
        self._easel = easel = Easel(pose, session.size, frame_of(box), place.density)
        for index, listed in enumerate(session.listing.maps):
            if len(listed.transforms) and (index < _MOST_SHOWN or index == session.selected):
                self._images[index] = listed.transforms[0] @ easel.frame
        if self._drag:
            self._hovered = self._drag.index, self._drag.handle
        elif mouse is not None:
            self._hovered = self._under(easel, mouse)
        return self._hovered is not None

    def grab(self, mouse: Floats) -> None:
        assert self._hovered and self._easel
        index, handle = self._hovered
        others = [image for other, image in self._images.items() if other != index]
        self._drag = _Drag(
            index, handle, mouse, self._session.scene, self._images[index], others, self._easel
        )
        self._session.selected, self._last_end = index, None

    def pull(self, mouse: Floats) -> None:
        drag, box = self._drag, self._session.box
        if not (drag and box) or (self._last_end is not None and np.array_equal(mouse, self._last_end)):
            return
        if self._last_end is None and np.hypot(*(mouse - drag.start)) < 3 * drag.easel.density:
            return
        self._last_end = mouse
        snaps = self.snaps != imgui.get_io().key_shift
        image = drag.easel.dragged(drag.image, drag.handle, drag.start, mouse, drag.others if snaps else None)
        transform = image @ np.linalg.inv(drag.easel.frame)
        if drag.handle.kind == "move":
            transform[:, :-1] = edits.transform_of(drag.scene, drag.index)[:, :-1]
        with self._session.attempt():
            scene = edits.with_transform(drag.scene, drag.index, transform, edits.size_of(box))
            self._session.edit(scene, "handle", hold_view=True)

    def release(self) -> None:
        self._drag = None

    def draw(self, place: Placement) -> None:
        easel, session = self._easel, self._session
        if not easel or not self._images:
            return
        pen, space = imgui.get_window_draw_list(), session.scene.space
        neutral = (
            (0.0, 0.0, 0.0)
            if is_light(parse_color(session.scene.look.background, "background"))
            else (1.0, 1.0, 1.0)
        )
        is_crowded = space == 3 and len(self._images) > _MOST_IN_SPACE
        self._outline(place, easel, easel.frame, -1, widgets.packed(neutral, 0.16), 1)
        for index, image in self._images.items():
            listed = session.listing.maps[index]
            is_lit = index in (session.selected, self._hovered and self._hovered[0])
            if is_lit or not is_crowded:
                color = widgets.packed(listed.color.tolist(), 1.0 if is_lit else 0.5)
                self._outline(place, easel, image, index, color, 2 if is_lit else 1)
            for copy in range(1, min(len(listed.transforms), _MOST_SHOWN if is_lit or space < 3 else 0)):
                color = widgets.packed(listed.colors[copy].tolist(), 0.3)
                self._outline(place, easel, listed.transforms[copy] @ easel.frame, index, color, 1)
        for index in sorted(self._images, key=lambda index: index == session.selected):
            listed = session.listing.maps[index]
            for handle, offset in reversed(self._handles(easel, index).items()):
                is_near = self._mouse is not None and np.hypot(*(offset - self._mouse)) < 70 * easel.density
                if np.abs(offset).max() < _FAR and (is_near or not is_crowded or index == session.selected):
                    size = theme.scaled(1) * (1.25 if self._hovered == (index, handle) else 1)
                    _draw_handle(
                        pen,
                        handle.kind,
                        place.point(offset),
                        size,
                        listed.color,
                        listed.name.partition("–")[0],
                    )
        if self._hovered and not self._drag:
            imgui.set_mouse_cursor(imgui.MouseCursor_.hand)
            widgets.tip(
                f"{self._hovered[1].kind.capitalize()} map {session.listing.maps[self._hovered[0]].name}"
            )

    def _handles(self, easel: Easel, index: int) -> dict[Handle, Floats]:
        """Only the chosen map has more than the one that moves it."""
        image, lift = self._images[index], self._lift(easel, index)
        if index == self._session.selected:
            return {handle: offset + lift for handle, offset in easel.handle_offsets(image).items()}
        middle = (0,) * (len(image) - 1)
        return {Handle("move", middle): easel.offsets(image, np.array(middle)) + lift}

    def _lift(self, easel: Easel, index: int) -> Floats:
        """In 1D each map has a line of its own, above the band."""
        step = min(24 * easel.density, 0.3 * easel.size[1] / (len(self._images) + 1))
        return np.array([0, (0.17 * easel.size[1] + step * (index + 1)) * (len(easel.frame) == 2)])

    def _edges(self, easel: Easel, image: Floats, index: int) -> Floats:
        space = len(image) - 1
        return np.asarray(
            easel.offsets(image, corners_of(space))[np.array(edges_of(space))] + self._lift(easel, index)
        )

    def _outline(
        self, place: Placement, easel: Easel, image: Floats, index: int, color: int, width: int
    ) -> None:
        lines = self._edges(easel, image, index)
        if len(image) == 3 and width > 1:
            lines = np.concatenate([lines, easel.offsets(image, _LETTER)])
        pen = imgui.get_window_draw_list()
        for start, end in lines[np.abs(lines).max(axis=(1, 2)) < 50 * _FAR]:
            pen.add_line(place.point(start), place.point(end), color, theme.scaled(width))

    def _under(self, easel: Easel, mouse: Floats) -> tuple[int, Handle] | None:
        """Handles come before outlines. The inside of a frame is left for panning."""
        found = [
            (float(np.hypot(*(offset - mouse))) - (index == self._session.selected), index, handle)
            for index in self._images
            for handle, offset in self._handles(easel, index).items()
        ]
        near = [item for item in found if item[0] < 12 * easel.density]
        selected = self._session.selected
        if not near and selected is not None and selected in self._images:
            start, end = self._edges(easel, self._images[selected], selected).swapaxes(0, 1)
            along = ((mouse - start) * (end - start)).sum(axis=1) / (
                np.square(end - start).sum(axis=1) + 1e-9
            )
            gaps = np.linalg.norm(start + np.clip(along, 0, 1)[:, None] * (end - start) - mouse, axis=1)
            if (gaps < 5 * easel.density).any():
                return selected, Handle("move", (0,) * (len(easel.frame) - 1))
        return min(near)[1:] if near else None


def _draw_handle(
    pen: imgui.ImDrawList, kind: str, at: tuple[float, float], size: float, srgb: Floats, name: str
) -> None:
    (x, y), color, dark = at, widgets.packed(srgb.tolist()), widgets.packed(theme.PANEL)
    if kind == "move":
        pen.add_circle_filled(at, 11.5 * size, dark)
        pen.add_circle_filled(at, 10 * size, color)
        extent = imgui.calc_text_size(name)
        ink = dark if is_light(srgb) else widgets.packed(theme.TEXT)
        pen.add_text((round(x - extent.x / 2), round(y - extent.y / 2)), ink, name)
    elif kind == "turn":
        pen.add_circle_filled(at, 10 * size, dark)
        extent = imgui.calc_text_size(icons.ICON_FA_ROTATE)
        pen.add_text((round(x - extent.x / 2), round(y - extent.y / 2)), color, icons.ICON_FA_ROTATE)
    else:
        for reach, ink in ((6.5 * size, dark), (5 * size, color)):
            if kind == "scale":
                pen.add_rect_filled((x - reach, y - reach), (x + reach, y + reach), ink, size)
            elif kind == "stretch":
                pen.add_circle_filled(at, reach + 0.5, ink)
            else:
                pen.add_ngon_filled(at, 1.35 * reach, ink, 4)
