"""Figures: shapes with their numbers evaluated, and cut into triangles or segments, their *cells*.

The chaos game scatters points over the cells. Levels are stroked along the paths, or filled within the rings.
"""

import functools
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats
from gpuifs.model.simplices import triangulate

# The two triangles of a quadrilateral whose corners are listed in order round it.
_QUAD_TRIANGLES = [[0, 1, 2], [0, 2, 3]]
# The faces of a box, whose corner 4x + 2y + z is at the high end of each axis that is 1.
_BOX_FACES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
# A picture's coarse stand-in has at most this many pixels a side.
_COARSE_SIDE = 24


@dataclass(frozen=True, eq=False)
class Figure:
    """A shape in exact coordinates. A solid is the triangles of its surface, with its corners as one path."""

    corners: ExactArray
    """The corners of its cells, indexed by cell, corner and axis.

    A cell of an area has three, and any other has two. A point is a segment of no length."""
    paths: list[ExactArray]
    """The polylines that draw it with a pen."""
    rings: list[ExactArray]
    """The polygons that fill it; none for a line or a point."""
    coarse: "Figure | None" = None
    """A stand-in with fewer cells, for copies that are only a few pixels wide."""

    @functools.cached_property
    def sizes(self) -> ExactArray:
        """Each triangle's area, or each segment's length squared, which unlike its length is rational."""
        edges = self.corners[:, 1:] - self.corners[:, :1]
        if edges.shape[1] == 1:
            return np.asarray(np.square(edges[:, 0]).sum(axis=1))
        cross_products = edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]
        return np.asarray(abs(cross_products) / 2)

    @property
    def dimension(self) -> int:
        """The dimension of the cells: 0 for points, 1 for segments and 2 for triangles."""
        if not self.sizes.any():
            return 0
        return int(self.corners.shape[1]) - 1

    @functools.cached_property
    def shares(self) -> Floats:
        """Each cell's share of the figure's area or length. Points share alike."""
        weights: Floats = np.ones(len(self.sizes))
        if self.sizes.any():
            weights = (self.sizes / self.sizes.max()).astype(float)
        if self.corners.shape[1] == 2:
            # The size of a segment is its length squared.
            weights = np.sqrt(weights)
        return np.asarray(weights / weights.sum())

    @property
    def points(self) -> ExactArray:
        """Every corner of its outline, one a row."""
        return np.concatenate(self.paths)

    def moved(self, transform: ExactArray) -> "Figure":
        """Give the figure's image under a homogeneous matrix."""

        def image(points: ExactArray) -> ExactArray:
            return np.asarray(points @ transform[:-1, :-1].T + transform[:-1, -1])

        coarse = None
        if self.coarse:
            coarse = self.coarse.moved(transform)
        return Figure(
            corners=image(self.corners),
            paths=[image(path) for path in self.paths],
            rings=[image(ring) for ring in self.rings],
            coarse=coarse,
        )

    def outline(self) -> "Figure":
        """Give the figure's paths alone, as segments with nothing filled."""
        if self.coarse:
            return replace(lines(self.paths), coarse=self.coarse.outline())
        return lines(self.paths)

    def on_the_line(self) -> "Figure":
        """Give the figure's shadow on the x axis, for a 1D system: points, or else one filled interval."""
        if self.dimension == 0:
            return lines([path[:, :1] for path in self.paths])
        xs = self.points[:, :1]
        ends = np.array([xs.min(axis=0), xs.max(axis=0)])
        return Figure(corners=ends[None], paths=[ends], rings=[ends])


def lines(paths: list[ExactArray]) -> Figure:
    """Make a figure of polylines, whose cells are their segments."""
    segments = [segment for path in paths for segment in itertools.pairwise(path)]
    return Figure(corners=np.array(segments), paths=paths, rings=[])


