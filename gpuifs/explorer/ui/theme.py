"""Type, spacing and colours. Lengths are in the pixels of a display of scale 1."""

from pathlib import Path

import imgui_bundle
from imgui_bundle import imgui

PANEL_WIDTH, TOOLBAR_HEIGHT, STATUS_HEIGHT = 312, 42, 26
FONT_SIZE = 16.0

TEXT, DIM, FAINT = (0.91, 0.92, 0.94, 1.0), (0.62, 0.65, 0.70, 1.0), (1.0, 1.0, 1.0, 0.08)
ACCENT, WARNING, PROBLEM = (0.16, 0.50, 0.86, 1.0), (0.98, 0.76, 0.32, 1.0), (1.0, 0.53, 0.48, 1.0)
PANEL, RAISED = (0.105, 0.113, 0.135, 1.0), (0.14, 0.15, 0.18, 1.0)
_FIELD, _HOVERED, _PRESSED = (0.19, 0.205, 0.245, 1.0), (0.25, 0.27, 0.325, 1.0), (0.30, 0.33, 0.40, 1.0)
_COLORS = {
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
    return round(length * imgui.get_style().font_scale_dpi)


def load_fonts() -> None:
    fonts, merged = imgui.get_io().fonts, imgui.ImFontConfig()
    fonts.add_font_from_file_ttf(str(_FONTS / "Roboto" / "Roboto-Regular.ttf"), FONT_SIZE)
    merged.merge_mode = True
    fonts.add_font_from_file_ttf(str(_FONTS / "Font_Awesome_6_Free-Solid-900.otf"), FONT_SIZE - 2, merged)


def apply(scale: float) -> None:
    style = imgui.get_style()
    style.font_size_base, style.font_scale_dpi = FONT_SIZE, scale
    pairs = {
        "window_padding": (12, 10),
        "frame_padding": (7, 5),
        "item_spacing": (6, 6),
        "item_inner_spacing": (6, 4),
    }
    for key, (x, y) in pairs.items():
        setattr(style, key, imgui.ImVec2(round(x * scale), round(y * scale)))
    lengths = {
        "frame_rounding": 4,
        "grab_rounding": 3,
        "popup_rounding": 6,
        "window_rounding": 8,
    }
    for key, length in (
        lengths | {"scrollbar_size": 10, "grab_min_size": 10, "separator_text_border_size": 1}
    ).items():
        setattr(style, key, round(length * scale))
    style.separator_text_padding = imgui.ImVec2(0, 4 * scale)
    for color, names in _COLORS.items():
        for name in names.split():
            style.set_color_(getattr(imgui.Col_, name), imgui.ImVec4(*color))
