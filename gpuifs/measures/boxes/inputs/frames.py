"""Finds a closed rectangle of ink round a picture: a frame, the axes of a plot, or the edge of a panel."""

from typing import NamedTuple

import numpy as np

from gpuifs.measures.boxes.grids import Mask, Window, bounding_box
from gpuifs.measures.boxes.inputs.threshold import Values, border_of, thickness, thinned

_CELLS_A_LINE = 512
"""A line is judged by about this many of its cells."""
_LONG = 0.6
"""A side is a line with at least this share of the most ink in any line."""
_UNBROKEN = 0.97
_LEAST_SHARE = 0.5
"""Of the ink's width and height. A smaller rectangle is part of the figure."""
_CLEAR = 0.3
"""The most ink just inside a frame. Just inside the edge of a Sierpinski carpet there is 2/3."""
_FRINGE = 2
"""The pixels beside an edge that smoothing or compression may have tinted."""
_LEAST_INSIDE = 16
_PATCH = 1024


class Rectangle(NamedTuple):
    """A closed rectangle of ink in a picture."""

    panel: Window
    """What lies within its outer edge."""
    opening: Window | None
    """What lies within its inner edge, if it is a frame. None if it is solid, or joined to what it holds."""


def rectangle_in(mask: Mask) -> Rectangle | None:
    """The outermost closed rectangle of ink. Labels and tick marks may lie outside it."""
    if mask.ndim != 2 or not mask.any():
        return None
    rows, columns = _between_long_lines(mask), _between_long_lines(mask.T)
    panel = mask[rows, columns]
    if min(panel.shape) < _LEAST_INSIDE:
        return None
    (top, bottom), (left, right) = _side_widths(panel), _side_widths(panel.T)
    if not (top and bottom and left and right):
        return None
    if (np.array(panel.shape) < _LEAST_SHARE * np.array(mask[bounding_box(mask)].shape)).any():
        return None
    opening = (slice(rows.start + top, rows.stop - bottom), slice(columns.start + left, columns.stop - right))
    is_frame = _is_apart(mask[opening], min(top, bottom, left, right))
    return Rectangle((rows, columns), opening if is_frame else None)


def _ink_in_rows(mask: Mask) -> np.ndarray:
    """The share of each row that is ink."""
    return np.asarray(mask[:, :: mask.shape[1] // _CELLS_A_LINE | 1].mean(axis=1))


def _between_long_lines(mask: Mask) -> slice:
    """The rows from the first long line of ink to the last."""
    ink = _ink_in_rows(mask)
    long_rows = np.flatnonzero(ink >= _LONG * ink.max())
    return slice(int(long_rows[0]), int(long_rows[-1]) + 1)


def _side_widths(panel: Mask) -> tuple[int, int]:
    """The numbers of rows from the top and from the bottom to the far side of an unbroken band of ink."""
    is_unbroken = _ink_in_rows(panel) >= _UNBROKEN

    def width(rows: Mask) -> int:
        start = int(rows[: _FRINGE + 1].argmax())
        if not rows[start]:
            return 0
        return start + int(np.append(rows[start:], False).argmin())

    return width(is_unbroken), width(is_unbroken[::-1])


def _is_apart(inside: Mask, side_width: int) -> bool:
    """Whether a rectangle is no part of what it holds: little touches it, or it is far thicker than that."""
    if min(inside.shape) < _LEAST_INSIDE:
        return False
    edges = (inside[_FRINGE], inside[-1 - _FRINGE], inside[:, _FRINGE], inside[:, -1 - _FRINGE])
    outermost = (inside[0], inside[-1], inside[:, 0], inside[:, -1])
    contact = min(np.mean([edge.mean() for edge in lines]) for lines in (edges, outermost))
    return bool(contact < _CLEAR or side_width > 2 * thickness(inside[:_PATCH, :_PATCH]))


def without_fringe(window: Window, values: Values) -> Window:
    """The window without its outermost pixels, unless they have just the shades of those within."""
    inset = tuple(slice(part.start + _FRINGE, part.stop - _FRINGE) for part in window)
    within = thinned(values[inset])
    edge = border_of(values[window])
    is_crisp = ((edge == within.min(axis=(0, 1))) | (edge == within.max(axis=(0, 1)))).all()
    return window if is_crisp else inset
