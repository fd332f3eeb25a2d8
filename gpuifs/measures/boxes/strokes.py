"""Finds the width of the pen that drew a figure, and takes it out of the counts.

Boxes smaller than a stroke see an area. The excess fades only as width / size, so a circle of 8 pixels' width
still has a slope of 1.2 at 32 pixels.
"""

from collections.abc import Sequence

import numpy as np

from gpuifs.measures.boxes.grids import Mask
from gpuifs.measures.scaling import box_fit

_LINES_AN_AXIS = 256
THIN = 2
"""Strokes of this width are little more than the pixels, which matter only on a smooth line."""
_MOST_SHARE = 1 / 12
"""Of the figure's length. Anything wider is a filled shape."""
_SMOOTH = 1.08
"""The greatest slope of a smooth centre line."""
_MOST_SLOPE_OF_LINES = 1.42
"""A denser figure, such as a gasket of dots, is counted truly enough by boxes above the width."""
_ROUGH_GROWTH = 0.65
"""As a share of the width. A round pen gives π/4, but where a rough line's strokes merge they seem wider."""


def stroke_width(figure: Mask) -> int | None:
    """The width of a cropped figure's strokes, in cells. None if they are hairlines, or if it is filled.

    Most lines cross a stroke aslant, so it is the lower quartile of their runs of ink.
    """
    runs = np.concatenate([_run_lengths(figure, axis) for axis in range(figure.ndim)])
    if not len(runs):
        return None
    width = int(np.quantile(runs, 0.25))
    return width if THIN <= width <= _MOST_SHARE * max(figure.shape) else None


def _run_lengths(figure: Mask, axis: int) -> np.ndarray:
    """The lengths of the runs of ink on some of the lines along an axis."""
    lines = np.moveaxis(figure, axis, -1)
    per_axis = round(_LINES_AN_AXIS ** (1 / max(figure.ndim - 1, 1)))
    lines = lines[tuple(slice(None, None, length // per_axis | 1) for length in lines.shape[:-1])]
    ends = np.flatnonzero(np.diff(lines, prepend=False, append=False))
    return np.asarray(ends[1::2] - ends[::2])


def is_built_of_blocks(figure: Mask, width: int) -> bool:
    """Whether a plane figure is a solid bar, or is made of upright squares, as an enlarged picture is.

    Its outline then turns a corner every width or so. A pen's turns at every other pixel, or hardly ever.
    """
    if figure.ndim != 2:
        return False
    level_edges = figure[1:] ^ figure[:-1]
    outline = np.count_nonzero(level_edges) + np.count_nonzero(figure[:, 1:] ^ figure[:, :-1])
    corners = np.count_nonzero(level_edges[:, 1:] ^ level_edges[:, :-1])
    is_bar = min(figure.shape) <= 1.5 * width
    return bool(is_bar or max(0.8 * width, 2.2) * corners <= outline <= 8 * width * corners)


def centre_line(
    sizes: Sequence[float], counts: Sequence[float], growth: float, space: int
) -> tuple[list[float], list[float]]:
    """Take the pen out of the counts: boxes on a stroke cover as much as grown ones on its centre line."""
    grown = np.round(np.array(sizes) + growth, 1)
    return grown.tolist(), (np.array(counts) * (np.array(sizes) / grown) ** space).tolist()


def pen_growth(sizes: Sequence[float], counts: Sequence[float], width: int, space: int) -> float | None:
    """How much the pen adds to the side of a box. None if the figure is too dense to be lines.

    A box touches the stroke when that box, grown by the pen, touches the line that the pen's centre followed.
    """
    # Boxes on a smooth line cover a band of breadth (size + growth), so the smallest ones tell the growth.
    breadths = (np.array(counts) * np.array(sizes, dtype=float) ** space) ** (1 / (space - 1))
    at_two, at_four = np.interp([2, 4], sizes, breadths)
    if at_four > at_two:
        growth = round(float(2 * at_two / (at_four - at_two) - 2), 1)
        if 0 < growth < 1.5 * width and box_fit(*centre_line(sizes, counts, growth, space)).slope < _SMOOTH:
            return growth
    start = min(sum(size < width for size in sizes), len(sizes) - 2)
    if width == THIN or box_fit(sizes[start:], counts[start:]).slope > _MOST_SLOPE_OF_LINES:
        return None
    return round(_ROUGH_GROWTH * width - 1, 1)
