"""Lays many small pictures out in a grid, each above its name."""

import io
import math
from collections.abc import Callable, Iterator

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpuifs.expressions.exact import Pixels
from gpuifs.formats.images.raster import Raster
from gpuifs.wording import printable

PictureOf = Callable[[int], bytes | None]
"""Gives the PNG of the entry with a number, or None if it has no picture."""

_BACKGROUND = (24, 25, 30)
_NAME_COLOR = (225, 228, 234)
_PROBLEM_COLOR = (255, 135, 122)
_ASPECT = 1.4
"""The sheet's width over its height, roughly: that of a sheet of paper on its side."""
_LINES_PER_PICTURE = 16
_LEAST_TYPE_SIZE = 10
_MAX_NAME_LETTERS = 200
_ELLIPSIS = "..."


class ContactSheet:
    """The layout for pictures of one size."""

    def __init__(self, names: list[str], picture_size: tuple[int, int], dpi: float | None) -> None:
        self._names = names
        self._dpi = dpi
        self._picture_size = picture_size
        width, height = picture_size
        self._type_size = max(min(width, height) // _LINES_PER_PICTURE, _LEAST_TYPE_SIZE)
        self._font = ImageFont.load_default(self._type_size)
        self._gap = self._type_size // 2
        self._columns = min(math.ceil(math.sqrt(_ASPECT * len(names) * height / width)), len(names))
        self._column_width = width + self._gap
        self._row_height = height + 2 * self._type_size
        rows = math.ceil(len(names) / self._columns)
        self.size = (self._columns * self._column_width + self._gap, rows * self._row_height + self._gap)

    def raster(self, picture_of: PictureOf) -> Raster:
        """Give the sheet for a writer. Only one row of pictures is in memory at a time."""
        return Raster(self.size, np.dtype(np.uint8), 3, self._bands(picture_of), dpi=self._dpi)

    def _bands(self, picture_of: PictureOf) -> Iterator[Pixels]:
        sheet_width = self.size[0]
        yield np.full((self._gap, sheet_width, 3), _BACKGROUND, dtype=np.uint8)
        for first in range(0, len(self._names), self._columns):
            row = Image.new("RGB", (sheet_width, self._row_height), _BACKGROUND)
            for column, name in enumerate(self._names[first : first + self._columns]):
                left = self._gap + column * self._column_width
                self._draw_entry(row, left, name, picture_of(first + column))
            yield np.asarray(row)

    def _draw_entry(self, row: Image.Image, left: int, name: str, png: bytes | None) -> None:
        width, height = self._picture_size
        middle = left + width / 2
        pen = ImageDraw.Draw(row)
        if png is None:
            pen.text((middle, height / 2), "no picture", _PROBLEM_COLOR, self._font, anchor="mm")
        else:
            picture = Image.open(io.BytesIO(png)).convert("RGBA")
            row.paste(picture, (left, 0), mask=picture)
        # The name is a little nearer to its own picture than to the one below.
        name_middle = (middle, height + 0.8 * self._type_size)
        pen.text(name_middle, self._shortened(name), _NAME_COLOR, self._font, anchor="mm")

    def _shortened(self, name: str) -> str:
        """Cut a name to the width of a picture, keeping at least one letter."""
        name = printable(name)[:_MAX_NAME_LETTERS]
        shortest = len(_ELLIPSIS) + 1
        while len(name) > shortest and self._font.getlength(name) > self._picture_size[0]:
            name = name[:-shortest] + _ELLIPSIS
        return name
