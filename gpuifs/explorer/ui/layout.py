"""Puts the window's parts together: a toolbar above, a panel beside the canvas, and a status bar below."""

from collections.abc import Callable

from imgui_bundle import imgui

from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import status, theme, widgets
from gpuifs.explorer.ui.canvas.area import CanvasArea
from gpuifs.explorer.ui.canvas.canvas import Canvas
from gpuifs.explorer.ui.dialogs import Dialogs
from gpuifs.explorer.ui.fields import Fields
from gpuifs.explorer.ui.file_commands import FileCommands
from gpuifs.explorer.ui.gallery_tab import GalleryTab
from gpuifs.explorer.ui.keyboard import Keyboard
from gpuifs.explorer.ui.look_tab import LookTab
from gpuifs.explorer.ui.maps_tab import MapsTab
from gpuifs.explorer.ui.toolbar import Toolbar
from gpuifs.explorer.ui.widgets import Rectangle
from gpuifs.gpu.gl.display import Display

_TAB_HINTS = {
    "Gallery": "Presets, and a file's entries",
    "Maps": "The system's numbers",
    "Look": "The method, the colours and the camera",
}


class Layout:
    """All that is inside the window."""

    def __init__(self, session: Session, display: Display, switch_full_screen: Callable[[], None]) -> None:
        self._session = session
        self._dialogs = Dialogs()
        self.canvas = Canvas(session, display)
        self.canvas_area = CanvasArea(Rectangle(0, 0, 1, 1), pixels_per_unit=1)
        """Where the canvas was last drawn."""
        self.files = FileCommands(session, self._dialogs)
        self.keyboard = Keyboard(session, self.canvas, self.files, self._dialogs, switch_full_screen)
        self.gallery_tab = GalleryTab(session, display, self.files.open)
        self._toolbar = Toolbar(session, self.canvas.frames, self.files, self._dialogs)
        fields = Fields(session)
        self._tabs = {
            "Gallery": self.gallery_tab.draw,
            "Maps": MapsTab(session, fields).draw,
            "Look": LookTab(session, fields).draw,
        }
        self._open_tab = "Gallery"
        self._last_selected = session.selected
        self._last_collection = session.gallery.collection

    def draw(self, frame_rate: float) -> None:
        """Draw every part, and act on the mouse and the keys. `frame_rate` is only shown."""
        io = imgui.get_io()
        width, height = io.display_size
        panel_width = theme.scaled(theme.PANEL_WIDTH)
        top = theme.scaled(theme.TOOLBAR_HEIGHT)
        status_height = theme.scaled(theme.STATUS_HEIGHT)
        middle_height = max(height - top - status_height, 1)
        canvas_place = Rectangle(panel_width, top, max(width - panel_width, 1), middle_height)
        status_place = Rectangle(0, top + middle_height, width, status_height)

        self.canvas_area = CanvasArea(canvas_place, io.display_framebuffer_scale.x or 1)
        self.canvas.draw(self.canvas_area)
        with widgets.region("toolbar", Rectangle(0, 0, width, top), padding=(12, 8)):
            self._toolbar.draw()
        with widgets.region("panel", Rectangle(0, top, panel_width, middle_height), padding=(12, 2)):
            self._draw_panel()
        status.draw_status_bar(self._session, self.canvas, status_place, frame_rate)
        status.draw_messages(self._session, canvas_place)
        self._dialogs.draw()
        self.keyboard.act()

        if not (imgui.is_any_item_active() or imgui.is_any_mouse_down() or self.canvas.navigator.is_in_burst):
            self._session.document.end_gesture()

    def _draw_panel(self) -> None:
        self._follow_session()
        buttons = [(name, name, hint) for name, hint in _TAB_HINTS.items()]
        self._open_tab = widgets.choice(buttons, self._open_tab) or self._open_tab
        imgui.separator()
        # No thumbnail is wanted unless the gallery is drawn.
        self.gallery_tab.visible = []
        self._tabs[self._open_tab]()

    def _follow_session(self) -> None:
        """Open the tab that shows a newly selected map, or a newly opened collection."""
        selected = self._session.selected
        collection = self._session.gallery.collection
        if selected not in (None, self._last_selected):
            self._open_tab = "Maps"
        elif collection is not self._last_collection:
            self._open_tab = "Gallery"
        self._last_selected = selected
        self._last_collection = collection
