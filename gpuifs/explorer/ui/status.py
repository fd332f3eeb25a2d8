"""The status bar along the bottom, and the messages over the canvas."""

import re
from typing import NamedTuple

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.explorer.background_export import BackgroundExport
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.canvas.canvas import Canvas
from gpuifs.explorer.ui.widgets import Rectangle
from gpuifs.model.address import address_text
from gpuifs.wording import count_text

_OVERLAY = (
    imgui.WindowFlags_.no_decoration
    | imgui.WindowFlags_.always_auto_resize
    | imgui.WindowFlags_.no_focus_on_appearing
    | imgui.WindowFlags_.no_move
)
# Without buttons, an overlay lets the mouse through to the canvas.
_PASSIVE_OVERLAY = _OVERLAY | imgui.WindowFlags_.no_inputs
_OVERLAY_MARGIN = 10
_MOST_MESSAGE_WIDTH = 680
_WELCOME = "Scroll to zoom, and drag to move.", "Drag a number to reshape it.", "F1 lists the keys."

_BAR_PADDING = (12, 5)
_LEAST_READOUT_GAP = 16
# From this many digits on, the zoom is written with an exponent.
_PLAIN_ZOOM_DIGITS = 3
# A pose resolves a millionth of the view, and the cursor about a thousandth.
_DIGITS_BELOW_CURSOR = 3


class _Readout(NamedTuple):
    """An item of the status bar. It takes its `width` at least, so that the next does not jump about."""

    words: str
    hint: str = ""
    width: float = 0
    color: theme.Color = theme.TEXT


def draw_status_bar(session: Session, canvas: Canvas, place: Rectangle, frame_rate: float) -> None:
    """Draw how the work is going, the zoom, facts about the system, and what is under the cursor."""
    zoom = _zoom_text(canvas.navigator.zoom_digits)
    readouts = [
        *_work_readouts(session, frame_rate),
        _Readout(zoom, "From the view that holds the whole frame", width=100),
        *_system_readouts(session),
        *_cursor_readouts(session, canvas),
    ]
    _, top_padding = _BAR_PADDING
    with widgets.region("status", place, _BAR_PADDING):
        x = imgui.get_cursor_pos_x()
        for readout in readouts:
            imgui.set_cursor_pos((x, theme.scaled(top_padding)))
            imgui.text_colored(readout.color, readout.words)
            widgets.tip(readout.hint)
            needed_width = imgui.get_item_rect_size().x + theme.scaled(_LEAST_READOUT_GAP)
            x += max(theme.scaled(readout.width), needed_width)


def draw_messages(session: Session, canvas: Rectangle) -> None:
    """Draw notices, problems and an export's progress at the canvas's foot, and at first a welcome."""
    if not session.document.can_undo and not session.document.can_redo:
        _draw_welcome(canvas)
    messages = _messages(session)
    has_buttons = session.export or session.changed_on_disk
    if not messages and not has_buttons:
        return
    foot = canvas.left + canvas.width / 2, canvas.top + canvas.height - theme.scaled(_OVERLAY_MARGIN)
    imgui.set_next_window_pos(foot, imgui.Cond_.always, pivot=(0.5, 1))
    imgui.begin("messages", None, _OVERLAY if has_buttons else _PASSIVE_OVERLAY)
    wrap = min(canvas.width - theme.scaled(60), theme.scaled(_MOST_MESSAGE_WIDTH))
    for words, color in messages:
        widgets.text(words, color, wrap)
    if session.export:
        _draw_export_progress(session, session.export)
    if session.changed_on_disk:
        _draw_offer_to_reload(session)
    imgui.end()


def _work_readouts(session: Session, frame_rate: float) -> list[_Readout]:
    """Say how far the picture has come, and how fast the window and the renderer go."""
    picture = session.picture
    if session.preview.problem:
        progress = "No picture"
    elif session.preview.is_clean:
        progress = "Clean"
    elif picture:
        progress = f"Refining {picture.progress:.0%}"
    else:
        progress = "Starting"

    window_speed = ""
    if frame_rate:
        window_speed = f"{frame_rate:.0f} fps"
    elif session.preview.is_clean:
        window_speed = "idle"

    renderer_speed = ""
    if picture and picture.points_per_second:
        renderer_speed = f"{count_text(picture.points_per_second)} points/s"
    return [
        _Readout(progress, "Work stops once the picture is clean", width=92, color=theme.DIM),
        _Readout(window_speed, "Frames a second, of the window", width=52, color=theme.DIM),
        _Readout(renderer_speed, "Of the last pass", width=104, color=theme.DIM),
    ]


