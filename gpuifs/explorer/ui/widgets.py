"""Small widgets. A user's text goes through `printable`, and is never part of a label."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from imgui_bundle import imgui

from gpuifs.explorer.ui import theme
from gpuifs.wording import printable

Color = tuple[float, float, float, float]
Rectangle = tuple[float, float, float, float]
"""Left, top, width and height."""
LABEL_WIDTH = 88
CONTROL = "Cmd" if sys.platform == "darwin" else "Ctrl"
"""ImGui swaps the two keys on macOS by itself."""
_FIXED = (
    imgui.WindowFlags_.no_title_bar
    | imgui.WindowFlags_.no_resize
    | imgui.WindowFlags_.no_move
    | imgui.WindowFlags_.no_bring_to_front_on_focus
    | imgui.WindowFlags_.no_scrollbar
    | imgui.WindowFlags_.no_scroll_with_mouse
    | imgui.WindowFlags_.no_background
)


@contextmanager
def region(name: str, place: Rectangle, padding: tuple[float, float]) -> Iterator[None]:
    """A fixed part of the window."""
    imgui.set_next_window_pos(place[:2])
    imgui.set_next_window_size(place[2:])
    imgui.push_style_var(imgui.StyleVar_.window_padding, (theme.scaled(padding[0]), theme.scaled(padding[1])))
    imgui.push_style_var(imgui.StyleVar_.window_min_size, (1, 1))
    imgui.begin(name, None, _FIXED)
    imgui.pop_style_var(2)
    yield
    imgui.end()


def text(words: str, color: Color = theme.TEXT, wrap: float | None = None) -> None:
    """`wrap` is a width, or 0 for the room that is left."""
    imgui.push_style_color(imgui.Col_.text, color)
    imgui.push_text_wrap_pos(-1 if wrap is None else wrap and imgui.get_cursor_pos_x() + wrap)
    imgui.text_unformatted(printable(words))
    imgui.pop_text_wrap_pos()
    imgui.pop_style_color()


def shortened(words: str, width: float, keep_end: bool = False) -> str:
    """With an ellipsis, if it is wider than that."""
    words = whole = printable(words)
    length = min(len(whole), int(width / 3))
    while length > 0 and (len(words) > length + 1 or imgui.calc_text_size(words).x > width):
        length -= 1
        words = "…" + whole[len(whole) - length :] if keep_end else whole[:length] + "…"
    return words


def tip(words: str) -> None:
    if words and imgui.begin_item_tooltip():
        text(words.replace("Ctrl+", f"{CONTROL}+"), wrap=theme.scaled(300))
        imgui.end_tooltip()


def button(label: str, hint: str = "", enabled: bool = True, on: bool = False, width: float = 0) -> bool:
    imgui.begin_disabled(not enabled)
    for slot in (imgui.Col_.button, imgui.Col_.button_hovered) * on:
        imgui.push_style_color(slot, theme.ACCENT)
    pressed = imgui.button(label, (width, 0))
    imgui.pop_style_color(2 * on)
    imgui.end_disabled()
    tip(hint)
    return pressed


def share_of_row(count: int) -> float:
    """The width of each of so many widgets that fill the rest of the line."""
    return (imgui.get_content_region_avail().x - (count - 1) * imgui.get_style().item_spacing.x) // count


def label(words: str, hint: str = "") -> None:
    """Starts a line. The next widget fills the rest of it."""
    start = imgui.get_cursor_pos_x()
    imgui.align_text_to_frame_padding()
    text(shortened(words, theme.scaled(LABEL_WIDTH - 4)), theme.DIM)
    tip(hint)
    imgui.same_line(start + theme.scaled(LABEL_WIDTH))
    imgui.set_next_item_width(-1)


def choice(options: Sequence[tuple[str, str, str]], current: str | None) -> str | None:
    """A row of buttons, each a value, a label and a hint. Gives the value that is newly chosen."""
    width, chosen = share_of_row(len(options)), None
    for index, (value, name, hint) in enumerate(options):
        if index:
            imgui.same_line()
        if button(name, hint, on=value == current, width=width) and value != current:
            chosen = value
    return chosen


def packed(color: Sequence[float], alpha: float = 1.0) -> int:
    return imgui.color_convert_float4_to_u32((color[0], color[1], color[2], alpha))
