"""A shape with its numbers evaluated."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats
from gpuifs.model.simplices import triangulate


@dataclass(frozen=True, eq=False)
class Figure:
    corners: ExactArray
    """Of its cells: three each for an area, else two. A point is a segment of no length.

    A solid is the triangles of its surface, and its one path is its corners."""
    paths: list[ExactArray]
    """The polylines that draw it with a pen."""
    rings: list[ExactArray]
    """The polygons that fill it; none for a line or a point."""
    coarse: "Figure | None" = None
    """A stand-in with fewer cells, for copies that are only a few pixels wide."""

    @functools.cached_property
    def sizes(self) -> ExactArray:
        """Each cell's area, or its length squared."""
        edges = self.corners[:, 1:] - self.corners[:, :1]
        if edges.shape[1] == 1:
            return np.asarray(np.square(edges[:, 0]).sum(axis=1))
        return np.asarray(abs(edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2)

    @property
    def dimension(self) -> int:
        return int(self.corners.shape[1]) - 1 if self.sizes.any() else 0

    @functools.cached_property
    def shares(self) -> Floats:
        """Each cell's share of the uniform measure."""
        sizes = self.sizes
        weights = (sizes / sizes.max()).astype(float) if sizes.any() else np.ones(len(sizes))
        weights = weights if self.corners.shape[1] == 3 else np.sqrt(weights)
        return np.asarray(weights / weights.sum())

    @property
    def points(self) -> ExactArray:
        """Every corner of its outline."""
        return np.concatenate(self.paths)

    def moved(self, transform: ExactArray) -> "Figure":
        def image(points: ExactArray) -> ExactArray:
            return np.asarray(points @ transform[:-1, :-1].T + transform[:-1, -1])

        coarse = self.coarse and self.coarse.moved(transform)
        return Figure(image(self.corners), [*map(image, self.paths)], [*map(image, self.rings)], coarse)

    def outline(self) -> "Figure":
        return Figure(lines(self.paths).corners, self.paths, [], self.coarse and self.coarse.outline())

    def on_the_line(self) -> "Figure":
        """Its shadow on the x axis. In 1D an interval is what fills."""
        xs = self.points[:, :1]
        if not self.dimension:
            return lines([path[:, :1] for path in self.paths])
        ends = np.array([xs.min(axis=0), xs.max(axis=0)])
        return Figure(ends[None], [ends], [ends])


def lines(paths: list[ExactArray]) -> Figure:
    return Figure(np.array([pair for path in paths for pair in itertools.pairwise(path)]), paths, [])


def polygon(ring: ExactArray, coarse: Figure | None = None) -> Figure:
    figure = Figure(triangulate(ring), [np.concatenate([ring, ring[:1]])], [ring], coarse)
    if not figure.sizes.any():
        raise InputError("the polygon has no area; for a line, use a polyline")
    return figure


def box(low: ExactArray, high: ExactArray) -> Figure:
    corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
    faces = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    return Figure(corners[faces[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)], [corners], [])


def tetrahedron(corners: ExactArray) -> Figure:
    if exact.solve(corners[1:] - corners[0], exact.identity(3)) is None:
        raise InputError("the tetrahedron's points lie in a plane; move one of them")
    return Figure(np.array(list(itertools.combinations(corners, 3))), [corners], [])


def silhouette(mask: np.ndarray, coarse_side: int = 24) -> Figure:
    """The true pixels of a picture, row 0 at the top, fitted into the unit square."""
    mask, side = mask[::-1], max(mask.shape)
    # Runs along a row, each grown upward while the next row has the same run.
    growing: dict[tuple[int, int], int] = {}
    boxes = []
    for y, row in enumerate([*mask, np.zeros_like(mask[0])]):
        runs = _runs(row)
        boxes += [(*run, growing.pop(run), y) for run in list(growing) if run not in runs]
        growing = {run: growing.get(run, y) for run in runs}
    rings = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, x1, y0, y1 in boxes]
    padded = np.pad(mask, 1)
    across = [
        [(a, y), (b, y)] for y, row in enumerate(padded[1:, 1:-1] != padded[:-1, 1:-1]) for a, b in _runs(row)
    ]
    up = [
        [(x, a), (x, b)]
        for x, column in enumerate((padded[1:-1, 1:] != padded[1:-1, :-1]).T)
        for a, b in _runs(column)
    ]

    rectangles, edges = exact.rationals(rings) / side, exact.rationals(across + up) / side
    step = -(-side // coarse_side)
    rough = mask[step // 2 :: step, step // 2 :: step][::-1]
    coarse = None
    if step > 1 and rough.any():
        rescale = exact.homogeneous(
            exact.identity(2) * step * max(rough.shape) / side, exact.rationals([0, 0])
        )
        coarse = silhouette(rough).moved(rescale)
    return Figure(
        rectangles[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 2), list(edges), list(rectangles), coarse
    )


def _runs(row: np.ndarray) -> list[tuple[int, int]]:
    ends = np.flatnonzero(np.diff(row, prepend=False, append=False)).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))
