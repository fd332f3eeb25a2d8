"""Small widgets that know nothing of the scene.

A user's text goes through `printable`. It is never part of a label, in which ImGui gives "##" a meaning.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from imgui_bundle import imgui

from gpuifs.explorer.ui import theme
from gpuifs.wording import printable

CONTROL = "Cmd" if sys.platform == "darwin" else "Ctrl"
"""What hints call the key that is held for a command. ImGui swaps the two keys on macOS by itself."""
_LABEL_WIDTH = 88
_TIP_WIDTH = 300
# No letter is narrower than this, so a long text can be cut short before it is measured.
_LEAST_LETTER_WIDTH = 3
_FIXED = (
    imgui.WindowFlags_.no_title_bar
    | imgui.WindowFlags_.no_resize
    | imgui.WindowFlags_.no_move
    | imgui.WindowFlags_.no_bring_to_front_on_focus
    | imgui.WindowFlags_.no_scrollbar
    | imgui.WindowFlags_.no_scroll_with_mouse
    | imgui.WindowFlags_.no_background
)


class Rectangle(NamedTuple):
    """A part of the window, in ImGui's coordinates."""

    left: float
    top: float
    width: float
    height: float


@contextmanager
def region(name: str, place: Rectangle, padding: tuple[float, float]) -> Iterator[None]:
    """Draw the block's widgets in a fixed part of the window, which has no background or border."""
    imgui.set_next_window_pos((place.left, place.top))
    imgui.set_next_window_size((place.width, place.height))
    imgui.push_style_var(imgui.StyleVar_.window_padding, (theme.scaled(padding[0]), theme.scaled(padding[1])))
    imgui.push_style_var(imgui.StyleVar_.window_min_size, (1, 1))
    imgui.begin(name, None, _FIXED)
    imgui.pop_style_var(2)
    yield
    imgui.end()


def text(words: str, color: theme.Color = theme.TEXT, wrap: float | None = None) -> None:
    """Draw some words. To `wrap` them give a width, or 0 for the room that is left."""
    # ImGui wants the x at which lines end. It takes 0 for the window's edge, and −1 for none.
    if wrap is None:
        line_end = -1.0
    elif wrap == 0:
        line_end = 0.0
    else:
        line_end = imgui.get_cursor_pos_x() + wrap
    imgui.push_style_color(imgui.Col_.text, color)
    imgui.push_text_wrap_pos(line_end)
    imgui.text_unformatted(printable(words))
    imgui.pop_text_wrap_pos()
    imgui.pop_style_color()


def shortened(words: str, width: float, keep_end: bool = False) -> str:
    """Cut words to a width, with an ellipsis in place of their end, or else of their beginning."""
    words = whole = printable(words)
    length = min(len(whole), int(width / _LEAST_LETTER_WIDTH))
    while length > 0 and (len(words) > length + 1 or imgui.calc_text_size(words).x > width):
        length -= 1
        words = "…" + whole[len(whole) - length :] if keep_end else whole[:length] + "…"
    return words


def tip(words: str) -> None:
    """Give the last widget a tooltip, unless there are no words."""
    if words and imgui.begin_item_tooltip():
        text(words.replace("Ctrl+", f"{CONTROL}+"), wrap=theme.scaled(_TIP_WIDTH))
        imgui.end_tooltip()


def button(label: str, hint: str = "", enabled: bool = True, on: bool = False, width: float = 0) -> bool:
    """Draw a button, and say whether it was pressed. One that is `on` is lit.

    A `width` of 0 fits the label, and −1 fills the line.
    """
    imgui.begin_disabled(not enabled)
    if on:
        imgui.push_style_color(imgui.Col_.button, theme.ACCENT)
        imgui.push_style_color(imgui.Col_.button_hovered, theme.ACCENT)
    pressed = imgui.button(label, (width, 0))
    if on:
        imgui.pop_style_color(2)
    imgui.end_disabled()
    tip(hint)
    return pressed


def share_of_row(count: int) -> float:
    """Give the width of each of so many widgets that fill the rest of the line."""
    return (imgui.get_content_region_avail().x - (count - 1) * imgui.get_style().item_spacing.x) // count


def label(words: str, hint: str = "") -> None:
    """Start a line with a label. The next widget fills the rest of the line."""
    start = imgui.get_cursor_pos_x()
    imgui.align_text_to_frame_padding()
    text(shortened(words, theme.scaled(_LABEL_WIDTH - 4)), theme.DIM)
    tip(hint)
    imgui.same_line(start + theme.scaled(_LABEL_WIDTH))
    imgui.set_next_item_width(-1)


def choice(options: Sequence[tuple[str, str, str]], current: str | None) -> str | None:
    """Draw a row of buttons, each a value, a label and a hint. Give the value that is newly chosen."""
    width = share_of_row(len(options))
    chosen = None
    for index, (value, name, hint) in enumerate(options):
        if index:
            imgui.same_line()
        if button(name, hint, on=value == current, width=width) and value != current:
            chosen = value
    return chosen


def visible_rows(count: int) -> Iterator[int]:
    """Give the indices of the rows that are in sight, of so many of one height. The others only take room."""
    clipper = imgui.ListClipper()
    clipper.begin(count)
    while clipper.step():
        yield from range(clipper.display_start, clipper.display_end)


def packed(color: Sequence[float], alpha: float = 1.0) -> int:
    """Pack a colour as ImGui's draw lists take it. Its own opacity, if it has one, gives way to `alpha`."""
    return imgui.color_convert_float4_to_u32((color[0], color[1], color[2], alpha))
