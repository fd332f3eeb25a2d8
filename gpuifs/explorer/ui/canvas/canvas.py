"""The picture, and the mouse on it. The last picture is moved to fit the view until the next one comes."""

import time

import numpy as np
from imgui_bundle import imgui

from gpuifs.explorer.navigation import Navigator
from gpuifs.explorer.preview.server import Picture
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import widgets
from gpuifs.explorer.ui.canvas.area import Placement
from gpuifs.explorer.ui.canvas.frames import Frames
from gpuifs.expressions.exact import Floats
from gpuifs.gpu.gl.display import Display

_ZOOM_PER_NOTCH = 1.25
_FADE_SECONDS = 0.15
_BUTTONS = (
    imgui.ButtonFlags_.mouse_button_left
    | imgui.ButtonFlags_.mouse_button_right
    | imgui.ButtonFlags_.mouse_button_middle
)


class Canvas:
    def __init__(self, session: Session, display: Display) -> None:
        self._session, self._display = session, display
        self.frames, self.navigator = Frames(session), Navigator(session)
        self.mouse: Floats | None = None
        """Its offset, while it is over the canvas."""
        self._holds_handle = False
        self._pressed_at: Floats = np.zeros(2)
        self._last: Floats = np.zeros(2)
        self._shown: list[tuple[int, Picture]] = []
        self._shown_since = 0.0

    @property
    def is_fading(self) -> bool:
        return len(self._shown) > 1

    def draw(self, place: Placement) -> None:
        self._session.size = place.size
        with widgets.region("canvas", place.rectangle, (0, 0)):
            imgui.invisible_button("picture", place.rectangle[2:], _BUTTONS)
            self._follow_mouse(place)
            self._draw_picture(place)
            self.frames.find(place, None if imgui.is_item_active() else self.mouse)
            self.frames.draw(place)

    def _follow_mouse(self, place: Placement) -> None:
        session, io = self._session, imgui.get_io()
        is_here = (
            imgui.is_item_hovered() or imgui.is_item_active() or imgui.is_item_deactivated()
        ) and imgui.is_mouse_pos_valid()
        self.mouse = mouse = place.offset(io.mouse_pos) if is_here else None
        if mouse is None:
            self.frames.release()
            return
        if imgui.is_item_activated():
            self._pressed_at = self._last = mouse
            self._holds_handle = imgui.is_mouse_down(0) and self.frames.find(place, mouse)
            if self._holds_handle:
                self.frames.grab(mouse)
        elif self._holds_handle and (imgui.is_item_active() or imgui.is_item_deactivated()):
            self.frames.pull(mouse)
        elif imgui.is_item_active() or imgui.is_item_deactivated():
            step, self._last = mouse - self._last, mouse
            orbits = (
                session.scene.space == 3
                and (imgui.is_mouse_down(0) or imgui.is_mouse_released(0))
                and not io.key_shift
            )
            if step.any() and orbits:
                self.navigator.orbit(step / place.density)
            elif step.any():
                self.navigator.pan(step)
        elif not io.mouse_wheel:
            session.preview.ask((float(mouse[0]), float(mouse[1])))
        if imgui.is_item_deactivated():
            if not self._holds_handle and np.array_equal(mouse, self._pressed_at):
                session.selected = None
            self.frames.release()
            self._holds_handle = False
        if io.mouse_wheel and not self._holds_handle:
            self.navigator.zoom(_ZOOM_PER_NOTCH ** float(np.clip(io.mouse_wheel, -40, 40)), mouse)

    def _draw_picture(self, place: Placement) -> None:
        session, pen = self._session, imgui.get_window_draw_list()
        whole = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * place.size / 2
        self._take_picture()
        pose, method = session.pose, session.scene.method
        placed = []
        for _, picture in self._shown:
            fits = (
                pose
                and len(pose.center) == len(picture.pose.center)
                and not (method.name == "levels" and method.all_levels)
            )
            corners = pose.placing(picture.pose, place.size) if pose and fits else None
            placed.append(whole if corners is None or np.abs(corners - whole).max() < 0.3 else corners)
        fade = (time.monotonic() - self._shown_since) / _FADE_SECONDS
        for (slot, picture), corners, alpha in zip(self._shown, placed, (1.0, fade), strict=False):
            texture = imgui.ImTextureRef(self._display.texture(slot, picture.pixels))
            a, b, c, d = map(place.point, corners)
            pen.add_image_quad(
                texture, a, b, c, d, (0, 0), (1, 0), (1, 1), (0, 1), widgets.packed((1, 1, 1), min(alpha, 1))
            )

    def _take_picture(self) -> None:
        """A finer picture of the same thing fades in. Any other takes over at once."""
        if time.monotonic() - self._shown_since > _FADE_SECONDS:
            del self._shown[:-1]
        picture = self._session.preview.shown and self._session.preview.shown[1]
        if not picture or (self._shown and picture is self._shown[-1][1]):
            return
        slot, old = self._shown[-1] if self._shown else (0, None)
        fades = old and old.serial == picture.serial and old.progress <= 0.05
        self._shown = [*(self._shown[-1:] if fades else []), (1 - slot, picture)]
        self._shown_since = time.monotonic()
