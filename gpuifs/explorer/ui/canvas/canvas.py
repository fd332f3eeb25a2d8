"""The canvas, and what the mouse does on it.

The whole canvas is one invisible button of ImGui's. A drag that begins on a handle changes a map, and any
other moves the view. A click on nothing lets go of the selected map, and the wheel zooms.
"""

import numpy as np
from imgui_bundle import imgui

from gpuifs.explorer.navigation import Navigator
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import widgets
from gpuifs.explorer.ui.canvas.area import CanvasArea
from gpuifs.explorer.ui.canvas.frames import FrameOverlay
from gpuifs.explorer.ui.canvas.picture import PictureView
from gpuifs.expressions.exact import Floats
from gpuifs.gpu.gl.display import Display

_ZOOM_PER_NOTCH = 1.25
# A wheel that spins freely can give any number of notches in one redraw.
_MOST_NOTCHES = 40
_LEFT_BUTTON = 0
_ANY_BUTTON = (
    imgui.ButtonFlags_.mouse_button_left
    | imgui.ButtonFlags_.mouse_button_right
    | imgui.ButtonFlags_.mouse_button_middle
)


class Canvas:
    """The picture with the maps' `frames` over it. Its `navigator` moves the view."""

    def __init__(self, session: Session, display: Display) -> None:
        self.frames = FrameOverlay(session)
        self.navigator = Navigator(session)
        self.cursor: Floats | None = None
        """The mouse's offset, while it is over the canvas or drags from it."""
        self._session = session
        self._picture = PictureView(session, display)
        self._holds_handle = False
        self._pressed_at: Floats = np.zeros(2)
        self._dragged_to: Floats = np.zeros(2)

    @property
    def is_fading(self) -> bool:
        """Whether a picture is fading in."""
        return self._picture.is_fading

    def draw(self, area: CanvasArea) -> None:
        """Act on the mouse, and then draw the picture and the frames as that has left them."""
        self._session.size = area.size
        with widgets.region("canvas", area.rectangle, padding=(0, 0)):
            imgui.invisible_button("picture", (area.rectangle.width, area.rectangle.height), _ANY_BUTTON)
            self._follow_mouse(area)
            self._picture.draw(area)
            # During a drag, handles that pass under the cursor do not light up.
            self.frames.draw(area, None if imgui.is_item_active() else self.cursor)

    def _follow_mouse(self, area: CanvasArea) -> None:
        io = imgui.get_io()
        is_released = imgui.is_item_deactivated()
        is_dragged = imgui.is_item_active() or is_released
        if not ((imgui.is_item_hovered() or is_dragged) and imgui.is_mouse_pos_valid()):
            self.cursor = None
            self.frames.release()
            return
        cursor = self.cursor = area.offset(io.mouse_pos)

        if imgui.is_item_activated():
            self._pressed_at = self._dragged_to = cursor
            self._holds_handle = imgui.is_mouse_down(_LEFT_BUTTON) and self.frames.grab(area, cursor)
        elif is_dragged and self._holds_handle:
            self.frames.drag_to(cursor)
        elif is_dragged:
            self._drag_view(area, cursor)
        elif not io.mouse_wheel:
            self._session.preview.ask((float(cursor[0]), float(cursor[1])))
        if is_released:
            self._release(cursor)
        if io.mouse_wheel and not self._holds_handle:
            notches = float(np.clip(io.mouse_wheel, -_MOST_NOTCHES, _MOST_NOTCHES))
            self.navigator.zoom(_ZOOM_PER_NOTCH**notches, cursor)

    def _drag_view(self, area: CanvasArea, cursor: Floats) -> None:
        """Pan by the mouse's last step. In 3D the left button orbits instead, unless Shift is held."""
        step = cursor - self._dragged_to
        self._dragged_to = cursor
        if not step.any():
            return
        is_left = imgui.is_mouse_down(_LEFT_BUTTON) or imgui.is_mouse_released(_LEFT_BUTTON)
        if self._session.scene.space == 3 and is_left and not imgui.get_io().key_shift:
            self.navigator.orbit(step / area.display_scale)
        else:
            self.navigator.pan(step)

    def _release(self, cursor: Floats) -> None:
        was_click_on_nothing = not self._holds_handle and np.array_equal(cursor, self._pressed_at)
        if was_click_on_nothing:
            self._session.selected = None
        self.frames.release()
        self._holds_handle = False
