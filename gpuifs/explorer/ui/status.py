"""The readouts along the bottom, and the messages over the canvas."""

import re

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.explorer.ui.canvas.canvas import Canvas
from gpuifs.explorer.ui.widgets import Color, Rectangle
from gpuifs.model.address import address_text
from gpuifs.wording import count_text

_OVERLAY = (
    imgui.WindowFlags_.no_decoration
    | imgui.WindowFlags_.always_auto_resize
    | imgui.WindowFlags_.no_focus_on_appearing
    | imgui.WindowFlags_.no_move
)
_WELCOME = "Scroll to zoom, and drag to move.", "Drag a number to reshape it.", "F1 lists the keys."


def draw_readouts(session: Session, canvas: Canvas, place: Rectangle, frame_rate: float) -> None:
    preview, picture = session.preview, session.preview.shown and session.preview.shown[1]
    state = (
        "No picture"
        if preview.problem
        else "Clean"
        if preview.is_clean
        else f"Refining {picture.progress:.0%}"
        if picture
        else "Starting"
    )
    rate = (
        f"{count_text(picture.points_per_second)} points/s" if picture and picture.points_per_second else ""
    )
    items: list[tuple[str, str, float, Color]] = [
        (state, "Work stops once the picture is clean", 92, theme.DIM),
        (
            f"{frame_rate:.0f} fps" if frame_rate else "idle" * preview.is_clean,
            "Frames a second, of the window",
            52,
            theme.DIM,
        ),
        (rate, "Of the last pass", 104, theme.DIM),
        (_zoom(canvas.navigator.zoom_digits), "From the view that holds the whole frame", 100, theme.TEXT),
    ]
    if picture and picture.dimension and not preview.problem:
        kind, value = picture.dimension
        items.append(
            (
                f"Dimension {value:.3f}",
                f"The {kind} dimension: an upper bound where pieces overlap",
                122,
                theme.TEXT,
            )
        )
    else:
        items.append(("", "", 122, theme.TEXT))
    if warning := session.listing.warning:
        hint = "The system has an attractor only if the other maps make up for it"
        items.append((f"{icons.ICON_FA_TRIANGLE_EXCLAMATION} {warning}", hint, 210, theme.WARNING))
    items += [(words, hint, 0, theme.TEXT) for words, hint in _cursor(session, canvas)]

    with widgets.region("status", place, (12, 5)):
        x = imgui.get_cursor_pos_x()
        for words, hint, width, color in items:
            imgui.set_cursor_pos((x, theme.scaled(5)))
            imgui.text_colored(color, words)
            widgets.tip(hint)
            x += max(theme.scaled(width), imgui.get_item_rect_size().x + theme.scaled(16))


def _zoom(digits: float | None) -> str:
    if digits is None:
        return ""
    return f"Zoom {10**digits:.3g}×" if digits < 3 else f"Zoom {10 ** (digits % 1):.1f}e{digits // 1:.0f}×"


def _cursor(session: Session, canvas: Canvas) -> list[tuple[str, str]]:
    pose, mouse, answer = session.pose, canvas.mouse, session.preview.answer
    point = None if mouse is None else canvas.navigator.point_under(mouse)
    if pose is None or point is None or mouse is None:
        return []
    numbers = [_elided(pose.text(value, axis, spared=3), 8, 6) for axis, value in enumerate(point)]
    readouts = [("   ".join(f"{axis} {number}" for axis, number in zip("xyz", numbers, strict=False)), "")]
    if answer and answer.pointed and list(answer.question.offset) == mouse.tolist():
        count = sum(len(listed.transforms) for listed in session.listing.maps)
        readouts.append((f"Address {_elided(address_text(answer.pointed.address, count), 14, 8)}", ""))
    return readouts


def _elided(text: str, head: int, tail: int) -> str:
    """Deep in a zoom, it is the last digits that change."""
    return text if len(text) <= head + tail + 1 else f"{text[:head]}…{text[-tail:]}"


def draw_messages(session: Session, place: Rectangle) -> None:
    preview, notice = session.preview, session.notice
    lines: list[tuple[str, Color]] = (
        [(notice.text, theme.PROBLEM if notice.is_problem else theme.TEXT)] if notice else []
    )
    if preview.problem:
        lines.append((_sentence(preview.problem), theme.PROBLEM))
    elif preview.shown and preview.is_clean:
        lines += [(_sentence(note), theme.WARNING) for note in preview.shown[1].notes]
    left, top, width, height = place
    if not session.document.can_undo and not session.document.can_redo:
        imgui.set_next_window_pos((left + theme.scaled(10), top + theme.scaled(10)))
        imgui.begin("welcome", None, _OVERLAY | imgui.WindowFlags_.no_inputs)
        for words in _WELCOME:
            widgets.text(words, theme.DIM)
        imgui.end()
    has_buttons = session.export or session.changed_on_disk
    if not lines and not has_buttons:
        return
    imgui.set_next_window_pos(
        (left + width / 2, top + height - theme.scaled(10)), imgui.Cond_.always, (0.5, 1)
    )
    imgui.begin("messages", None, _OVERLAY | (0 if has_buttons else imgui.WindowFlags_.no_inputs))
    for words, color in lines:
        widgets.text(words, color, wrap=min(width - theme.scaled(60), theme.scaled(680)))
    if export := session.export:
        imgui.progress_bar(export.progress, (theme.scaled(320), 0), f"Exporting  {export.progress:.0%}")
        imgui.same_line()
        if widgets.button("Cancel", "Stop the export. No file is written"):
            session.cancel_export()
            session.tell("Export cancelled")
    if session.changed_on_disk:
        imgui.align_text_to_frame_padding()
        widgets.text("The file on disk differs from what is here.", theme.WARNING)
        imgui.same_line()
        if widgets.button("Reload", "Undo brings your edits back"):
            with session.attempt(on_file=True):
                session.reload()
        imgui.same_line()
        if widgets.button("Keep mine"):
            session.changed_on_disk = False
    imgui.end()


def _sentence(message: str) -> str:
    """The renderer's advice names options, and here they are controls."""
    message = re.sub(r"--method (\w+(?: or \w+)?)", r"the \1 method", message).replace(" --", " the ")
    return message[:1].upper() + message[1:]
