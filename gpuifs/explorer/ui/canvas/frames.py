"""Draws each map over the picture as its image of the frame, and lets its handles be dragged.

`editing.frames` has the terms, and `editing.handles` the geometry of a drag. Here is what shows, and what the
cursor is on. Every map has a numbered handle that moves it, and only the selected one has the others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.color.spaces import is_light, parse_color
from gpuifs.explorer.editing.frames import axis_units, cube_corners, cube_edges, frame_of
from gpuifs.explorer.editing.handles import FrameOnCanvas, Handle, move_handle
from gpuifs.explorer.editing.map_list import ListedMap
from gpuifs.explorer.editing.transforms import transform_of, with_transform
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.canvas.area import CanvasArea
from gpuifs.expressions.exact import Floats
from gpuifs.model.scene import Scene

# More maps than this, or more copies of one, would hide the picture and slow the window.
_MOST_SHOWN = 64
# With more maps than this in 3D, only the lit ones have a box, and only those near the cursor a number.
_MOST_UNCROWDED = 6
_NEAR_PIXELS = 70
# ImGui draws in float32, so what is further from the canvas's middle than this is left out.
_FARTHEST_HANDLE = 2e4
_FARTHEST_LINE = 1e6
# How near the cursor must be to grab, and how far it must go before a click becomes a drag.
_HANDLE_REACH_PIXELS = 12
_OUTLINE_REACH_PIXELS = 5
_LEAST_DRAG_PIXELS = 3
# In 1D each map has a line of its own. The lines take these shares of the canvas's height, above the band.
_FIRST_LINE_SHARE = 0.17
_ALL_LINES_SHARE = 0.3
_MOST_LINE_GAP_PIXELS = 24

_FRAME_OPACITY = 0.16
_COPY_OPACITY = 0.3
_UNLIT_OPACITY = 0.5
_HOVERED_ENLARGEMENT = 1.25
# The strokes of an F, as pairs of spots. It looks different under every turn and mirror.
_LETTER = np.array([[(-0.8, 0.35), (-0.8, 0.8)], [(-0.8, 0.8), (-0.5, 0.8)], [(-0.8, 0.6), (-0.58, 0.6)]])


class _MapHandle(NamedTuple):
    """A handle of the written map that has this index."""

    map_index: int
    handle: Handle


@dataclass(frozen=True, eq=False)
class _ShownMaps:
    """The maps as they lie on the canvas at one moment."""

    canvas: FrameOnCanvas
    images: dict[int, Floats]
    """By the index of the written map."""
    selected: int | None

    @classmethod
    def of(cls, session: Session, area: CanvasArea) -> "_ShownMaps | None":
        """Place a session's maps. Give None if there is no frame to show, or the zoom is too deep for one."""
        pose = session.pose
        box = session.box
        if not (pose and box) or session.shows_all_levels:
            return None
        frame_pixels = pose.scale(session.size) * float(axis_units(box, pose.stretch)[0])
        if frame_pixels > _FARTHEST_LINE:
            return None
        canvas = FrameOnCanvas(pose, session.size, frame_of(box), area.display_scale)
        images = {
            index: listed.transforms[0] @ canvas.frame
            for index, listed in enumerate(session.map_list.maps)
            if len(listed.transforms) and (index < _MOST_SHOWN or index == session.selected)
        }
        return cls(canvas, images, session.selected)

    @property
    def is_crowded(self) -> bool:
        return self.canvas.space == 3 and len(self.images) > _MOST_UNCROWDED

    def handles(self, index: int) -> dict[Handle, Floats]:
        """Give the offset of each handle that a map has now."""
        image = self.images[index]
        if index == self.selected:
            offsets = self.canvas.handle_offsets(image)
        else:
            handle = move_handle(self.canvas.space)
            offsets = {handle: self.canvas.offsets(image, np.array(handle.spot))}
        return {handle: offset + self._lift(index) for handle, offset in offsets.items()}

    def edges(self, image: Floats, index: int) -> Floats:
        """Give the edges of an image of a map, as pairs of offsets. The frame itself has the index −1."""
        space = self.canvas.space
        corners = self.canvas.offsets(image, cube_corners(space)) + self._lift(index)
        return np.asarray(corners[np.array(cube_edges(space))])

    def under(self, cursor: Floats) -> _MapHandle | None:
        """Give the nearest handle within reach. The selected map's outline moves it too.

        The inside of an image is left for panning.
        """
        scale = self.canvas.display_scale
        within_reach = []
        for index in self.images:
            for handle, offset in self.handles(index).items():
                distance = float(np.hypot(*(offset - cursor)))
                if index == self.selected:
                    # Of handles that lie on each other, the selected map's is on top.
                    distance -= 1
                if distance < _HANDLE_REACH_PIXELS * scale:
                    within_reach.append((distance, _MapHandle(index, handle)))
        if within_reach:
            _, nearest = min(within_reach)
            return nearest
        if self.selected is not None and self.selected in self.images:
            edges = self.edges(self.images[self.selected], self.selected)
            if (_distances_to_segments(cursor, edges) < _OUTLINE_REACH_PIXELS * scale).any():
                return _MapHandle(self.selected, move_handle(self.canvas.space))
        return None

    def _lift(self, index: int) -> Floats:
        """Give the step from where a map lies to where it is shown. Only in 1D, it is up to its own line."""
        if self.canvas.space > 1:
            return np.zeros(2)
        _, height = self.canvas.size
        even_gap = _ALL_LINES_SHARE * height / (len(self.images) + 1)
        gap = min(even_gap, _MOST_LINE_GAP_PIXELS * self.canvas.display_scale)
        return np.array([0, _FIRST_LINE_SHARE * height + gap * (index + 1)])


