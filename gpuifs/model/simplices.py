"""Triangles and segments, as images of one standard cell that is itself an attractor.

The standard triangle has corners (−½, −½), (½, −½) and (−½, ½), and is four half-size copies of itself.
The standard segment runs from −½ to ½ along x, and is two. So a huge triangle can be cut down to the part
in view by the same descent that zooms on an attractor.
"""

import itertools

import numpy as np

from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray

RADIUS = 0.71
"""Of a ball about 0 that holds either cell."""
TRIANGLE = np.array([[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5]])
SEGMENT = np.array([[-0.5, 0.0], [0.5, 0.0]])


def cell_maps(corners: ExactArray) -> ExactArray:
    """Homogeneous matrices from the standard cell onto each row of two or three corners."""
    count, per_cell, space = corners.shape
    maps = np.tile(exact.identity(space + 1), (count, 1, 1))
    maps[:, :-1, :-1] *= 0
    edges = corners[:, 1:] - corners[:, :1]
    maps[:, :-1, : per_cell - 1] = edges.swapaxes(1, 2)
    maps[:, :-1, -1] = corners[:, 0] + edges.sum(axis=1) / 2
    return maps


def subdivision(corner_count: int, space: int) -> ExactArray:
    """The maps of which the standard cell is the attractor. Equal probabilities make it uniform."""
    if corner_count == 2:
        parts = [(0.5, (-0.25, 0.0)), (0.5, (0.25, 0.0))]
    else:
        parts = [(0.5, (-0.25, -0.25)), (0.5, (0.25, -0.25)), (-0.5, (-0.25, -0.25)), (0.5, (-0.25, 0.25))]
    return np.array(
        [
            exact.homogeneous(exact.rationals(np.eye(space) * ratio), exact.rationals(at[:space]))
            for ratio, at in parts
        ]
    )


def triangulate(ring: ExactArray) -> ExactArray:
    """Triangles that tile a polygon exactly, also one that crosses itself (by the nonzero rule).

    Level lines through every corner and crossing cut it into trapezoids. A trapezoid runs on upward for as
    long as it has the same two sides.
    """
    edges = [(p, q) for p, q in zip(ring, np.roll(ring, -1, axis=0), strict=True) if p[1] != q[1]]
    slopes = [(q[0] - p[0]) / (q[1] - p[1]) for p, q in edges]
    spans = [sorted((p[1], q[1])) for p, q in edges]

    def x_at(edge: int, y: exact.Exact) -> exact.Exact:
        return edges[edge][0][0] + slopes[edge] * (y - edges[edge][0][1])

    heights = set(ring[:, 1])
    for first, second in itertools.combinations(range(len(edges)), 2):
        low, high = max(spans[first][0], spans[second][0]), min(spans[first][1], spans[second][1])
        if low < high and slopes[first] != slopes[second]:
            crossing = low + (x_at(second, low) - x_at(first, low)) / (slopes[first] - slopes[second])
            if low < crossing < high:
                heights.add(crossing)

    triangles = []
    growing: dict[tuple[int, int], exact.Exact] = {}
    levels = sorted(heights)
    for bottom, top in zip(levels, [*levels[1:], levels[-1] + 1], strict=True):
        crossed = [edge for edge, (low, high) in enumerate(spans) if low <= bottom < high]
        crossed.sort(key=lambda edge: x_at(edge, (bottom + top) / 2))
        windings = itertools.accumulate(
            1 if edges[edge][1][1] > edges[edge][0][1] else -1 for edge in crossed
        )
        inside = [
            pair for pair, winding in zip(itertools.pairwise(crossed), windings, strict=False) if winding
        ]
        for sides in [sides for sides in growing if sides not in inside]:
            start = growing.pop(sides)
            a, b, d, c = ((x_at(edge, y), y) for y in (start, bottom) for edge in sides)
            triangles += [(a, b, c)] * (a != b) + [(a, c, d)] * (c != d)
        for sides in inside:
            growing.setdefault(sides, bottom)
    return np.array(triangles, dtype=object).reshape(-1, 3, 2)
