"""Cuts a box of pixels into patches, so that the pacer can draw any number of them at a time."""

import math
from collections.abc import Iterator

from gpuifs.camera.camera import Box

# Devices shade pixels in squares of up to this side, so a smaller patch would take as long.
_LEAST_SIDE = 4
# A large box gets wider patches, so that they are few enough to list quickly.
_MOST_PATCHES = 1 << 12


class Patches:
    """The patches of a box, numbered row by row from its bottom left."""

    def __init__(self, box: Box) -> None:
        self._box = box
        left, bottom, right, top = box
        width = max(right - left, 0)
        rows = math.ceil(max(top - bottom, 0) / _LEAST_SIDE)
        most_columns = max(_MOST_PATCHES // max(rows, 1), 1)
        self._width = _LEAST_SIDE * max(math.ceil(width / _LEAST_SIDE / most_columns), 1)
        self._columns = math.ceil(width / self._width)
        self.count = rows * self._columns
        self.pixels = self._width * _LEAST_SIDE
        """In one patch. Those along the top and the right may have fewer."""

    def boxes(self, numbers: range) -> Iterator[Box]:
        """Cover some neighbouring patches with up to three boxes: a row's end, whole rows, a row's start."""
        left, bottom, right, top = self._box
        number = numbers.start
        while number < numbers.stop:
            row, column = divmod(number, self._columns)
            remaining = numbers.stop - number
            columns = min(self._columns - column, remaining)
            rows = remaining // columns if columns == self._columns else 1
            yield (
                left + column * self._width,
                bottom + row * _LEAST_SIDE,
                min(left + (column + columns) * self._width, right),
                min(bottom + (row + rows) * _LEAST_SIDE, top),
            )
            number += rows * columns
