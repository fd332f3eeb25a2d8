"""The panel's Gallery tab: thumbnails of the presets, or of a file's entries, that open with a click."""

import math
from collections.abc import Callable

from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from gpuifs.explorer.gallery import THUMBNAIL_SIZE, GalleryItem
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme, widgets
from gpuifs.gpu.gl.display import Display

_COLUMNS = 3


class GalleryTab:
    """The tab in which the user picks a scene. `open_scene` is given its source and its entry's name."""

    def __init__(
        self, session: Session, display: Display, open_scene: Callable[[str, str | None], None]
    ) -> None:
        self.visible: list[GalleryItem] = []
        """The items that were in sight when the tab was drawn, and so need thumbnails."""
        self._session = session
        self._display = display
        self._open_scene = open_scene
        self._collection: list[GalleryItem] = []
        self._shows_collection = False
        self._filter = ""

    def draw(self) -> None:
        """Draw the tab. A collection that is new is shown at once, and unfiltered."""
        gallery = self._session.gallery
        if gallery.collection is not self._collection:
            self._collection = gallery.collection
            self._shows_collection = bool(gallery.collection)
            self._filter = ""
        if self._collection:
            self._draw_switch()
        imgui.set_next_item_width(-1)
        hint = f"{icons.ICON_FA_MAGNIFYING_GLASS}  Filter"
        _, self._filter = imgui.input_text_with_hint("##filter", hint, self._filter)

        words = self._filter.casefold().split()
        items = self._collection if self._shows_collection else gallery.presets
        self._draw_grid([item for item in items if all(word in item.entry.name.casefold() for word in words)])

    def _draw_switch(self) -> None:
        """Draw the buttons that choose between the presets and the file."""
        options = [
            ("presets", "Presets", ""),
            ("file", f"File ({len(self._collection)})", self._collection[0].source),
        ]
        if widgets.choice(options, "file" if self._shows_collection else "presets"):
            self._shows_collection = not self._shows_collection

    def _draw_grid(self, items: list[GalleryItem]) -> None:
        imgui.begin_child("thumbnails", window_flags=imgui.WindowFlags_.always_vertical_scrollbar)
        if not items:
            widgets.text("No name matches.", theme.DIM)
        width = widgets.share_of_row(_COLUMNS) - 1
        for row in widgets.visible_rows(math.ceil(len(items) / _COLUMNS)):
            first = row * _COLUMNS
            for column, item in enumerate(items[first : first + _COLUMNS]):
                if column:
                    imgui.same_line()
                imgui.push_id(first + column)
                self._draw_item(item, width)
                imgui.pop_id()
        imgui.end_child()

    def _draw_item(self, item: GalleryItem, width: float) -> None:
        """Draw a thumbnail and its name as one button. That of the open scene is outlined."""
        name = item.entry.name
        entry = name if self._shows_collection else None
        origin = self._session.origin
        is_open = (origin.source, origin.entry) == (item.source, entry)
        left, top = imgui.get_cursor_screen_pos()
        height = round(width * THUMBNAIL_SIZE[1] / THUMBNAIL_SIZE[0])
        caption_height = imgui.get_text_line_height() + theme.scaled(6)
        if imgui.invisible_button("open", (width, height + caption_height)):
            self._open_scene(item.source, entry)
        if not imgui.is_item_visible():
            return
        self.visible.append(item)

        pen = imgui.get_window_draw_list()
        corners = (left, top), (left + width, top + height)
        if item.thumbnail is None:
            pen.add_rect_filled(*corners, widgets.packed(theme.RAISED))
        else:
            texture = imgui.ImTextureRef(self._display.texture(item, item.thumbnail))
            # The texture's first row is its bottom.
            pen.add_image(texture, *corners, uv_min=(0, 1), uv_max=(1, 0))
        if is_open or imgui.is_item_hovered():
            pen.add_rect(*corners, widgets.packed(theme.ACCENT if is_open else theme.DIM), 0, theme.scaled(2))

        caption = widgets.shortened(name, width)
        caption_left = round(left + (width - imgui.calc_text_size(caption).x) / 2)
        ink = widgets.packed(theme.TEXT if is_open else theme.DIM)
        pen.add_text((caption_left, top + height + theme.scaled(2)), ink, caption)
        widgets.tip(f"{name}: {item.note}" if item.note else name)
