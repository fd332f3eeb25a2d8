"""Lays the parts out, and holds the toolbar and the keys."""

import functools
from collections.abc import Callable

import numpy as np
from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.explorer import actions
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import status, theme, widgets
from gpuifs.explorer.ui.canvas.area import Placement
from gpuifs.explorer.ui.canvas.canvas import Canvas
from gpuifs.explorer.ui.dialogs import Dialogs, Help
from gpuifs.explorer.ui.fields import Fields
from gpuifs.explorer.ui.file_commands import Files
from gpuifs.explorer.ui.gallery_tab import GalleryTab
from gpuifs.explorer.ui.keyboard import Press
from gpuifs.explorer.ui.look_tab import LookTab
from gpuifs.explorer.ui.maps_tab import MapsTab
from gpuifs.gpu.gl.display import Display

_ARROWS = {"left": (1, 0), "right": (-1, 0), "up": (0, -1), "down": (0, 1)}


class Workbench:
    def __init__(self, session: Session, display: Display, switch_full_screen: Callable[[], None]) -> None:
        self._session, self._dialogs, self._switch_full_screen = session, Dialogs(), switch_full_screen
        self.canvas, self.files, fields = (
            Canvas(session, display),
            Files(session, self._dialogs),
            Fields(session),
        )
        self.gallery = GalleryTab(session, display, self.files.open)
        self._tabs = {
            "Gallery": self.gallery.draw,
            "Maps": MapsTab(session, fields).draw,
            "Look": LookTab(session, fields).draw,
        }
        self.placement = Placement((0, 0, 1, 1), 1)
        self.presses: list[Press] = []
        self._was_typing = False
        self._tab, self._seen = "Gallery", (session.selected, session.gallery.collection)

    def draw(self, frame_rate: float) -> None:
        session, (width, height) = self._session, imgui.get_io().display_size
        panel, top, bottom = map(theme.scaled, (theme.PANEL_WIDTH, theme.TOOLBAR_HEIGHT, theme.STATUS_HEIGHT))
        middle = max(height - top - bottom, 1)
        canvas = (panel, top, max(width - panel, 1), middle)
        self.placement = Placement(canvas, imgui.get_io().display_framebuffer_scale.x or 1)
        self.canvas.draw(self.placement)
        with widgets.region("toolbar", (0, 0, width, top), (12, 8)):
            self._draw_toolbar()
        with widgets.region("panel", (0, top, panel, middle), (12, 2)):
            self._draw_panel()
        status.draw_readouts(session, self.canvas, (0, top + middle, width, bottom), frame_rate)
        status.draw_messages(session, canvas)
        self._dialogs.draw()
        # ImGui takes quick events over several frames. Keys wait for it, so that they act in order.
        self._was_typing |= imgui.get_io().want_text_input or bool(self._dialogs.current)
        if not len(imgui.get_current_context().input_events_queue):
            for press in self.presses:
                if not self._dialogs.current:
                    self._press(press)
                elif isinstance(self._dialogs.current, Help) and press.chord in ("f1", "ctrl+q"):
                    self._dialogs.current = None
                    self._press(press._replace(is_repeat=press.chord == "f1"))
            self.presses.clear()
            self._was_typing = imgui.get_io().want_text_input or bool(self._dialogs.current)
        if not (imgui.is_any_item_active() or imgui.is_any_mouse_down() or self.canvas.navigator.is_in_burst):
            session.document.end_gesture()

    def _draw_panel(self) -> None:
        selected, collection = self._session.selected, self._session.gallery.collection
        if selected not in (None, self._seen[0]):
            self._tab = "Maps"
        elif collection is not self._seen[1]:
            self._tab = "Gallery"
        self._seen = selected, collection
        hints = (
            "Presets, and a file's entries",
            "The system's numbers",
            "The method, the colours and the camera",
        )
        tabs = [(name, name, hint) for name, hint in zip(self._tabs, hints, strict=True)]
        self._tab = widgets.choice(tabs, self._tab) or self._tab
        imgui.separator()
        self.gallery.visible = []
        self._tabs[self._tab]()

    def _draw_toolbar(self) -> None:
        session, files, frames, document = (
            self._session,
            self.files,
            self.canvas.frames,
            self._session.document,
        )
        is_wide = imgui.get_window_width() > theme.scaled(1100)

        def tool(
            icon: str, name: str, hint: str, act: Callable[[], None], enabled: bool = True, on: bool = False
        ) -> None:
            if widgets.button(f"{icon}  {name}" if is_wide else f"{icon}##{name}", hint, enabled, on):
                act()
            imgui.same_line()

        def gap() -> None:
            imgui.same_line(spacing=theme.scaled(20))

        tool(
            icons.ICON_FA_FOLDER_OPEN,
            "Open",
            "Open a scene, a table or a collection (Ctrl+O), or paste one (Ctrl+V)",
            files.ask_to_open,
        )
        tool(
            icons.ICON_FA_FLOPPY_DISK,
            "Save",
            "Save the scene (Ctrl+S; with Shift, under a new name)",
            files.save,
        )
        tool(
            icons.ICON_FA_IMAGE,
            "Export",
            "Export a picture of this view, at any size (Ctrl+E)",
            files.ask_to_export,
        )
        tool(
            icons.ICON_FA_TERMINAL,
            "Copy command",
            "Copy the command that draws this view (Ctrl+Shift+C)",
            files.copy_command,
        )
        gap()
        tool(icons.ICON_FA_ROTATE_LEFT, "Undo", "Undo (Ctrl+Z)", document.undo, document.can_undo)
        tool(icons.ICON_FA_ROTATE_RIGHT, "Redo", "Redo (Ctrl+Shift+Z)", document.redo, document.can_redo)
        gap()
        tool(icons.ICON_FA_EXPAND, "Fit", "Fit the whole attractor in the view (F)", session.refit)
        tool(
            icons.ICON_FA_VECTOR_SQUARE,
            "Frames",
            "Show each map as a frame to drag (H)",
            self._switch_frames,
            on=frames.visible,
        )
        tool(
            icons.ICON_FA_MAGNET,
            "Snap",
            "Snap to corners, round angles and simple ratios. Shift does the opposite",
            self._switch_snapping,
            on=frames.snaps,
        )
        gap()
        tool(icons.ICON_FA_CIRCLE_QUESTION, "Help", "The mouse and the keys (F1)", self._help)
        room = imgui.get_content_region_avail().x
        name = (
            widgets.shortened(session.scene.name, room - theme.scaled(90))
            + "  ·  edited" * document.is_edited
        )
        imgui.same_line(imgui.get_cursor_pos_x() + max(room - imgui.calc_text_size(name).x, 0))
        widgets.text(name, theme.DIM)
        widgets.tip(session.scene.description or document.state.origin.source)

    def _press(self, press: Press) -> None:
        session, files, navigator = self._session, self.files, self.canvas.navigator
        cursor = np.zeros(2) if self.canvas.mouse is None else self.canvas.mouse
        anywhere: dict[str, Callable[[], None]] = {
            "ctrl+o": files.ask_to_open,
            "ctrl+s": files.save,
            "ctrl+shift+s": files.ask_to_save,
            "ctrl+e": files.ask_to_export,
            "ctrl+shift+c": files.copy_command,
            "ctrl+q": files.leave,
            "f1": self._help,
            "f11": self._switch_full_screen,
        }
        once: dict[str, Callable[[], None]] = {
            "ctrl+d": lambda: actions.duplicate_map(session),
            "ctrl+v": files.paste,
            "n": lambda: actions.add_map(session),
            "delete": lambda: actions.delete_map(session),
            "m": lambda: actions.next_method(session),
            "f": session.refit,
            "home": session.refit,
            "h": self._switch_frames,
            "shift+/": self._help,
            "escape": lambda: setattr(session, "selected", None),
        }
        repeating: dict[str, Callable[[], None]] = {
            "ctrl+z": session.document.undo,
            "ctrl+shift+z": session.document.redo,
            "ctrl+y": session.document.redo,
            "q": lambda: navigator.turn(5),
            "e": lambda: navigator.turn(-5),
            **dict.fromkeys(("+", "=", "shift+="), lambda: navigator.zoom(1.25, cursor)),
            "-": lambda: navigator.zoom(0.8, cursor),
            **{key: functools.partial(self._nudge, way) for key, way in _ARROWS.items()},
        }
        # A field that is being typed in, or a drag, keeps the other keys to itself.
        is_taken = imgui.is_any_item_active() or self._was_typing
        acts = anywhere if is_taken else repeating if press.is_repeat else anywhere | once | repeating
        if press.chord in acts and not (is_taken and press.is_repeat):
            acts[press.chord]()

    def _nudge(self, way: tuple[int, int]) -> None:
        if self._session.scene.space == 3:
            self.canvas.navigator.orbit(np.array(way) * 14.0, by_key=True)
        else:
            self.canvas.navigator.pan(np.array(way) * min(self._session.size) / 16, by_key=True)

    def _help(self) -> None:
        self._dialogs.current = Help()

    def _switch_frames(self) -> None:
        self.canvas.frames.visible = not self.canvas.frames.visible

    def _switch_snapping(self) -> None:
        self.canvas.frames.snaps = not self.canvas.frames.snaps