@dataclass(eq=False)
class _Drag:
    """A handle that is held, and all as it was when it was grabbed."""

    held: _MapHandle
    start: Floats
    scene: Scene
    shown: _ShownMaps
    end: Floats | None = None
    """Where it has been dragged to, once it has gone far enough to count."""

    def transform(self, end: Floats, snaps: bool) -> Floats:
        """Give the map's transform when the handle is at `end`."""
        index, handle = self.held
        canvas = self.shown.canvas
        others = [image for other, image in self.shown.images.items() if other != index]
        image = canvas.dragged(self.shown.images[index], handle, self.start, end, others if snaps else None)
        transform: Floats = image @ np.linalg.inv(canvas.frame)
        if handle.kind == "move":
            # Undo the rounding errors, so that the map is seen to have only moved and keeps its expressions.
            transform[:, :-1] = transform_of(self.scene, index)[:, :-1]
        return transform


class FrameOverlay:
    """The outlines and handles over the picture. The toolbar switches `visible` and `snaps`."""

    def __init__(self, session: Session) -> None:
        self.visible = True
        self.snaps = True
        self._session = session
        self._drag: _Drag | None = None

    def switch_visibility(self) -> None:
        """Hide the frames, or show them again."""
        self.visible = not self.visible

    def switch_snapping(self) -> None:
        """Stop drags from snapping, or let them again."""
        self.snaps = not self.snaps

    def grab(self, area: CanvasArea, cursor: Floats) -> bool:
        """Take hold of the handle under the cursor, and select its map. Say whether there is one."""
        shown = _ShownMaps.of(self._session, area) if self.visible else None
        held = shown.under(cursor) if shown else None
        if shown is None or held is None:
            return False
        self._drag = _Drag(held, cursor, self._session.scene, shown)
        self._session.selected = held.map_index
        return True

    def drag_to(self, cursor: Floats) -> None:
        """Change the held map so that its handle follows the cursor. Shift does the opposite of `snaps`."""
        drag = self._drag
        box = self._session.box
        if not (drag and box):
            return
        if drag.end is None:
            least_distance = _LEAST_DRAG_PIXELS * drag.shown.canvas.display_scale
            has_moved = np.hypot(*(cursor - drag.start)) >= least_distance
        else:
            has_moved = not np.array_equal(cursor, drag.end)
        if not has_moved:
            return
        drag.end = cursor
        transform = drag.transform(cursor, snaps=self.snaps != imgui.get_io().key_shift)
        with self._session.attempt():
            scene = with_transform(
                drag.scene, drag.held.map_index, transform, axis_units(box, self._session.stretch)
            )
            self._session.edit(scene, gesture="handle", hold_view=True)

    def release(self) -> None:
        """Let go of the handle, if one is held."""
        self._drag = None

    def draw(self, area: CanvasArea, cursor: Floats | None) -> None:
        """Draw the outlines, the handles over them, and a hint for the handle under the cursor."""
        shown = _ShownMaps.of(self._session, area) if self.visible else None
        if not shown or not shown.images:
            return
        hovered = None
        if self._drag:
            hovered = self._drag.held
        elif cursor is not None:
            hovered = shown.under(cursor)

        self._draw_outlines(area, shown, hovered)
        self._draw_handles(area, shown, hovered, cursor)
        if hovered and not self._drag:
            imgui.set_mouse_cursor(imgui.MouseCursor_.hand)
            name = self._session.map_list.maps[hovered.map_index].name
            widgets.tip(f"{hovered.handle.kind.capitalize()} map {name}")

    def _draw_outlines(self, area: CanvasArea, shown: _ShownMaps, hovered: _MapHandle | None) -> None:
        """Outline the frame and its images. A map is *lit* while it is selected or under the cursor."""
        canvas = shown.canvas
        background = parse_color(self._session.scene.look.background, "background")
        neutral = np.zeros(3) if is_light(background) else np.ones(3)
        _draw_lines(area, shown.edges(canvas.frame, -1), neutral, _FRAME_OPACITY)
        for index, image in shown.images.items():
            listed = self._session.map_list.maps[index]
            is_lit = index == shown.selected or (hovered is not None and index == hovered.map_index)
            if is_lit:
                _draw_lines(area, shown.edges(image, index), listed.color, opacity=1, width=2)
                if canvas.space == 2:
                    _draw_lines(area, canvas.offsets(image, _LETTER), listed.color, opacity=1, width=2)
            elif not shown.is_crowded:
                _draw_lines(area, shown.edges(image, index), listed.color, _UNLIT_OPACITY)
            if is_lit or canvas.space < 3:
                for copy in range(1, min(len(listed.transforms), _MOST_SHOWN)):
                    edges = shown.edges(listed.transforms[copy] @ canvas.frame, index)
                    _draw_lines(area, edges, listed.colors[copy], _COPY_OPACITY)

    def _draw_handles(
        self, area: CanvasArea, shown: _ShownMaps, hovered: _MapHandle | None, cursor: Floats | None
    ) -> None:
        """Draw the selected map's handles last, and of each map its number last, so that they are on top."""
        for index in sorted(shown.images, key=lambda index: index == shown.selected):
            listed = self._session.map_list.maps[index]
            always_shows = index == shown.selected or not shown.is_crowded
            for handle, offset in reversed(shown.handles(index).items()):
                distance = np.inf if cursor is None else np.hypot(*(offset - cursor))
                is_near = distance < _NEAR_PIXELS * area.display_scale
                if (always_shows or is_near) and np.abs(offset).max() < _FARTHEST_HANDLE:
                    enlargement = _HOVERED_ENLARGEMENT if hovered == (index, handle) else 1
                    _draw_handle(handle, area.point(offset), theme.scaled(1) * enlargement, listed)