def _zoom_text(digits: float | None) -> str:
    """Write a zoom from its log10. The zoom itself may be too large for a float."""
    if digits is None:
        return ""
    if digits < _PLAIN_ZOOM_DIGITS:
        return f"Zoom {10**digits:.3g}×"
    exponent, fraction = divmod(digits, 1)
    return f"Zoom {10**fraction:.1f}e{exponent:.0f}×"


def _system_readouts(session: Session) -> list[_Readout]:
    """Give the dimension, or a gap in its place, and a warning if some map does not contract."""
    picture = session.picture
    words = hint = ""
    if picture and picture.dimension and not session.preview.problem:
        kind, value = picture.dimension
        words = f"Dimension {value:.3f}"
        hint = f"The {kind} dimension: an upper bound where pieces overlap"
    readouts = [_Readout(words, hint, width=122)]
    if warning := session.map_list.warning:
        words = f"{icons.ICON_FA_TRIANGLE_EXCLAMATION} {warning}"
        hint = "The system has an attractor only if the other maps make up for it"
        readouts.append(_Readout(words, hint, width=210, color=theme.WARNING))
    return readouts


def _cursor_readouts(session: Session, canvas: Canvas) -> list[_Readout]:
    """Give the world's coordinates under the cursor, and the address of the piece there if it is known."""
    pose = session.pose
    cursor = canvas.cursor
    point = None if cursor is None else canvas.navigator.point_under(cursor)
    if pose is None or cursor is None or point is None:
        return []
    coordinates = []
    for axis, value in enumerate(point):
        number = pose.text(value, axis, spared=_DIGITS_BELOW_CURSOR)
        coordinates.append(f"{'xyz'[axis]} {_elided(number, head=8, tail=6)}")
    readouts = [_Readout("   ".join(coordinates))]

    answer = session.answer_at(cursor)
    if answer and answer.pointed:
        map_count = sum(len(listed.transforms) for listed in session.map_list.maps)
        address = address_text(answer.pointed.address, map_count)
        readouts.append(_Readout(f"Address {_elided(address, head=14, tail=8)}"))
    return readouts


def _elided(text: str, head: int, tail: int) -> str:
    """Leave out the middle of a long text. Deep in a zoom, it is the last digits that change."""
    return text if len(text) <= head + tail + 1 else f"{text[:head]}…{text[-tail:]}"


def _messages(session: Session) -> list[tuple[str, theme.Color]]:
    """Give the session's notice, and then the renderer's problem or its notes on a clean picture."""
    messages = []
    if notice := session.notice:
        messages.append((notice.text, theme.PROBLEM if notice.is_problem else theme.TEXT))
    if session.preview.problem:
        messages.append((_for_the_window(session.preview.problem), theme.PROBLEM))
    elif session.picture and session.preview.is_clean:
        messages += [(_for_the_window(note), theme.WARNING) for note in session.picture.notes]
    return messages


def _for_the_window(message: str) -> str:
    """Make a sentence of the renderer's message. Its advice names options, and here they are controls."""
    message = re.sub(r"--method (\w+(?: or \w+)?)", r"the \1 method", message).replace(" --", " the ")
    return message[:1].upper() + message[1:]


def _draw_welcome(canvas: Rectangle) -> None:
    margin = theme.scaled(_OVERLAY_MARGIN)
    imgui.set_next_window_pos((canvas.left + margin, canvas.top + margin))
    imgui.begin("welcome", None, _PASSIVE_OVERLAY)
    for words in _WELCOME:
        widgets.text(words, theme.DIM)
    imgui.end()


def _draw_export_progress(session: Session, export: BackgroundExport) -> None:
    imgui.progress_bar(export.progress, (theme.scaled(320), 0), f"Exporting  {export.progress:.0%}")
    imgui.same_line()
    if widgets.button("Cancel", "Stop the export. No file is written"):
        session.cancel_export()
        session.tell("Export cancelled")


def _draw_offer_to_reload(session: Session) -> None:
    imgui.align_text_to_frame_padding()
    widgets.text("The file on disk differs from what is here.", theme.WARNING)
    imgui.same_line()
    if widgets.button("Reload", "Undo brings your edits back"):
        with session.attempt(on_file=True):
            session.reload()
    imgui.same_line()
    if widgets.button("Keep mine"):
        session.changed_on_disk = False
