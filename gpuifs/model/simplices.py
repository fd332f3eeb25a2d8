"""Triangles and segments, as images of one standard cell that is itself an attractor.

The standard triangle has corners (−½, −½), (½, −½) and (−½, ½), and is four half-size copies of itself.
The standard segment runs from −½ to ½ along x, and is two. So a huge triangle can be cut down to the part
in view by the same descent that zooms on an attractor. This module also cuts polygons into triangles.
"""

import itertools
from typing import NamedTuple

import numpy as np

from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact, ExactArray

RADIUS = 0.71
"""The radius of a ball about 0 that holds either standard cell: a little over √½."""
TRIANGLE = np.array([[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5]])
SEGMENT = np.array([[-0.5, 0.0], [0.5, 0.0]])

# The half-size copies that make up each standard cell, as a ratio and an offset. The triangle's middle
# quarter is upside down, and so has a negative ratio.
_SEGMENT_HALVES = [(0.5, (-0.25, 0.0)), (0.5, (0.25, 0.0))]
_TRIANGLE_QUARTERS = [
    (0.5, (-0.25, -0.25)),
    (0.5, (0.25, -0.25)),
    (-0.5, (-0.25, -0.25)),
    (0.5, (-0.25, 0.25)),
]


def cell_maps(corners: ExactArray) -> ExactArray:
    """Make the homogeneous matrices that take the standard cell onto each row of two or three corners."""
    count, per_cell, space = corners.shape
    maps = np.tile(exact.identity(space + 1), (count, 1, 1))
    maps[:, :-1, :-1] *= 0
    # The axes go to the edges that leave the first corner, and 0 goes halfway along each of them.
    edges = corners[:, 1:] - corners[:, :1]
    maps[:, :-1, : per_cell - 1] = edges.swapaxes(1, 2)
    maps[:, :-1, -1] = corners[:, 0] + edges.sum(axis=1) / 2
    return maps


def subdivision(corner_count: int, space: int) -> ExactArray:
    """Make the maps of which the standard cell is the attractor. Equal probabilities make it uniform."""
    parts = _SEGMENT_HALVES if corner_count == 2 else _TRIANGLE_QUARTERS
    maps = []
    for ratio, offset in parts:
        linear = exact.rationals(np.eye(space) * ratio)
        maps.append(exact.homogeneous(linear, exact.rationals(offset[:space])))
    return np.array(maps)


class _Edge(NamedTuple):
    """A side of a polygon that is not level."""

    start: ExactArray
    x_per_y: Exact
    bottom: Exact
    top: Exact
    winding: int
    """1 if the outline runs up this edge, and -1 if it runs down."""

    def x_at(self, y: Exact) -> Exact:
        """Give the x at which the edge's line has this height."""
        return self.start[0] + self.x_per_y * (y - self.start[1])


def triangulate(ring: ExactArray) -> ExactArray:
    """Cut a polygon exactly into triangles, also one that crosses itself (by the nonzero rule).

    Level lines through every corner and crossing cut it into bands, and each band into trapezoids. The bands
    are swept from the bottom up. A trapezoid runs on upward for as long as it has the same two sides.
    """
    edges = _sloping_edges(ring)
    heights = sorted(set(ring[:, 1]) | _crossing_heights(edges))
    # An empty band above the polygon ends the last trapezoids.
    heights.append(heights[-1] + 1)

    triangles = []
    # The height at which each unfinished trapezoid began, by the indices of its left and right sides.
    began_at: dict[tuple[int, int], Exact] = {}
    for bottom, top in itertools.pairwise(heights):
        filled = _filled_gaps(edges, bottom, top)
        ended = [sides for sides in began_at if sides not in filled]
        for left, right in ended:
            triangles += _split_trapezoid(edges[left], edges[right], began_at.pop((left, right)), bottom)
        for sides in filled:
            began_at.setdefault(sides, bottom)
    return np.array(triangles, dtype=object).reshape(-1, 3, 2)


def _sloping_edges(ring: ExactArray) -> list[_Edge]:
    """List a polygon's sides, without the level ones, which bound no trapezoid from the left or right."""
    edges = []
    for start, end in zip(ring, np.roll(ring, -1, axis=0), strict=True):
        run, rise = end - start
        if rise == 0:
            continue
        bottom, top = sorted((start[1], end[1]))
        winding = 1 if rise > 0 else -1
        edges.append(_Edge(start=start, x_per_y=run / rise, bottom=bottom, top=top, winding=winding))
    return edges


def _crossing_heights(edges: list[_Edge]) -> set[Exact]:
    """Find the heights at which two edges cross."""
    heights = set()
    for first, second in itertools.combinations(edges, 2):
        bottom = max(first.bottom, second.bottom)
        top = min(first.top, second.top)
        if bottom < top and first.x_per_y != second.x_per_y:
            gap = second.x_at(bottom) - first.x_at(bottom)
            crossing = bottom + gap / (first.x_per_y - second.x_per_y)
            if bottom < crossing < top:
                heights.add(crossing)
    return heights


def _filled_gaps(edges: list[_Edge], bottom: Exact, top: Exact) -> list[tuple[int, int]]:
    """Find the pairs of neighbouring edges between which a band is inside the polygon, left to right."""
    middle = (bottom + top) / 2
    crossed = [index for index, edge in enumerate(edges) if edge.bottom <= bottom < edge.top]
    crossed.sort(key=lambda index: edges[index].x_at(middle))
    filled = []
    winding = 0
    for left, right in itertools.pairwise(crossed):
        winding += edges[left].winding
        if winding != 0:
            filled.append((left, right))
    return filled


def _split_trapezoid(left: _Edge, right: _Edge, bottom: Exact, top: Exact) -> list[list[tuple[Exact, Exact]]]:
    """Cut a trapezoid into two triangles, or give one if its bottom or its top is a point."""
    bottom_left = (left.x_at(bottom), bottom)
    bottom_right = (right.x_at(bottom), bottom)
    top_left = (left.x_at(top), top)
    top_right = (right.x_at(top), top)
    triangles = []
    if bottom_left != bottom_right:
        triangles.append([bottom_left, bottom_right, top_right])
    if top_left != top_right:
        triangles.append([bottom_left, top_right, top_left])
    return triangles
