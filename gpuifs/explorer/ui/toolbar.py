"""The row of buttons along the top, with the scene's name at its end."""

from collections.abc import Callable

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.canvas.frames import FrameOverlay
from gpuifs.explorer.ui.dialogs import Dialogs
from gpuifs.explorer.ui.file_commands import FileCommands

# In a narrower window the buttons have only their icons.
_LEAST_WIDTH_FOR_NAMES = 1100
_GROUP_GAP = 20
# The scene's name leaves this much room for the word "edited".
_EDITED_WIDTH = 90


class Toolbar:
    """The buttons for files, the history and the view. Each one's hint names its key."""

    def __init__(self, session: Session, frames: FrameOverlay, files: FileCommands, dialogs: Dialogs) -> None:
        self._session = session
        self._frames = frames
        self._files = files
        self._dialogs = dialogs

    def draw(self) -> None:
        """Draw the toolbar, and do what a pressed button says."""
        for draw_group in (self._draw_file_tools, self._draw_history_tools, self._draw_view_tools):
            draw_group()
            imgui.same_line(spacing=theme.scaled(_GROUP_GAP))
        _tool(icons.ICON_FA_CIRCLE_QUESTION, "Help", "The mouse and the keys (F1)", self._dialogs.show_help)
        self._draw_scene_name()

    def _draw_file_tools(self) -> None:
        files = self._files
        hint = "Open a scene, a table or a collection (Ctrl+O), or paste one (Ctrl+V)"
        _tool(icons.ICON_FA_FOLDER_OPEN, "Open", hint, files.ask_to_open)
        hint = "Save the scene (Ctrl+S; with Shift, under a new name)"
        _tool(icons.ICON_FA_FLOPPY_DISK, "Save", hint, files.save)
        hint = "Export a picture of this view, at any size (Ctrl+E)"
        _tool(icons.ICON_FA_IMAGE, "Export", hint, files.ask_to_export)
        hint = "Copy the command that draws this view (Ctrl+Shift+C)"
        _tool(icons.ICON_FA_TERMINAL, "Copy command", hint, files.copy_command)

    def _draw_history_tools(self) -> None:
        document = self._session.document
        _tool(icons.ICON_FA_ROTATE_LEFT, "Undo", "Undo (Ctrl+Z)", document.undo, document.can_undo)
        _tool(icons.ICON_FA_ROTATE_RIGHT, "Redo", "Redo (Ctrl+Shift+Z)", document.redo, document.can_redo)

    def _draw_view_tools(self) -> None:
        frames = self._frames
        _tool(icons.ICON_FA_EXPAND, "Fit", "Fit the whole attractor in the view (F)", self._session.refit)
        hint = "Show each map as a frame to drag (H)"
        _tool(icons.ICON_FA_VECTOR_SQUARE, "Frames", hint, frames.switch_visibility, on=frames.visible)
        hint = "Snap to corners, round angles and simple ratios. Shift does the opposite"
        _tool(icons.ICON_FA_MAGNET, "Snap", hint, frames.switch_snapping, on=frames.snaps)

    def _draw_scene_name(self) -> None:
        """Draw the name at the right end, and say whether the scene has been edited."""
        session = self._session
        room = imgui.get_content_region_avail().x
        name = widgets.shortened(session.scene.name, room - theme.scaled(_EDITED_WIDTH))
        if session.document.is_edited:
            name += "  ·  edited"
        imgui.same_line(imgui.get_cursor_pos_x() + max(room - imgui.calc_text_size(name).x, 0))
        widgets.text(name, theme.DIM)
        widgets.tip(session.scene.description or session.origin.source)


def _tool(
    icon: str, name: str, hint: str, action: Callable[[], None], enabled: bool = True, on: bool = False
) -> None:
    """Draw one button, and stay on its line."""
    has_room = imgui.get_window_width() > theme.scaled(_LEAST_WIDTH_FOR_NAMES)
    label = f"{icon}  {name}" if has_room else f"{icon}##{name}"
    if widgets.button(label, hint, enabled, on):
        action()
    imgui.same_line()
