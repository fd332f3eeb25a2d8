"""Paints the marks of a level in the plane, by testing a fine grid of points against each mark.

Every subpixel has a few grid points. A point remembers the last ink that covered it, and adds up the area
that did. The subpixel is then the mean of its points.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.exposure import Tone
from gpuifs.film.grids import pooled
from gpuifs.geometry.marks import Marks, Painted
from gpuifs.reference.screen import projected_corners
from gpuifs.reference.tone import tone_map

OFF_CENTER = (0.500123, 0.500457)
"""Where in its square a grid point lies: slightly off centre, so that it is on no shared edge or diagonal."""
_POINTS_PER_SIDE = 2
"""Grid points along the side of a subpixel."""
_POINTS_AT_ONCE = 1 << 20
"""Bounds the memory, however large a mark is."""


def paint(
    all_marks: Iterable[Marks], size: tuple[int, int], factor: int, colors: Floats, tone: Tone
) -> Painted:
    """Paint marks on a picture of `size` pixels, each `factor` subpixels wide.

    `colors` has a linear colour for each digit.
    """
    points_per_pixel = factor * _POINTS_PER_SIDE
    width = size[0] * points_per_pixel
    height = size[1] * points_per_pixel
    area = np.zeros(height * width, dtype=np.float32)
    digits = np.full(height * width, -1, dtype=np.int16)
    for marks in _without_specks(all_marks):
        for points, owners in _covered_points(marks, points_per_pixel, width, height):
            digits[points] = marks.digits[owners]
            if not marks.width:
                np.add.at(area, points, marks.area_gains[owners].astype(np.float32))

    # A digit's ink is a cover of 1, and then its colour. The last row is for the digit −1, which has none.
    inks = np.zeros((len(colors) + 1, 4), dtype=np.float32)
    inks[:-1, 0] = 1
    inks[:-1, 1:] = colors
    channels = [_subpixel_means(channel[digits].reshape(height, width)) for channel in inks.T]
    histogram = np.stack(channels, axis=2)
    return Painted(
        area=_subpixel_means(np.minimum(area, 1).reshape(height, width)),
        ink=histogram[:, :, 0],
        picture=tone_map(histogram, tone, factor),
    )


def _subpixel_means(values: Floats) -> Floats:
    return pooled(values, _POINTS_PER_SIDE) / _POINTS_PER_SIDE**2


def _without_specks(all_marks: Iterable[Marks]) -> Iterator[Marks]:
    """Replace each speck by plain marks: two triangles for its area, and a dot for its ink."""
    for marks in all_marks:
        if marks.is_speck:
            a, b, c = marks.primitives[0]
            parallelogram = np.array([[a, b, c], [a, c, a + c - b]])
            middle = (a + c) / 2
            yield replace(marks, primitives=parallelogram, width=0)
            yield replace(marks, primitives=np.array([[middle, middle]]))
        else:
            yield marks


def _covered_points(
    marks: Marks, points_per_pixel: int, width: int, height: int
) -> Iterator[tuple[Integers, Integers]]:
    """Yield the flat indices of the grid points that marks cover, and the projection that covers each."""
    half_width = points_per_pixel * marks.width / 2
    for primitive in marks.primitives:
        corners = points_per_pixel * projected_corners(marks.projections, primitive)
        for owners, x, y in points_near(corners, half_width, width, height):
            points = np.column_stack([x + OFF_CENTER[0], y + OFF_CENTER[1]])
            if marks.width:
                inside = _near_segment(corners[owners], points, half_width)
            else:
                inside = _in_triangle(corners[owners], points)
            yield (y * width + x)[inside], owners[inside]


def points_near(
    corners: Floats, margin: float, width: int, height: int
) -> Iterator[tuple[Integers, Integers, Integers]]:
    """Yield the grid points in the box round each shape, a lot at a time: the shape's index, x and y.

    `corners` has the shape (shape, corner, coordinate). A box is widened by `margin`, and cut to the grid.
    """
    low = np.clip(np.floor(corners.min(axis=1) - margin), 0, (width, height)).astype(np.int64)
    high = np.clip(np.ceil(corners.max(axis=1) + margin), 0, (width, height)).astype(np.int64)
    sides = high - low
    # Number the points of all the boxes in one sequence. A number then gives a box, and a place in it.
    ends = np.cumsum(sides.prod(axis=1))
    for start in range(0, int(ends[-1]), _POINTS_AT_ONCE):
        numbers = np.arange(start, min(start + _POINTS_AT_ONCE, ends[-1]))
        owners = np.searchsorted(ends, numbers, side="right")
        rows, columns = np.divmod(ends[owners] - 1 - numbers, sides[owners, 0])
        yield owners, low[owners, 0] + columns, low[owners, 1] + rows


def edge_areas(spokes: Floats) -> Floats:
    """Give twice the signed area between a point and each edge of its triangle, from corner k to k + 1.

    `spokes` lead from each point to its triangle's corners, and have the shape (point, corner, coordinate).
    """
    following = np.roll(spokes, -1, axis=1)
    return spokes[:, :, 0] * following[:, :, 1] - spokes[:, :, 1] * following[:, :, 0]


def is_inside(areas: Floats) -> NDArray[np.bool_]:
    """Mark the points that lie in their triangles, which is where all three `edge_areas` have one sign."""
    return np.asarray((areas > 0).all(axis=1) | (areas < 0).all(axis=1))


def _in_triangle(corners: Floats, points: Floats) -> NDArray[np.bool_]:
    return is_inside(edge_areas(corners - points[:, None]))


def _near_segment(ends: Floats, points: Floats, reach: float) -> NDArray[np.bool_]:
    """Mark the points that are within `reach` of their segments."""
    segment = ends[:, 1] - ends[:, 0]
    offset = points - ends[:, 0]
    # The segment's nearest point lies this share of the way along it. A dot is a segment of no length.
    squared_length = np.maximum((segment * segment).sum(axis=1), 1e-300)
    along = np.clip((segment * offset).sum(axis=1) / squared_length, 0, 1)
    return np.asarray(np.linalg.norm(offset - along[:, None] * segment, axis=1) <= reach)
