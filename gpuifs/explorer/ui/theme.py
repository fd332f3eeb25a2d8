"""The window's type, spacing and colours."""

from pathlib import Path

import imgui_bundle
from imgui_bundle import imgui

Color = tuple[float, float, float, float]
"""Red, green, blue and opacity, in sRGB from 0 to 1."""

PANEL_WIDTH = 312
TOOLBAR_HEIGHT = 42
STATUS_HEIGHT = 26
FONT_SIZE = 16.0
_ICON_SIZE = 14.0

# Inks.
TEXT = (0.91, 0.92, 0.94, 1.0)
DIM = (0.62, 0.65, 0.70, 1.0)
FAINT = (1.0, 1.0, 1.0, 0.08)
ACCENT = (0.16, 0.50, 0.86, 1.0)
WARNING = (0.98, 0.76, 0.32, 1.0)
PROBLEM = (1.0, 0.53, 0.48, 1.0)
# Surfaces, from the darkest up.
PANEL = (0.105, 0.113, 0.135, 1.0)
RAISED = (0.14, 0.15, 0.18, 1.0)
_FIELD = (0.19, 0.205, 0.245, 1.0)
_HOVERED = (0.25, 0.27, 0.325, 1.0)
_PRESSED = (0.30, 0.33, 0.40, 1.0)

# The keys of these two are fields of ImGui's style, and the names in the third are those of its colours.
_SPACINGS = {
    "window_padding": (12, 10),
    "frame_padding": (7, 5),
    "item_spacing": (6, 6),
    "item_inner_spacing": (6, 4),
}
_LENGTHS = {
    "frame_rounding": 4,
    "grab_rounding": 3,
    "popup_rounding": 6,
    "window_rounding": 8,
    "scrollbar_size": 10,
    "grab_min_size": 10,
    "separator_text_border_size": 1,
}
_USES_OF_COLORS = {
    TEXT: "text",
    DIM: "text_disabled",
    FAINT: "border separator",
    PANEL: "window_bg scrollbar_bg",
    RAISED: "popup_bg title_bg title_bg_active",
    _FIELD: "frame_bg button header",
    _HOVERED: "frame_bg_hovered button_hovered header_hovered scrollbar_grab",
    _PRESSED: "frame_bg_active button_active header_active",
    ACCENT: "plot_histogram",
    (*ACCENT[:3], 0.45): "slider_grab slider_grab_active",
    (0.0, 0.0, 0.0, 0.55): "modal_window_dim_bg",
}
_FONTS = Path(imgui_bundle.__file__).parent / "assets" / "fonts"


def scaled(length: float) -> float:
    """Turn a length in the pixels of an ordinary display into a whole number of the window's units."""
    return round(length * imgui.get_style().font_scale_dpi)


def load_fonts() -> None:
    """Load the text's font, with the icons merged into it."""
    fonts = imgui.get_io().fonts
    fonts.add_font_from_file_ttf(str(_FONTS / "Roboto" / "Roboto-Regular.ttf"), FONT_SIZE)
    merging = imgui.ImFontConfig()
    merging.merge_mode = True
    fonts.add_font_from_file_ttf(str(_FONTS / "Font_Awesome_6_Free-Solid-900.otf"), _ICON_SIZE, merging)


def apply(scale: float) -> None:
    """Set ImGui's style, for a display that wants everything so many times as large."""
    style = imgui.get_style()
    style.font_size_base = FONT_SIZE
    style.font_scale_dpi = scale
    for key, (x, y) in _SPACINGS.items():
        setattr(style, key, imgui.ImVec2(round(x * scale), round(y * scale)))
    for key, length in _LENGTHS.items():
        setattr(style, key, round(length * scale))
    style.separator_text_padding = imgui.ImVec2(0, 4 * scale)
    for color, names in _USES_OF_COLORS.items():
        for name in names.split():
            style.set_color_(getattr(imgui.Col_, name), imgui.ImVec4(*color))
