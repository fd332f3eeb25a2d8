"""The tab of presets and of a file's entries."""

from collections.abc import Callable

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.explorer.gallery import THUMBNAIL_SIZE, Exhibit
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.gpu.gl.display import Display

_COLUMNS = 3


class GalleryTab:
    def __init__(self, session: Session, display: Display, choose: Callable[[str, str | None], None]) -> None:
        self._session, self._display, self._choose = session, display, choose
        self._filter, self._shows_file = "", False
        self._collection: list[Exhibit] = []
        self.visible: list[Exhibit] = []

    def draw(self) -> None:
        gallery = self._session.gallery
        if gallery.collection is not self._collection:
            self._collection, self._shows_file, self._filter = (
                gallery.collection,
                bool(gallery.collection),
                "",
            )
        if self._collection:
            options = [
                ("presets", "Presets", ""),
                ("file", f"File ({len(self._collection)})", self._collection[0].source),
            ]
            if widgets.choice(options, "file" if self._shows_file else "presets"):
                self._shows_file = not self._shows_file
        imgui.set_next_item_width(-1)
        _, self._filter = imgui.input_text_with_hint(
            "##filter", f"{icons.ICON_FA_MAGNIFYING_GLASS}  Filter", self._filter
        )
        words = self._filter.casefold().split()
        every = self._collection if self._shows_file else gallery.presets
        exhibits = [one for one in every if all(word in one.entry.name.casefold() for word in words)]

        imgui.begin_child("thumbnails", window_flags=imgui.WindowFlags_.always_vertical_scrollbar)
        if not exhibits:
            widgets.text("No name matches.", theme.DIM)
        width = widgets.share_of_row(_COLUMNS) - 1
        rows = imgui.ListClipper()
        rows.begin(-(-len(exhibits) // _COLUMNS))
        while rows.step():
            for index in range(
                rows.display_start * _COLUMNS, min(rows.display_end * _COLUMNS, len(exhibits))
            ):
                if index % _COLUMNS:
                    imgui.same_line()
                imgui.push_id(index)
                self._draw_exhibit(exhibits[index], width)
                imgui.pop_id()
        imgui.end_child()

    def _draw_exhibit(self, exhibit: Exhibit, width: float) -> None:
        origin, pen, name = (
            self._session.document.state.origin,
            imgui.get_window_draw_list(),
            exhibit.entry.name,
        )
        height, (x, y) = round(width * THUMBNAIL_SIZE[1] / THUMBNAIL_SIZE[0]), imgui.get_cursor_screen_pos()
        entry = name if self._shows_file else None
        if imgui.invisible_button("open", (width, height + imgui.get_text_line_height() + theme.scaled(6))):
            self._choose(exhibit.source, entry)
        if not imgui.is_item_visible():
            return
        self.visible.append(exhibit)
        is_open = (origin.source, origin.entry) == (exhibit.source, entry)
        corners = (x, y), (x + width, y + height)
        if exhibit.thumbnail is None:
            pen.add_rect_filled(*corners, widgets.packed(theme.RAISED))
        else:
            pen.add_image(
                imgui.ImTextureRef(self._display.texture(exhibit, exhibit.thumbnail)),
                *corners,
                (0, 1),
                (1, 0),
            )
        if is_open or imgui.is_item_hovered():
            pen.add_rect(*corners, widgets.packed(theme.ACCENT if is_open else theme.DIM), 0, theme.scaled(2))
        caption = widgets.shortened(name, width)
        middle = round(x + (width - imgui.calc_text_size(caption).x) / 2)
        pen.add_text(
            (middle, y + height + theme.scaled(2)),
            widgets.packed(theme.TEXT if is_open else theme.DIM),
            caption,
        )
        widgets.tip(f"{name}: {exhibit.note}" if exhibit.note else name)