def _distances_to_segments(point: Floats, segments: Floats) -> Floats:
    """Give a point's distance from each segment, which is a pair of ends."""
    starts = segments[:, 0]
    spans = segments[:, 1] - starts
    # The small term lets a segment have no length.
    shares = ((point - starts) * spans).sum(axis=1) / (np.square(spans).sum(axis=1) + 1e-9)
    nearest = starts + np.clip(shares, 0, 1)[:, None] * spans
    return np.asarray(np.linalg.norm(nearest - point, axis=1))


def _draw_lines(area: CanvasArea, lines: Floats, srgb: Floats, opacity: float, width: int = 1) -> None:
    """Draw lines between pairs of offsets. One with an end that is too far off, or NaN, is left out."""
    pen = imgui.get_window_draw_list()
    color = widgets.packed(srgb.tolist(), opacity)
    for start, end in lines[np.abs(lines).max(axis=(1, 2)) < _FARTHEST_LINE]:
        pen.add_line(area.point(start), area.point(end), color, theme.scaled(width))


def _draw_handle(handle: Handle, point: tuple[float, float], scale: float, listed: ListedMap) -> None:
    """Draw a handle in its map's colour, with a dark rim: a number, an arrow, a square, disc or diamond."""
    pen = imgui.get_window_draw_list()
    color = widgets.packed(listed.color.tolist())
    dark = widgets.packed(theme.PANEL)
    if handle.kind == "move":
        pen.add_circle_filled(point, 11.5 * scale, dark)
        pen.add_circle_filled(point, 10 * scale, color)
        first_number, _, _ = listed.name.partition("–")
        _draw_centred(first_number, point, dark if is_light(listed.color) else widgets.packed(theme.TEXT))
        return
    if handle.kind == "turn":
        pen.add_circle_filled(point, 10 * scale, dark)
        _draw_centred(icons.ICON_FA_ROTATE, point, color)
        return
    x, y = point
    for radius, ink in ((6.5 * scale, dark), (5 * scale, color)):
        if handle.kind == "scale":
            pen.add_rect_filled((x - radius, y - radius), (x + radius, y + radius), ink, rounding=scale)
        elif handle.kind == "stretch":
            pen.add_circle_filled(point, radius + 0.5, ink)
        else:
            pen.add_ngon_filled(point, 1.35 * radius, ink, num_segments=4)


def _draw_centred(words: str, point: tuple[float, float], color: int) -> None:
    x, y = point
    extent = imgui.calc_text_size(words)
    imgui.get_window_draw_list().add_text((round(x - extent.x / 2), round(y - extent.y / 2)), color, words)