def polygon(ring: ExactArray, coarse: Figure | None = None) -> Figure:
    """Make a filled polygon from its corners in order. It may cross itself, but must have an area."""
    closed_path = np.concatenate([ring, ring[:1]])
    figure = Figure(corners=triangulate(ring), paths=[closed_path], rings=[ring], coarse=coarse)
    if not figure.sizes.any():
        raise InputError("the polygon has no area; for a line, use a polyline")
    return figure


def box(low: ExactArray, high: ExactArray) -> Figure:
    """Make a solid box from its least and greatest coordinates along the three axes."""
    corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
    triangles = _BOX_FACES[:, _QUAD_TRIANGLES].reshape(-1, 3)
    return Figure(corners=corners[triangles], paths=[corners], rings=[])


def tetrahedron(corners: ExactArray) -> Figure:
    """Make a solid tetrahedron from four corners, which must not lie in a plane."""
    if exact.solve(corners[1:] - corners[0], exact.identity(3)) is None:
        raise InputError("the tetrahedron's points lie in a plane; move one of them")
    faces = np.array(list(itertools.combinations(corners, 3)))
    return Figure(corners=faces, paths=[corners], rings=[])


def silhouette(mask: np.ndarray) -> Figure:
    """Make a figure of the true pixels of a picture, fitted into the unit square. Row 0 is at the top."""
    bottom_up = mask[::-1]
    side = max(mask.shape)
    rectangles = exact.rationals(_covering_rectangles(bottom_up)) / side
    edges = exact.rationals(_boundary_edges(bottom_up)) / side
    return Figure(
        corners=rectangles[:, _QUAD_TRIANGLES].reshape(-1, 3, 2),
        paths=list(edges),
        rings=list(rectangles),
        coarse=_coarse_silhouette(bottom_up),
    )


def _covering_rectangles(mask: np.ndarray) -> list[list[tuple[int, int]]]:
    """Cover the true pixels with rectangles, each given as four corners. Row 0 is at the bottom.

    Each run along a row grows upward for as long as the next row has the same run.
    """
    rectangles = []
    began_at: dict[tuple[int, int], int] = {}
    # An empty row above the picture ends the last rectangles.
    for y, row in enumerate([*mask, np.zeros_like(mask[0])]):
        runs = _runs(row)
        for (left, right), bottom in began_at.items():
            if (left, right) not in runs:
                rectangles.append([(left, bottom), (right, bottom), (right, y), (left, y)])
        began_at = {run: began_at.get(run, y) for run in runs}
    return rectangles


def _boundary_edges(mask: np.ndarray) -> list[list[tuple[int, int]]]:
    """List the segments that part true pixels from false ones: the level ones, and then the upright."""
    padded = np.pad(mask, 1)
    differs_from_below = padded[1:, 1:-1] != padded[:-1, 1:-1]
    differs_from_left = padded[1:-1, 1:] != padded[1:-1, :-1]
    edges = []
    for y, row in enumerate(differs_from_below):
        edges += [[(left, y), (right, y)] for left, right in _runs(row)]
    for x, column in enumerate(differs_from_left.T):
        edges += [[(x, bottom), (x, top)] for bottom, top in _runs(column)]
    return edges


def _coarse_silhouette(mask: np.ndarray) -> Figure | None:
    """Make a stand-in from every few pixels; None if the picture is already small. Row 0 is at the bottom."""
    side = max(mask.shape)
    stride = math.ceil(side / _COARSE_SIDE)
    sampled = mask[stride // 2 :: stride, stride // 2 :: stride]
    if stride == 1 or not sampled.any():
        return None
    # The stand-in comes fitted to the unit square, but each of its pixels should cover `stride` fine ones.
    scaling = exact.identity(2) * stride * max(sampled.shape) / side
    return silhouette(sampled[::-1]).moved(exact.homogeneous(scaling, exact.rationals([0, 0])))


def _runs(row: np.ndarray) -> list[tuple[int, int]]:
    """Find the runs of true values in a row, each as its first index and the one after its last."""
    changes = np.flatnonzero(np.diff(row, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))
